package e2e

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

func TestAnEndpointThatLagsIsWaitedFor(t *testing.T) {
	u := newUser(t)
	var firstAsked, refused sync.Map
	var askedAgain atomic.Int64
	s := u.serve(setup{fixture: freshInstall(), front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		since, _ := firstAsked.LoadOrStore(r.URL.Path, time.Now())
		created := regexp.MustCompile(`/users/\d\d$`).MatchString(r.URL.Path) && by("d2cadmin")(r) &&
			r.Method == http.MethodGet
		if at, _ := since.(time.Time); created && time.Since(at) < 300*time.Millisecond {
			refused.Store(r.URL.Path, true)
			http.NotFound(w, r)
			return
		}
		if _, lagged := refused.LoadAndDelete(r.URL.Path); lagged {
			askedAgain.Add(1)
		}
		next.ServeHTTP(w, r)
	}})
	u.Expect(s.administer("run", "--provision", "--strict").wait()).To(exit(0))
	u.Expect(askedAgain.Load()).To(BeNumerically(">=", len(fixtures.Standard().Accounts)),
		"each account was not found at first, and was asked for again")
}

func TestChangesWithoutTheirOperationsDoNotApply(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "no-change-operations"})
	u.Expect(s.administer("run", "--provision", "--strict").wait()).
		To(exit(0, "CHANGE-LOGIN is tested only in part: PUT ", "Verdict: conformant"))
	u.Expect(s.run("--strict")).
		To(exit(0, "notice: Without --provision, the run cannot see", "not-applicable CHANGE-LOGIN"))
}

func TestAKillAmidChangesLeavesAWholeJournal(t *testing.T) {
	u := newUser(t)
	reached := make(chan struct{})
	var deletes atomic.Int64
	var stalled atomic.Bool
	s := u.serve(setup{fixture: freshInstall(), front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodDelete && strings.Contains(r.URL.Path, "/users/") {
			deletes.Add(1)
		}
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		// This account has the name of one that the run has deleted after its probe.
		if deletes.Load() > 1 && bytes.Contains(body, []byte("change.reborn")) && stalled.CompareAndSwap(false, true) {
			doneBut(stalling(reached))(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}})
	before := s.content()
	p := s.administer("run", "--provision", "--timeout", "5m")
	<-reached
	u.Expect(p.Process.Kill()).To(Succeed())
	p.wait()
	u.Expect(s.administer("cleanup").wait()).To(exit(0, "change.reborn"))
	u.Expect(s.content()).To(Equal(before))
}

func TestRequestVariantsKeepToTheirLimits(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.Expect(s.run("--only", "AUTHZ-SPELLING,AUTHZ-BODILESS")).To(exit(0))
	u.Expect(s.count(anyRequest)).To(BeNumerically("<=", 150), "with the preflight")
	u.Expect(s.count(writes)).To(BeZero())
	for _, r := range s.seen(anyRequest) {
		u.Expect(strings.ToLower(path.Clean(strings.ReplaceAll(r.URL.Path, ";x=1", "")))).
			To(MatchRegexp(`^/api/(mgmt/user|admin/users/\+?\d+( |\.0|\.json)?)$`))
		u.Expect(slices.Collect(maps.Keys(r.Header))).
			To(HaveEach(BeElementOf("Accept", "Accept-Encoding", "Authorization", "User-Agent", "If-None-Match")))
	}
}

func TestAFirewallThatBansForRequestVariantsCostsNoGreenRun(t *testing.T) {
	u := newUser(t)
	var banned atomic.Bool
	s := u.serve(setup{front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		banned.CompareAndSwap(false, strings.Contains(r.RequestURI, ";"))
		if banned.Load() {
			always(http.StatusForbidden, banPage)(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}})
	u.Expect(s.run("--strict", "--timeout", "1s")).
		To(exit(0, "not-applicable AUTHZ-SPELLING", "takes them for an attack", "Access denied"))
}

func TestRequestVariantsWithoutAResponseAreCounted(t *testing.T) {
	u := newUser(t)
	u.Expect(u.serve(setup{fault: "firewall-hangs-up"}).run("--strict")).
		To(exit(0, "AUTHZ-SPELLING is tested only in part: ",
			"AUTHN-WRONG-PASSWORD is tested only in part: 1 of 2 request variants got no response"))
}

func TestRequestVariantsDoNotApplyWhereNothingIsRefused(t *testing.T) {
	u, f := newUser(t), fixtures.Standard()
	admin := f.Accounts[0]
	s := u.serve(setup{fixture: f, front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		name, _, given := r.BasicAuth()
		known := slices.ContainsFunc(f.Accounts, func(a fixtures.Account) bool { return a.UserName == name })
		if (known || !given) && strings.HasPrefix(r.URL.Path, "/api/admin/") {
			r = r.Clone(r.Context())
			r.SetBasicAuth(admin.UserName, admin.Login.Password)
		}
		next.ServeHTTP(w, r)
	}})
	u.Expect(s.run()).To(exit(1, "AUTHZ-SPELLING is not tested: no request is refused as it should be",
		"AUTHZ-BODILESS is not tested: no request is refused as it should be"))
}
