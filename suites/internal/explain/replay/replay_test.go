package replay_test

import (
	"encoding/json"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// stored is the report of a run as a file has it.
func stored(t *testing.T, settings config.Settings) *report.Result {
	t.Helper()
	text, err := json.Marshal(suites.Run(t.Context(), suites.Settings(settings)))
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	result, err := report.ParseJSON(text)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return result
}

func replay(t *testing.T, settings config.Settings, earlier *report.Result) (exitCode int, said string) {
	t.Helper()
	var out strings.Builder
	exitCode, err := suites.Replay(t.Context(), suites.Settings(settings), earlier, &out)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return exitCode, out.String()
}

func fixed(s *testbed.Site) *testbed.Site {
	return &testbed.Site{Fixture: s.Fixture, Inner: reference.New(s.Fixture)}
}

func TestAReplayFailsUntilTheFaultIsFixed(t *testing.T) {
	testbed.Slow(t)
	for i, fault := range reference.Faults() {
		if fault.Provision || fault.Inconclusive || fault.URL != "" || i%12 != 0 && os.Getenv("TEST_SWEEPS") == "" {
			continue
		}
		t.Run(fault.Name, func(t *testing.T) {
			g, s := NewWithT(t), testbed.New(t, fault.Name)
			earlier := stored(t, s.WithFixture(nil))
			before, saidBefore := replay(t, s.WithFixture(nil), earlier)
			after, saidAfter := replay(t, fixed(s).WithFixture(nil), earlier)
			if slices.ContainsFunc(earlier.Causes, func(c report.Cause) bool { return c.Intermittent }) ||
				fault.Name == "not-modified-first" { // that one needs the ETag of another response
				t.Log("it needs a whole run")
				g.Expect(before).To(BeElementOf(1, 3), saidBefore)
				g.Expect(after).To(Equal(3), saidAfter)
				g.Expect(saidAfter).To(ContainSubstring("needs a whole run"))
				return
			}
			g.Expect(before).To(Equal(1), saidBefore)
			g.Expect(after).To(BeZero(), saidAfter)
			for _, account := range s.Fixture.Accounts {
				if account.Login != nil {
					g.Expect(saidBefore).NotTo(ContainSubstring(account.Login.Password))
				}
			}
		})
	}
}

func TestAReplayShowsTheRequestTheResponseAndWhatIsWrong(t *testing.T) {
	s := testbed.New(t, "twelve-hour-clock")
	_, said := replay(t, s.WithFixture(nil), stored(t, s.WithFixture(nil)))
	NewWithT(t).Expect(said).To(And(
		ContainSubstring("request    GET http://localhost/api/admin/users/"),
		ContainSubstring("Authorization: [redacted]"),
		ContainSubstring("response   200 OK"),
		ContainSubstring(`body       {"id":`),
		MatchRegexp(`WRONG +\$\.\S+: expected "\S+ 13:14:15", got "\S+ 01:14:15"`),
		ContainSubstring("1 still wrong"),
	))
}

func TestAnotherWrongResponseIsNoFix(t *testing.T) {
	s := testbed.New(t, "twelve-hour-clock")
	earlier := stored(t, s.WithFixture(nil))
	path := earlier.Causes[0].Example.Exchange.Request
	path = path[strings.Index(path, "/api/"):strings.Index(path, "\n")]
	for _, status := range []int{http.StatusInternalServerError, http.StatusNotFound} {
		code, said := replay(t, fixed(s).WithFixture(testbed.When("GET "+path+" ", -1, testbed.Status(status))),
			earlier)
		NewWithT(t).Expect(code).To(Equal(1), said)
	}
	hangUp := func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }
	for _, pattern := range []string{"GET " + path + " ", "."} {
		code, said := replay(t, fixed(s).WithFixture(testbed.When(pattern, -1, hangUp)), earlier)
		NewWithT(t).Expect(code).To(Equal(3), said)
	}
}

func TestAReplaySendsOneWrongPasswordAndThenTheRightOne(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "password-prefix")
	earlier := stored(t, s.WithFixture(nil))
	right := map[string]string{}
	for _, account := range s.Fixture.Accounts {
		if account.Login != nil {
			right[account.UserName] = account.Login.Password
		}
	}
	var mu sync.Mutex
	var wrong []string
	requests, goodAfter := 0, 0
	counting := fixed(s).WithFixture(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		name, password, _ := r.BasicAuth()
		mu.Lock()
		requests++
		if right[name] != "" && right[name] != password {
			wrong = append(wrong, name)
		} else if slices.Contains(wrong, name) {
			goodAfter++
		}
		mu.Unlock()
		next.ServeHTTP(w, r)
	})
	code, said := replay(t, counting, earlier)
	g.Expect(code).To(BeZero(), said)
	g.Expect(wrong).To(HaveLen(1))
	g.Expect(goodAfter).To(BeNumerically(">=", 8))
	g.Expect(requests).To(BeNumerically("<", 70))

	counting.Skip, wrong = []string{"AUTHN-*"}, nil
	code, said = replay(t, counting, earlier)
	g.Expect(code).To(Equal(3), said)
	g.Expect(wrong).To(BeEmpty())
}

func TestAProvisionedRunIsReplayedWithNewAccounts(t *testing.T) {
	for fault, want := range map[string]int{"id-wraps-32": 1, "self-always-allowed": 1, "lock-ends-in-local-time": 3} {
		g, s := NewWithT(t), testbed.New(t, fault)
		settings, before := s.AsUser(t, nil), s.Content(t.Context())
		settings.Provision, settings.Skip = true, []string{"CHANGE-*"}
		earlier := stored(t, settings)
		code, said := replay(t, settings, earlier)
		g.Expect(code).To(Equal(want), fault+said)
		g.Expect(s.Content(t.Context())).To(Equal(before))
	}
}

func TestAReportOfAnEarlierReleaseIsReplayed(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "self-always-allowed")
	earlier := stored(t, s.WithFixture(nil))
	earlier.Causes[0].TestCase, earlier.Causes[0].Requirement, earlier.Causes[0].Example.Curl = nil, "", "curl URL"
	for causes, afterTheFix := range map[*[]report.Cause]int{&earlier.Causes: 0, new([]report.Cause): 3} {
		older := *earlier
		older.Causes = *causes
		code, said := replay(t, s.WithFixture(nil), &older)
		g.Expect(code).To(Equal(1), said)
		code, said = replay(t, fixed(s).WithFixture(nil), &older)
		g.Expect(code).To(Equal(afterTheFix), said)
	}
}

func TestAReportWithoutAVerdictIsNoPass(t *testing.T) {
	s := testbed.New(t, "")
	earlier := stored(t, s.WithFixture(testbed.Status(http.StatusNotFound)))
	code, err := suites.Replay(t.Context(), suites.Settings(s.WithFixture(nil)), earlier, &strings.Builder{})
	NewWithT(t).Expect(err).To(MatchError(ContainSubstring("no failing request")))
	NewWithT(t).Expect(code).NotTo(BeZero())
}

type panicking struct{}

func (panicking) Write([]byte) (int, error) { panic("a bug") }

func TestAReplayThatBreaksOffIsNoPass(t *testing.T) {
	s := testbed.New(t, "twelve-hour-clock")
	code, err := suites.Replay(t.Context(), suites.Settings(s.WithFixture(nil)), stored(t, s.WithFixture(nil)),
		panicking{})
	NewWithT(t).Expect(err).To(MatchError(ContainSubstring("the suite itself failed")))
	NewWithT(t).Expect(code).NotTo(BeZero())
}

func TestAWaivedFailureIsStillWrong(t *testing.T) {
	s := testbed.New(t, "self-always-allowed")
	earlier, settings := stored(t, s.WithFixture(nil)), s.WithFixture(nil)
	settings.WaiversFile = testbed.Waiving(t, "{requirement: AUTHZ-SELF, reason: known}")
	code, said := replay(t, settings, earlier)
	NewWithT(t).Expect(code).To(Equal(1), said)
	NewWithT(t).Expect(said).To(ContainSubstring("(waived)"))
}

func TestADeletedAccountShowsNoFix(t *testing.T) {
	for _, fault := range []string{"membership-is-access", "twelve-hour-clock"} {
		s := testbed.New(t, fault)
		earlier := stored(t, s.WithFixture(nil))
		path := regexp.MustCompile(`/api/admin/users/\d+`).FindString(earlier.Causes[0].Example.Exchange.Request)
		missing := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			r.URL.Path = "/api/admin/users/424242"
			next.ServeHTTP(w, r)
		}
		code, said := replay(t, s.WithFixture(testbed.When(path+"[ ?]", -1, missing)), earlier)
		NewWithT(t).Expect(code).To(Equal(3), said)
	}
}

type alwaysOK struct{ http.ResponseWriter }

func (w alwaysOK) WriteHeader(status int) {
	if status != http.StatusNotFound {
		w.ResponseWriter.WriteHeader(status)
	}
}

func TestAResponseMustBeRightInEveryWay(t *testing.T) {
	s := testbed.New(t, "code-off-by-one")
	earlier := stored(t, s.WithFixture(nil))
	code, said := replay(t, fixed(s).WithFixture(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		next.ServeHTTP(alwaysOK{w}, r)
	}), earlier)
	NewWithT(t).Expect(code).To(Equal(1), said)
}

func TestAReplayIsAsStrictAsTheReportsRun(t *testing.T) {
	for strict, want := range map[bool]int{false: 0, true: 1} {
		s := testbed.New(t, "twelve-hour-clock")
		settings := s.WithFixture(nil)
		settings.Strict = strict
		earlier := stored(t, settings)
		withExtraProperty := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			w.Header().Set("Content-Type", "application/json")
			testbed.Editing(testbed.Replacing("^$", ""), testbed.Replacing(`^\{"id"`, `{"extra":1,"id"`))(w, r, next)
		}
		code, said := replay(t, fixed(s).WithFixture(withExtraProperty), earlier)
		NewWithT(t).Expect(code).To(Equal(want), said)
	}
}

func TestNewDataCannotShowThatAFaultIsGone(t *testing.T) {
	s := testbed.New(t, "self-always-allowed")
	settings := s.AsUser(t, nil)
	settings.Provision, settings.Skip = true, []string{"CHANGE-*"}
	earlier := stored(t, settings)
	settings.Handler = fixed(s).Inner
	code, said := replay(t, settings, earlier)
	NewWithT(t).Expect(code).To(Equal(3), said)
	NewWithT(t).Expect(said).To(ContainSubstring("keep the data with --keep"))
}

func TestTheWaivedFailuresOfAGreenGateAreStillWrong(t *testing.T) {
	s := testbed.New(t, "self-always-allowed")
	settings := s.WithFixture(nil)
	settings.Only = []string{"AUTHZ-SELF"}
	settings.WaiversFile = testbed.Waiving(t, "{requirement: AUTHZ-SELF, reason: known}")
	earlier := stored(t, settings)
	NewWithT(t).Expect(earlier.ExitCode).To(BeZero())
	code, said := replay(t, settings, earlier)
	NewWithT(t).Expect(code).To(Equal(1), said)
	settings.Handler = fixed(s).Inner
	code, said = replay(t, settings, earlier)
	NewWithT(t).Expect(code).NotTo(Equal(1), said)
}
