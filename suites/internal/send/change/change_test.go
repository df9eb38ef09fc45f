package change_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func judge(t *testing.T, s *testbed.Site, front testbed.Front, strict bool, only ...string) *report.Result {
	t.Helper()
	settings := s.AsUser(t, front)
	settings.Provision, settings.Strict, settings.Only, settings.Settle = true, strict, only, 100*time.Millisecond
	return suites.Run(t.Context(), suites.Settings(settings))
}

func TestEveryScenarioPassesOnACorrectServer(t *testing.T) {
	for _, variant := range []string{"etag-from-body", "refusals-are-401"} {
		result := judge(t, testbed.New(t, variant), nil, true, "CHANGE-*", "AUTHN-WRONG-PASSWORD")
		NewWithT(t).Expect(testbed.Said(result)).
			To(And(ContainSubstring("\n6 passed, "), Not(ContainSubstring("in part"))))
	}
}

func TestAServerErrorIsNoPolicy(t *testing.T) {
	testbed.Slow(t)
	const create, put = `^POST .*change\.inactive`, `^PUT .*statusinfo \{"status":0`
	when, status := testbed.When, testbed.Status
	for name, c := range map[string]struct {
		fault  string
		front  testbed.Front
		strict bool
		code   int
	}{
		"one 500 on the create":  {"status-cached", when(create, 1, status(500)), true, 1},
		"one 503 on the create":  {"status-cached", when(create, 1, status(503)), true, 1},
		"one 502 on the PUT":     {"status-cached", when(put, 1, status(502)), true, 1},
		"one 403 on the PUT":     {"status-cached", when(put, 1, status(403)), true, 1},
		"a 500 for good":         {"status-cached", when(put, -1, status(500)), true, 3},
		"a PUT that never shows": {"status-cached", when(put, -1, status(204)), true, 3},
		"not under --strict":     {"", when(put, -1, status(500)), false, 0},
		"a refusal":              {"", when(put, -1, status(405)), true, 0},
	} {
		result := judge(t, testbed.New(t, c.fault), c.front, c.strict, "CHANGE-LOGIN", "AUTHZ-SELF")
		NewWithT(t).Expect(result.ExitCode).To(Equal(c.code), "%s\n%s", name, testbed.Said(result))
	}
}

func TestAnAccountWithoutAPasswordThatMeetsAServerErrorCountsOnlyUnderStrict(t *testing.T) {
	for strict, code := range map[bool]int{false: 0, true: 3} {
		front := testbed.When(`^POST .*users .*no\.password`, -1, testbed.Status(http.StatusInternalServerError))
		result := judge(t, testbed.New(t, ""), front, strict, "AUTHN-WRONG-PASSWORD")
		NewWithT(t).Expect(result.ExitCode).To(Equal(code), testbed.Said(result))
	}
}

// oneStaleNode deals requests, or connections, out to eight nodes. One of them keeps every login that has worked.
func oneStaleNode(s *testbed.Site, stale int64, byConnection bool) testbed.Front {
	var turn atomic.Int64
	var nodeOf, worked sync.Map
	admin := s.Fixture.Accounts[0]
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		node, known := nodeOf.Load(r.RemoteAddr)
		if !known || !byConnection {
			node = turn.Add(1) % 8
			nodeOf.Store(r.RemoteAddr, node)
		}
		login := r.Header.Get("Authorization")
		if _, cached := worked.Load(login); node == stale && cached && strings.Contains(r.RequestURI, "admin/users/") {
			if name, _, _ := r.BasicAuth(); strings.Contains(name, "change.") {
				r.SetBasicAuth(admin.UserName, admin.Login.Password)
			}
		}
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		if node == stale && response.Code == http.StatusOK {
			worked.Store(login, true)
		}
		w.WriteHeader(response.Code)
		_, _ = response.Body.WriteTo(w)
	}
}

func TestEachEndedLoginReachesEightNodes(t *testing.T) {
	for stale := range int64(4) {
		s := testbed.New(t, "")
		result := judge(t, s, oneStaleNode(s, 2*stale, stale%2 == 0), true, "CHANGE-LOGIN")
		NewWithT(t).Expect(testbed.Said(result)).To(ContainSubstring("affects    4 requests"))
	}
}

func TestAnOldPasswordLocksNoAccount(t *testing.T) {
	s := testbed.New(t, "")
	var mu sync.Mutex
	failed, node := map[string]int{}, oneStaleNode(s, 3, false)
	judge(t, s, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		name, _, _ := r.BasicAuth()
		response := httptest.NewRecorder()
		node(response, r, next)
		mu.Lock()
		defer mu.Unlock()
		if response.Code == http.StatusUnauthorized && strings.Contains(name, "reset.") {
			failed[name]++
		}
		w.WriteHeader(response.Code)
		_, _ = response.Body.WriteTo(w)
	}, true, "CHANGE-LOGIN")
	NewWithT(t).Expect(failed).To(And(Not(BeEmpty()), HaveEach(BeNumerically("<=", 2))))
}

func TestOneInheritedConditionFailsANewAccount(t *testing.T) {
	result := judge(t, testbed.New(t, "name-inherits-permissions"), nil, true, "CHANGE-DELETED")
	NewWithT(t).Expect(result.Causes).To(ConsistOf(HaveField("Summary", ContainSubstring("a new account still has"))))
}

func TestALoginHasWorkedBeforeItIsLockedAndUnlocked(t *testing.T) {
	var firstStatus atomic.Int64
	front := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if name, _, _ := r.BasicAuth(); strings.HasSuffix(name, "change.unlocked") {
			recorded := httptest.NewRecorder()
			next.ServeHTTP(recorded, r)
			firstStatus.CompareAndSwap(0, int64(recorded.Code))
		}
		next.ServeHTTP(w, r)
	}
	testbed.Provision(t, testbed.New(t, ""), front, "CHANGE-LOGIN")
	NewWithT(t).Expect(firstStatus.Load()).To(BeEquivalentTo(http.StatusOK))
}
