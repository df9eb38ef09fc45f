package e2e

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"maps"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
)

// site is a server under test that remembers what it was sent.
type site struct {
	*httptest.Server
	user *user
	// fixture is what the server holds. Change it and call describe to tell the suite something else.
	fixture *fixtures.Fixture
	file    string
	// inner is the server behind any front.
	inner http.Handler

	mu       sync.Mutex
	requests []*http.Request
}

// front stands between the client and the reference server.
type front = func(w http.ResponseWriter, r *http.Request, next http.Handler)

type setup struct {
	fixture *fixtures.Fixture
	fault   string
	front   front
	tls     bool
}

func (u *user) serve(config setup) *site {
	s := &site{user: u, fixture: config.fixture}
	if s.fixture == nil {
		s.fixture = fixtures.Standard()
	}
	deviation, found := reference.Find(config.fault)
	u.Expect(found).To(Equal(config.fault != ""))
	s.inner = deviation.Handler(s.fixture)
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.requests = append(s.requests, r.Clone(context.WithoutCancel(r.Context())))
		s.mu.Unlock()
		if config.front == nil {
			s.inner.ServeHTTP(w, r)
		} else {
			config.front(w, r, s.inner)
		}
	}))
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	if config.tls {
		s.TLS = &tls.Config{Certificates: []tls.Certificate{*u.certificate("ca")}, MinVersion: tls.VersionTLS12}
		s.StartTLS()
	} else {
		s.Start()
	}
	u.t.Cleanup(func() {
		s.CloseClientConnections()
		s.Close()
	})
	s.describe()
	return s
}

// certificate writes NAME.pem and NAME.key for hdp.test and loopback.
func (u *user) certificate(name string) *tls.Certificate {
	certificate, public, err := reference.NewCertificate("hdp.test")
	u.Expect(err).NotTo(HaveOccurred())
	key, err := x509.MarshalPKCS8PrivateKey(certificate.PrivateKey)
	u.Expect(err).NotTo(HaveOccurred())
	u.write(name+".pem", string(public))
	u.write(name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	return certificate
}

func (s *site) address() string { return s.Listener.Addr().String() }

// describe writes the fixture file.
func (s *site) describe() {
	var text strings.Builder
	s.user.Expect(s.fixture.WriteYAML(&text)).To(Succeed())
	s.file = s.user.write(strings.ReplaceAll(s.address(), ":", "-")+".yaml", text.String())
}

func (s *site) account(name string) *fixtures.Account {
	return &s.fixture.Accounts[slices.IndexFunc(s.fixture.Accounts,
		func(a fixtures.Account) bool { return a.UserName == name })]
}

func (s *site) args(command string, flags ...string) []string {
	return append([]string{command, "--target", s.URL, "--fixture", s.file}, flags...)
}

func (s *site) run(flags ...string) outcome { return s.user.hdp(s.args("run", flags...)...) }

func (s *site) seen(wanted func(*http.Request) bool) []*http.Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	return lists.Filter(s.requests, wanted)
}

func (s *site) count(wanted func(*http.Request) bool) int { return len(s.seen(wanted)) }

func anyRequest(*http.Request) bool { return true }

func writes(r *http.Request) bool { return r.Method != http.MethodGet && r.Method != http.MethodHead }

func by(login string) func(*http.Request) bool {
	return func(r *http.Request) bool {
		name, _, _ := r.BasicAuth()
		return name == login
	}
}

// rewriting lets a test edit the reference's response.
func rewriting(edit func(r *http.Request, response *httptest.ResponseRecorder, body string) string) front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		body := edit(r, response, response.Body.String())
		maps.Copy(w.Header(), response.Header())
		w.WriteHeader(response.Code)
		_, _ = io.WriteString(w, body)
	}
}

func always(status int, body string) front {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// after lets the first n requests through, and gives the rest to another front.
func after(n int64, then front) front {
	var count atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if count.Add(1) <= n {
			next.ServeHTTP(w, r)
		} else {
			then(w, r, next)
		}
	}
}

func silence(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
	_, _ = io.Copy(io.Discard, r.Body) // only then does the server notice that the client has gone
	<-r.Context().Done()
}

// freeAddress lies below the ports that the system hands out, which another test could be given in the meantime.
func freeAddress(u *user) (address string) {
	u.Eventually(func() error {
		address = fmt.Sprint("127.0.0.1:", 10_000+rand.IntN(20_000)) //nolint:gosec // any will do
		listener, err := (&net.ListenConfig{}).Listen(u.t.Context(), "tcp", address)
		if err != nil {
			return err
		}
		return listener.Close()
	}).Should(Succeed())
	return address
}

// withPasswordsInVariables returns a user whose curl lines need no typing.
func (s *site) withPasswordsInVariables(u *user) *user {
	for _, account := range s.fixture.Accounts {
		if account.Login != nil {
			account.Login.PasswordEnv = fmt.Sprint("PASSWORD_", account.ID)
			u = u.with(account.Login.PasswordEnv + "=" + account.Login.Password)
		}
	}
	s.describe()
	return u
}
