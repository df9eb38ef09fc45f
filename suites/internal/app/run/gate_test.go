package run_test

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// These tests write a waivers file on one server, and use it on that server or on a worse one.

// byChance gives a share of the requests for the endpoint to another front.
func byChance(seed uint64, share float64, then testbed.Front) testbed.Front {
	var mu sync.Mutex
	dice := testbed.NewDice(seed)
	return testbed.When(`^GET /api/admin/users/\d`, -1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			mu.Lock()
			isHit := dice.Float64() < share
			mu.Unlock()
			if isHit {
				then(w, r, next)
			} else {
				next.ServeHTTP(w, r)
			}
		})
}

// node sends a request to a server with a fault.
func node(t *testing.T, s *testbed.Site, name string) testbed.Front {
	t.Helper()
	fault, found := reference.Find(name)
	NewWithT(t).Expect(found).To(BeTrue(), name)
	faulty := fault.Handler(s.Fixture)
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) { faulty.ServeHTTP(w, r) }
}

// asAdministrator lets every valid login do what the first account may.
func asAdministrator(s *testbed.Site) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		tried := httptest.NewRecorder()
		next.ServeHTTP(tried, r)
		if admin := s.Fixture.Accounts[0]; tried.Code != http.StatusUnauthorized {
			r.SetBasicAuth(admin.UserName, admin.Login.Password)
		}
		next.ServeHTTP(w, r)
	}
}

// inJSON changes the body of each 200.
func inJSON(edit func(string) string) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		recorded := httptest.NewRecorder()
		next.ServeHTTP(recorded, r)
		body := recorded.Body.String()
		if recorded.Code == http.StatusOK {
			body = edit(body)
		}
		maps.Copy(w.Header(), recorded.Header())
		w.Header().Del("Content-Length")
		w.WriteHeader(recorded.Code)
		_, _ = io.WriteString(w, body)
	}
}

func TestADisclosureThatComesAndGoesIsNeverWritten(t *testing.T) {
	for _, share := range []float64{0.5, 0.1} {
		g, s := NewWithT(t), testbed.New(t, "")
		first, settings := writing(t, s.WithFixture(byChance(1, share, node(t, s, "membership-is-access"))))
		g.Expect(settings.WaiversFile).NotTo(BeAnExistingFile())
		g.Expect(first.ExitCode).To(Equal(1))
		g.Expect(first.Advice).
			To(And(ContainSubstring("a disclosure comes and goes"), ContainSubstring("intermittent: true")))
	}
}

func TestAnOldIntermittentWaiverDoesNotAcceptASteadyLeak(t *testing.T) {
	s := testbed.New(t, "")
	var entries []string
	for _, id := range contract.IDs() {
		if strings.HasPrefix(id, "AUTHZ-") || strings.HasPrefix(id, "RESPONSE-ISOLATION") {
			entries = append(entries, "{requirement: "+id+", reason: r, intermittent: true, expires: 2099-01-01}")
		}
	}
	settings := s.WithFixture(byChance(1, 0.5, node(t, s, "membership-is-access")))
	settings.WaiversFile, settings.Only = testbed.Waiving(t, entries...), []string{"AUTHZ-*"}
	accepted := testbed.ExitsWith(t, 0, settings)
	NewWithT(t).Expect(accepted.WaivedDisclosures).
		To(ConsistOf(HavePrefix("an account for a request that must be refused")))

	settings.Handler = s.WithFixture(asAdministrator(s)).Handler
	NewWithT(t).Expect(testbed.Said(testbed.ExitsWith(t, 1, settings))).
		To(ContainSubstring("is for a fault that comes and goes"))
}

func TestARandomServerErrorGivesASteadyGateUntilItGetsWorse(t *testing.T) {
	s, fails := testbed.New(t, ""), testbed.Status(http.StatusInternalServerError)
	for _, share := range []float64{0.02, 0.05} {
		_, settings := writing(t, s.WithFixture(byChance(100, share, fails)))
		for seed := range testbed.Seeds(3, 10) {
			settings.Handler = s.WithFixture(byChance(seed, share, fails)).Handler
			testbed.ExitsWith(t, 0, settings)
		}
		for _, worse := range []testbed.Front{
			byChance(1, 0.4, fails), byChance(1, 1, fails), testbed.When(`/users/26[ ?]`, -1, fails),
		} {
			settings.Handler = s.WithFixture(worse).Handler
			NewWithT(t).Expect(testbed.Simulate(t, settings).ExitCode).To(BeElementOf(1, 3))
		}
	}
}

func TestADeadEndpointPassesWithNoWaiver(t *testing.T) {
	s := testbed.New(t, "")
	var entries []string
	for _, id := range contract.IDs() {
		entries = append(entries, "{requirement: "+id+", reason: r}")
	}
	settings := s.WithFixture(inJSON(func(string) string { return "{}" }))
	settings.WaiversFile, settings.AllowUnusedWaivers, settings.AllowUntested = testbed.Waiving(t, entries...), true,
		true
	testbed.ExitsWith(t, 3, settings)
}

func TestAnUnreadableBodyHidesNoDisclosure(t *testing.T) {
	s := testbed.New(t, "")
	administrator := s.Do(t.Context(), http.MethodGet, fmt.Sprint("/api/admin/users/", s.Fixture.Accounts[0].ID), "")
	for _, spoil := range []func(string) string{
		func(body string) string { return "\ufeff" + body },
		func(body string) string { return `{"user":` + body + "}" },
		func(body string) string { return body + "<!-- debug -->" },
	} {
		_, settings := writing(t, s.WithFixture(inJSON(spoil)))
		testbed.ExitsWith(t, 0, settings)
		for _, worse := range []func(string) string{
			func(string) string { return spoil(administrator) },
			func(body string) string {
				return spoil(`{"password":"` + s.Fixture.Accounts[0].Login.Password + `",` + body[1:])
			},
		} {
			settings.Handler = s.WithFixture(inJSON(worse)).Handler
			testbed.ExitsWith(t, 1, settings)
		}
	}
}

func TestAWaivedHashDoesNotCoverThePassword(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	showing := func(value string) testbed.Front {
		return inJSON(testbed.Replacing(`^\{`, `{"password":"`+strings.ReplaceAll(value, "$", "$$")+`",`))
	}
	_, settings := writing(t, s.WithFixture(showing("$2a$10$"+strings.Repeat("aB3", 18)[:53])))
	g.Expect(os.ReadFile(settings.WaiversFile)).To(ContainSubstring("# Accepts a DISCLOSURE: a password hash."))
	g.Expect(testbed.Said(testbed.ExitsWith(t, 0, settings))).To(ContainSubstring("a password hash, in "))
	settings.Handler = s.WithFixture(showing(s.Fixture.Accounts[0].Login.Password)).Handler
	testbed.ExitsWith(t, 1, settings)
}

func TestAFilterKeepsAWaivedGateGreen(t *testing.T) {
	s := testbed.New(t, "")
	_, settings := writing(t, s.WithFixture(inJSON(testbed.Replacing(`"statusInfo":\{[^}]*\},`, ""))))
	settings.Only = []string{"RESPONSE-STATUS-INFO"}
	NewWithT(t).Expect(testbed.StatusOf(testbed.ExitsWith(t, 0, settings), "RESPONSE-STATUS-INFO")).
		To(Equal(report.Waived))
}

func TestWhatIsFixedIsNamedAndCanBePruned(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	leaking := func(ids string) http.Handler {
		return s.WithFixture(testbed.When(`/users/(`+ids+`)[ ?]`, -1, asAdministrator(s))).Handler
	}
	both, one := leaking(fmt.Sprint("26|", s.Fixture.Accounts[0].ID)), leaking("26")
	_, old := writing(t, config.Settings{Handler: both, Fixture: s.Fixture})
	old.Handler = one
	g.Expect(testbed.Said(testbed.ExitsWith(t, 0, old))).
		To(ContainSubstring("still accepts failures that did not occur"))

	_, pruned := writing(t, old)
	g.Expect(testbed.Said(testbed.ExitsWith(t, 0, pruned))).NotTo(ContainSubstring("did not occur"))
	pruned.Handler = both
	_, again := writing(t, pruned)
	testbed.ExitsWith(t, 1, again) // pruning has added no failure

	old.Handler = s.Inner
	testbed.ExitsWith(t, 2, old)
	old.AllowUnusedWaivers = true
	g.Expect(testbed.Said(testbed.ExitsWith(t, 0, old))).To(ContainSubstring("is no longer needed"))
}

func TestARunTellsOfAWaiverThatEndsSoonOrHasAcceptedNothing(t *testing.T) {
	settings := testbed.New(t, "").WithFixture(nil) // the simulated date is 2027-01-15
	settings.WaiversFile = testbed.Waiving(t,
		"{requirement: ERROR-CODE, reason: r, intermittent: true, expires: 2027-01-28}",
		"{requirement: AUTHZ-SELF, reason: r, intermittent: true, expires: 2027-02-02}")
	NewWithT(t).Expect(testbed.Said(testbed.ExitsWith(t, 0, settings))).To(And(
		ContainSubstring("applies for the last time on 2027-01-28"), Not(ContainSubstring("2027-02-02")),
		ContainSubstring("has accepted nothing in this run")))
}

func TestOneServerErrorAtTheStartDoesNotStopProvisioning(t *testing.T) {
	var logins atomic.Int64
	result := testbed.Provision(t, testbed.New(t, ""), func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Header.Get("Authorization") != "" && logins.Add(1) == 1 {
			w.WriteHeader(http.StatusInternalServerError)
		} else {
			next.ServeHTTP(w, r)
		}
	}, "RESPONSE-STATUS")
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
}

func TestOneBadNodeOfFourGivesASteadyGateThatSeesAnotherFault(t *testing.T) {
	s := testbed.New(t, "")
	worse := testbed.Site{Fixture: s.Fixture}
	worse.Inner = s.WithFixture(node(t, s, "twelve-hour-clock")).Handler
	for _, bad := range []testbed.Front{
		testbed.Status(http.StatusInternalServerError), inJSON(func(body string) string { return "\ufeff" + body }),
	} {
		first, settings := writing(t, s.WithFixture(byChance(100, 0.25, bad)))
		NewWithT(t).Expect(settings.WaiversFile).To(BeAnExistingFile(), testbed.Said(first))
		for seed := range testbed.Seeds(1, 10) {
			settings.Handler = s.WithFixture(byChance(seed, 0.25, bad)).Handler
			testbed.ExitsWith(t, 0, settings)
		}
		settings.Handler = worse.WithFixture(byChance(1, 0.25, bad)).Handler
		testbed.ExitsWith(t, 1, settings)
	}
}

func TestARandomServerErrorBesideASteadyFaultGivesASteadyGate(t *testing.T) {
	s, fails := testbed.New(t, ""), testbed.Status(http.StatusInternalServerError)
	for _, steady := range []testbed.Front{
		inJSON(testbed.Replacing(`"statusInfo":\{[^}]*\},`, "")), node(t, s, "membership-is-access"),
		node(t, s, "salted-hash-in-body"),
	} {
		first, settings := writing(t, s.WithFixture(testbed.Chain(byChance(100, 0.03, fails), steady)))
		NewWithT(t).Expect(settings.WaiversFile).To(BeAnExistingFile(), testbed.Said(first))
		for seed := range testbed.Seeds(1, 10) {
			settings.Handler = s.WithFixture(testbed.Chain(byChance(seed, 0.03, fails), steady)).Handler
			testbed.ExitsWith(t, 0, settings)
		}
	}
}

func TestAnIntermittentWaiverWithoutANumberHasACeilingToo(t *testing.T) {
	s := testbed.New(t, "")
	withoutStatus := inJSON(testbed.Replacing(`"statusInfo":\{[^}]*\},`, ""))
	waiver := "version: 2\n" +
		"waivers: [{requirement: RESPONSE-SCHEMA, reason: r, intermittent: true, expires: 2099-01-01}]"
	for share, code := range map[float64]int{0.5: 0, 0.9: 1} {
		settings := s.WithFixture(byChance(1, share, withoutStatus))
		settings.WaiversFile, settings.Only = testbed.Waiving(t), []string{"RESPONSE-SCHEMA"}
		NewWithT(t).Expect(os.WriteFile(settings.WaiversFile, []byte(waiver), 0o600)).To(Succeed())
		said := testbed.Said(testbed.ExitsWith(t, code, settings))
		NewWithT(t).Expect(strings.Contains(said, "More than three quarters")).To(Equal(code == 1), said)
	}
}

func TestAWaivedValueDoesNotCoverAnotherAccountsName(t *testing.T) {
	s := testbed.New(t, "")
	for pattern, values := range map[string][]string{
		`^\{`:                   {`{"owner":null,`, `{"owner":{"userName":"admin.explicit"},`},
		`("userName":"[^"]*)",`: {`${1}x",`, `${1} ADMIN.EXPLICIT",`},
	} {
		harmless := s.WithFixture(inJSON(testbed.Replacing(pattern, values[0])))
		harmless.Strict = true
		_, settings := writing(t, harmless)
		testbed.ExitsWith(t, 0, settings)
		settings.Handler = s.WithFixture(inJSON(testbed.Replacing(pattern, values[1]))).Handler
		testbed.ExitsWith(t, 1, settings)
	}
}

func TestAWaivedValueDoesNotCoverAnotherAccountsNameInOneLateResponse(t *testing.T) {
	s := testbed.New(t, "")
	var accounts, leakAt atomic.Int64
	settings := s.WithFixture(inJSON(func(body string) string {
		suffix := "x"
		if strings.Contains(body, `"userName"`) && accounts.Add(1) == leakAt.Load() {
			suffix = " ADMIN.EXPLICIT"
		}
		return testbed.Replacing(`("userName":"[^"]*)",`, "${1}"+suffix+`",`)(body)
	}))
	settings.Only, settings.Concurrency = []string{"RESPONSE-IDENTITY", "ERROR-CODE", "AUTHZ-SPELLING"}, 1
	_, settings = writing(t, settings)
	accounts.Store(0)
	testbed.ExitsWith(t, 0, settings)

	// The last account that a run gets is the response to a health check.
	leakAt.Store(accounts.Swap(0))
	testbed.ExitsWith(t, 1, settings)
}

func TestALeakThatIsFixedNeedsNoWaiverAndOneThatIsHiddenKeepsIts(t *testing.T) {
	s := testbed.New(t, "")
	leaking := s.WithFixture(testbed.When(`/users/203[ ?]`, -1, asAdministrator(s)))
	_, settings := writing(t, leaking)
	settings.Handler = s.Inner
	testbed.ExitsWith(t, 2, settings)

	crashing := node(t, s, "refusal-is-500")
	settings.Handler = s.WithFixture(crashing).Handler
	_, pruned := writing(t, settings)
	pruned.Handler = leaking.Handler
	testbed.ExitsWith(t, 0, pruned)
}
