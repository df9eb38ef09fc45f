package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// content is all that the server holds, asked for behind any front.
func (s *site) content() string {
	response := httptest.NewRecorder()
	for _, path := range []string{
		"users", "roles", "tenants", fmt.Sprint("users/", s.fixture.Accounts[0].ID, "/tenantsadministered"),
	} {
		request := httptest.NewRequestWithContext(s.user.t.Context(), http.MethodGet, "/api/admin/"+path, nil)
		request.SetBasicAuth(s.fixture.Accounts[0].UserName, s.fixture.Accounts[0].Login.Password)
		s.inner.ServeHTTP(response, request)
	}
	return response.Body.String()
}

// onNth gives one request of a kind to another front.
func onNth(n int64, method, path string, then front) front {
	var count atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == method && strings.Contains(r.URL.Path, path) && count.Add(1) == n {
			then(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}

// creating gives a front every create of the account with a name, after the run's prefix.
func creating(name string, then front) front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		if r.Method == http.MethodPost && bytes.Contains(body, []byte("-"+name+`"`)) {
			then(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}

// doneBut lets the server act, and hides its response.
func doneBut(then front) front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		next.ServeHTTP(httptest.NewRecorder(), r)
		then(w, r, next)
	}
}

// stalling is silent, and says when it has begun to be.
func stalling(reached chan<- struct{}) front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		close(reached)
		silence(w, r, next)
	}
}

func TestProvisioningLeavesTheServerAsItWas(t *testing.T) {
	echoPassword := func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		body, _ := io.ReadAll(r.Body)
		w.WriteHeader(http.StatusBadRequest)
		_, _ = fmt.Fprintf(w, `{"error":{"code":"1","message":{"value":"weak: %s"}}}`,
			regexp.MustCompile(`"password":"([^"]*)`).FindSubmatch(body)[1])
	}
	for name, c := range map[string]struct {
		setup
		code int
		text string
	}{
		"failed check": {setup{fault: "membership-is-access"}, 1, "FAILED AUTHZ-MEMBERSHIP"},
		"refused create": {
			setup{front: creating("viewer.role", echoPassword)}, 0, "returned 400 Bad Request (weak: [redacted])",
		},
		"create, no answer": {setup{front: onNth(3, "POST", "users", doneBut(silence))}, 0, "Verdict: conformant"},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			s := u.serve(c.setup)
			before := s.content()
			u.Expect(s.administer("run", "--provision", "--timeout", "2s", "--settle", "1s").wait()).
				To(exit(c.code, c.text))
			u.Expect(s.content()).To(Equal(before))
			u.Expect(os.ReadDir(u.path("journals"))).To(BeEmpty())
		})
	}
}

func TestMoreSignalsDoNotStopTheCleanUp(t *testing.T) {
	u := newUser(t)
	reached, deleting := make(chan struct{}), make(chan struct{}, 1000)
	stall := onNth(200, "GET", "users/", stalling(reached))
	s := u.serve(setup{fixture: freshInstall(), front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodDelete {
			deleting <- struct{}{}
			time.Sleep(5 * time.Millisecond)
		}
		stall(w, r, next)
	}})
	before := s.content()
	p := s.administer("run", "--provision", "--timeout", "5m")
	<-reached
	for len(deleting) > 0 { // those of the probe
		<-deleting
	}
	for _, signal := range []os.Signal{os.Interrupt, os.Interrupt, os.Interrupt, syscall.SIGTERM, os.Interrupt} {
		u.Expect(p.Process.Signal(signal)).To(Succeed())
		<-deleting
	}
	u.Expect(p.wait()).To(exit(3, "interrupted"))
	u.Expect(s.content()).To(Equal(before))
}

func TestTwoRunsAtOnce(t *testing.T) {
	u := newUser(t)
	reached, resume := make(chan struct{}), make(chan struct{})
	s := u.serve(setup{fixture: freshInstall(),
		front: onNth(200, "GET", "users/", func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			close(reached)
			<-resume
			next.ServeHTTP(w, r)
		})})
	before := s.content()
	first := s.administer("run", "--provision", "--timeout", "5m")
	<-reached
	second, readOnly, cleanup := s.administer("run", "--provision").wait(),
		s.administer("run", "--allow-untested").wait(), s.administer("cleanup").wait()
	close(resume)
	u.Expect([]outcome{first.wait(), second, readOnly}).To(HaveEach(exit(0)))
	u.Expect(second.Output).NotTo(ContainSubstring("unfinished journal"))
	u.Expect(cleanup).To(exit(0, "no unfinished journal"))
	u.Expect(s.content()).To(Equal(before))
}

func TestASignalStillCleansUp(t *testing.T) {
	for signal, method := range map[os.Signal]string{
		os.Interrupt: "GET", syscall.SIGTERM: "PUT", syscall.SIGHUP: "GET",
	} {
		t.Run(signal.String(), func(t *testing.T) {
			u := newUser(t)
			reached := make(chan struct{})
			s := u.serve(setup{
				fixture: freshInstall(),
				front:   onNth(map[string]int64{"GET": 200, "PUT": 3}[method], method, "users/", stalling(reached)),
			})
			before := s.content()
			p := s.administer("run", "--provision", "--timeout", "5m")
			<-reached
			u.Expect(p.Process.Signal(signal)).To(Succeed())
			u.Expect(p.wait()).To(exit(3, "interrupted"))
			u.Expect(s.content()).To(Equal(before))
		})
	}
}

func TestCleanupAfterAKill(t *testing.T) {
	u := newUser(t)
	reached := make(chan struct{})
	s := u.serve(setup{fixture: freshInstall(), front: onNth(2, "POST", "users", doneBut(stalling(reached)))})
	before := s.content()
	p := s.administer("run", "--provision", "--timeout", "5m", "--concurrency", "1")
	<-reached
	u.Expect(p.Process.Kill()).To(Succeed())
	p.wait()
	journals, _ := filepath.Glob(u.path("journals/*.jsonl"))
	u.Expect(journals).To(HaveLen(1))
	u.Expect(os.ReadFile(journals[0])).NotTo(MatchRegexp(`(?i)password|` + adminPassword))

	left := s.content()
	u.Expect(s.administer("run", "--allow-untested").wait()).
		To(exit(0, "unfinished journal", "hdp-conformance cleanup --target "+s.URL))
	u.Expect(s.administer("cleanup", "--dry-run").wait()).To(exit(0, "would remove user hdpc-", "would remove role"))
	u.Expect(u.serve(setup{}).administer("cleanup").wait()).To(exit(0, "not touched: "))
	u.Expect(s.content()).To(Equal(left))
	u.Expect(s.administer("cleanup").wait()).To(exit(0, "removed user hdpc-", "removed tenant hdpc-"))
	u.Expect(s.content()).To(Equal(before))
	u.Expect(os.ReadDir(u.path("journals"))).To(BeEmpty())
}

func TestLeftoversAreLoud(t *testing.T) {
	u := newUser(t)
	var repaired atomic.Bool
	s := u.serve(setup{fixture: freshInstall(), front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodDelete && !repaired.Load() {
			w.WriteHeader(http.StatusNoContent) // and nothing is deleted
		} else {
			next.ServeHTTP(w, r)
		}
	}})
	before := s.content()
	u.Expect(s.administer("run", "--provision", "--settle", "0", "--junit", "r.xml").wait()).
		To(exit(3, "LEFT ON THE SERVER", "-probe (id ", "hdp-conformance cleanup"))
	u.Expect(u.read("r.xml")).To(ContainSubstring("-probe (id "))
	u.Expect(s.administer("cleanup", "--settle", "0").wait()).To(exit(3, "LEFT ON THE SERVER", "The journal is kept"))
	repaired.Store(true)
	u.Expect(s.administer("cleanup").wait()).To(exit(0))
	u.Expect(s.content()).To(Equal(before))
}

func TestAJournalOfVersion1RemovesOnlyWhatItNames(t *testing.T) {
	u := newUser(t)
	f := fixtures.Standard()
	f.Accounts[20].UserName, f.Accounts[21].UserName, f.Accounts[22].UserName =
		"hdpc-abcd2345-answered", "hdpc-abcd2345-unanswered", "hdpc-abcd2345-not-ours"
	s := u.serve(setup{fixture: f})
	stored, err := os.ReadFile("testdata/journal-v1.jsonl")
	u.Expect(err).NotTo(HaveOccurred())
	journal := strings.Replace(string(stored), "http://hdp.example.com:8080", s.URL, 1)
	for text, cause := range map[string]string{
		strings.Replace(journal, `:1,`, `:2,`, 1):                    "newer",
		strings.Replace(journal, "hdpc-abcd2345-answered", "007", 1): "damaged",
	} {
		u.write("journals/hdpc-abcd2345-journal.jsonl", text)
		u.Expect(s.administer("cleanup").wait()).To(exit(2, cause))
	}
	u.write("journals/hdpc-abcd2345-journal.jsonl", journal)
	u.Expect(s.administer("cleanup", "--settle", "0").wait()).
		To(exit(0, "not on the server: role hdpc-abcd2345-never-sent"))
	u.Expect(s.seen(writes)).To(ConsistOf(
		HaveField("URL.Path", fmt.Sprint("/api/admin/users/", f.Accounts[20].ID)),
		HaveField("URL.Path", fmt.Sprint("/api/admin/users/", f.Accounts[21].ID)),
		HaveField("URL.Path", "/api/admin/roles"), HaveField("URL.Path", HavePrefix("/api/admin/roles/")),
	), "the role shows that the list of roles is fresh")
	u.Expect(regexp.MustCompile(`hdpc-[\w.-]+`).FindAllString(s.content(), -1)).To(HaveEach("hdpc-abcd2345-not-ours"))
}

func TestCleanupWaitsForARunThatIsRemovingItsData(t *testing.T) {
	u := newUser(t)
	reached, resume := make(chan struct{}), make(chan struct{})
	s := u.serve(setup{fixture: freshInstall(), front: onNth(20, "POST", "users",
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			close(reached)
			<-resume
			next.ServeHTTP(w, r)
		})})
	before := s.content()
	run := s.administer("run", "--provision", "--timeout", "5m")
	<-reached
	u.Expect(run.Process.Signal(syscall.SIGTERM)).To(Succeed())
	u.Eventually(filepath.Glob, time.Minute).WithArguments(u.path("journals/*.removing")).Should(HaveLen(1))
	cleanup := s.administer("cleanup")
	u.Eventually(cleanup.output, time.Minute).Should(gbytes.Say("Waiting for the run"))
	close(resume)
	u.Expect(cleanup.wait()).To(exit(0))
	u.Expect(s.content()).To(Equal(before))
	u.Expect(run.wait()).To(exit(3))
	u.Expect(os.ReadDir(u.path("journals"))).To(BeEmpty())
}
