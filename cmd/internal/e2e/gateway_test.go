package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

const banPage = "<html><h1>Access denied</h1></html>"

// banning responds to everything itself once it has seen some failed logins, for a time or, with 0, for good.
func banning(failedLogins int, lasts time.Duration) front {
	var mu sync.Mutex
	var since time.Time
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		mu.Lock()
		defer mu.Unlock()
		if !since.IsZero() && (lasts == 0 || time.Since(since) < lasts) {
			always(http.StatusForbidden, banPage)(w, r, next)
			return
		}
		rewriting(func(_ *http.Request, response *httptest.ResponseRecorder, body string) string {
			if response.Code == http.StatusUnauthorized {
				failedLogins--
				if failedLogins == 0 {
					since = time.Now()
				}
			}
			return body
		})(w, r, next)
	}
}

func TestWhatStandsInTheWayIsNamedAndNotJudged(t *testing.T) {
	signIn := redirectTo(func(*http.Request) string { return "https://sso.test/login?ticket=x" })
	for name, c := range map[string]struct {
		setup
		flags string
		code  int
		texts []string
	}{
		"a ban": {setup{front: banning(30, 0)}, "", 3, []string{
			"from about request", "403 Forbidden (Access denied)", "Have this address exempted",
			"passed         AUTHZ-SELF",
		}},
		"a ban before a fault": {setup{fault: "password-case-ignored", front: banning(5, 0)}, "--only=AUTHN-*", 3, nil},
		"a ban after a fault":  {setup{fault: "name-127", front: banning(30, 0)}, "", 1, []string{"Access denied"}},
		"a ban that ends":      {setup{front: banning(8, time.Second)}, "--timeout=20s", 0, []string{"sent again"}},
		"an ended sign-in": {
			setup{front: after(300, signIn)}, "", 3, []string{"redirect to https://sso.test/login"},
		},
		"a stub": {
			setup{front: always(418, `{"id":3,"statusInfo":{"status":1}}`)}, "", 3, []string{"none of the fixture's"},
		},
		"one 520":  {setup{front: onNth(400, "GET", "", always(520, ""))}, "--timeout=20s", 0, nil},
		"one 408":  {setup{front: onNth(400, "GET", "", always(408, ""))}, "--timeout=20s", 0, nil},
		"one page": {setup{front: onNth(100, "GET", "", always(200, banPage))}, "--timeout=20s", 0, nil},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			got := u.serve(c.setup).run(strings.Fields("--timeout=1s " + c.flags)...)
			u.Expect(got).To(exit(c.code, c.texts...))
			u.Expect(got.Output).NotTo(MatchRegexp("out of date|fixture differs"))
		})
	}
}

func TestCleanUpWaitsForABanToEnd(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fixture: freshInstall(), front: banning(30, 4*time.Second)})
	before := s.content()
	u.Expect(s.administer("run", "--provision", "--timeout", "1s").wait()).To(exit(3, "Access denied"))
	u.Expect(s.content()).To(Equal(before))
}

func TestAProxyIsNamed(t *testing.T) {
	for _, c := range []struct {
		scheme string
		status int
		tries  OmegaMatcher
	}{{"http", 403, Not(BeZero())}, {"https", 407, Equal(1)}, {"https", 503, BeNumerically(">", 1)}} {
		t.Run(fmt.Sprint(c.status), func(t *testing.T) {
			u := newUser(t)
			proxy := u.serve(setup{front: always(c.status, banPage)})
			variable := strings.ToUpper(c.scheme) + "_PROXY"
			got := u.with(variable + "=" + proxy.URL).hdp(proxy.args("run", "--target", c.scheme+"://hdp.test")...)
			u.Expect(got).To(exit(3, "the proxy "+proxy.address()+" of "+variable))
			u.Expect(proxy.count(anyRequest)).To(c.tries)
		})
	}
}

func TestAWrongPasswordThatGetsNoResponseIsNamedAndSentOnce(t *testing.T) {
	u := newUser(t)
	empty := func(r *http.Request) bool {
		name, password, _ := r.BasicAuth()
		return name != "" && password == ""
	}
	s := u.serve(setup{front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if empty(r) {
			panic(http.ErrAbortHandler)
		}
		next.ServeHTTP(w, r)
	}})
	u.Expect(s.run()).
		To(exit(3, "The request was GET /api/admin/users/", "over HTTP/1.1. It tests AUTHN-WRONG-PASSWORD"))
	u.Expect(s.count(empty)).To(Equal(1))
}

func TestTemporaryTenantsOfAnotherRunAreNoFinding(t *testing.T) {
	u := newUser(t)
	reached, resume := make(chan struct{}), make(chan struct{})
	s := u.serve(setup{front: onNth(1, "POST", "roles",
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			close(reached)
			<-resume
			next.ServeHTTP(w, r)
		})})
	other := s.administer("run", "--provision", "--timeout", "5m")
	<-reached
	got := s.run()
	close(resume)
	u.Expect([]outcome{got, other.wait()}).To(HaveEach(exit(0, "Verdict: conformant")))
}
