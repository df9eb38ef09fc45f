package run_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/net/netutil"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// countingFailedLogins tells how many responses so far were 401, after each.
func countingFailedLogins(then func(n int64)) testbed.Front {
	var failed atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		recorded := httptest.NewRecorder()
		next.ServeHTTP(recorded, r)
		for name, values := range recorded.Header() {
			w.Header()[name] = values
		}
		w.WriteHeader(recorded.Code)
		_, _ = recorded.Body.WriteTo(w)
		if recorded.Code == http.StatusUnauthorized {
			then(failed.Add(1))
		}
	}
}

func TestRefusedConnectionsAreABlock(t *testing.T) {
	for _, forGood := range []bool{false, true} {
		simulated.Test(t, func(t *testing.T, network *simulated.Network) {
			g, s := NewWithT(t), testbed.New(t, "")
			settings := s.WithFixture(countingFailedLogins(func(n int64) {
				if n == 10 {
					network.Refusing.Store(true)
				}
				if n == 10 && !forGood {
					time.AfterFunc(20*time.Second, func() { network.Refusing.Store(false) })
				}
			}))
			settings.Handler, settings.Strict = shutting(network, settings.Handler), true
			result := testbed.RunOn(t, network, settings)
			said := testbed.Said(result)
			g.Expect(said).NotTo(Or(ContainSubstring("variants"), ContainSubstring("server is running")))
			if !forGood {
				g.Expect(result.ExitCode).To(BeZero(), said)
				return
			}
			g.Expect(result.Obstacles).To(ConsistOf(
				MatchRegexp(`^from about request \d+ on, after \d+ failed logins, no connection.*--skip 'AUTHN-\*'`)))
			g.Expect(testbed.StatusesBesidesChanges(result)).To(HaveKeyWithValue("AUTHZ-SPELLING", report.Untested))
		})
	}
}

func TestSkippingAuthenticationSendsNoFailedLogin(t *testing.T) {
	for _, fault := range []string{"", "membership-is-access"} {
		s, front := testbed.New(t, fault), countingFailedLogins(func(int64) { t.Error("a login failed") })
		provisioned := suites.Settings(s.AsUser(t, front))
		provisioned.Provision = true
		for _, settings := range []suites.Settings{suites.Settings(s.WithFixture(front)), provisioned} {
			settings.Skip, settings.Strict = []string{"AUTHN-*"}, true
			result := suites.Run(t.Context(), settings)
			NewWithT(t).Expect(result.ExitCode).To(Equal(min(1, len(fault))), testbed.Said(result))
		}
	}
}

func TestALoginThatIsRejectedInFlightIsCounted(t *testing.T) {
	for _, provision := range []bool{false, true} {
		g, s := NewWithT(t), testbed.New(t, "")
		var requests, rejected atomic.Int64
		settings := s.AsUser(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			if name, _, _ := r.BasicAuth(); name != "admin.role" || requests.Add(1) < 200 {
				next.ServeHTTP(w, r)
				return
			}
			rejected.Add(1)
			time.Sleep(50 * time.Millisecond)
			w.WriteHeader(http.StatusUnauthorized)
		})
		settings.Provision, settings.Timeout = provision, 300*time.Millisecond
		result := testbed.Simulate(t, settings)
		g.Expect(result.Obstacles).To(ConsistOf(
			ContainSubstring("rejected it %d times in a row, so the account may now be locked", rejected.Load())))
	}
}

func TestAServerOfOneConnectionIsToldTheSettingThatHelps(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	server := httptest.NewUnstartedServer(s.Inner)
	server.Listener = netutil.LimitListener(server.Listener, 1)
	server.Start()
	defer server.Close()
	settings := suites.Settings{Target: server.URL, Fixture: s.Fixture, Timeout: 200 * time.Millisecond}
	g.Expect(suites.Run(t.Context(), settings).Obstacles).To(ConsistOf(ContainSubstring("use --concurrency 1")))
	settings.Concurrency, settings.Timeout = 1, 0
	g.Expect(suites.Run(t.Context(), settings).ExitCode).To(BeZero())
}

func TestARejectedLoginCostsOnlyItsOwnCases(t *testing.T) {
	for _, from := range []int64{0, 30} {
		g, s := NewWithT(t), testbed.New(t, "")
		var requests atomic.Int64
		result := testbed.Simulate(t, s.WithFixture(
			func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				if name, _, _ := r.BasicAuth(); name == "admin.role" && requests.Add(1) > from {
					r.SetBasicAuth(name, "changed")
				}
				next.ServeHTTP(w, r)
			}))
		g.Expect(result.ExitCode).To(Equal(3))
		g.Expect(result.Obstacles).To(ConsistOf(ContainSubstring("the login admin.role")))
		for id, status := range testbed.StatusesBesidesChanges(result) {
			untested := status == report.Untested
			g.Expect(untested).To(Equal(id == "AUTHN-BASIC"), "%s\n%s", id, testbed.Said(result))
		}
	}
}

func TestAHandlerThatPanicsOnAVariantFailsTheTest(t *testing.T) {
	settings := testbed.New(t, "").WithFixture(testbed.When(`^HEAD|\d/ `, -1,
		func(http.ResponseWriter, *http.Request, http.Handler) { panic("no such route") }))
	result := testbed.Simulate(t, settings)
	NewWithT(t).Expect(result.ExitCode).To(Equal(3))
	NewWithT(t).Expect(testbed.Said(result)).To(MatchRegexp(`(?s)panicked on GET \S+/: no such route.*blocks_test.go`))
}

func TestAnIntermittentWaiverCoversAFaultThatShowsOnce(t *testing.T) {
	wrongCode := testbed.Editing(strings.Clone, testbed.Replacing("222207916", "222207917"))
	hangUp := func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }
	for name, c := range map[string]struct {
		waived string
		front  testbed.Front
		want   report.Verdict
	}{
		"its own requirement": {"ERROR-CODE", testbed.When("424242", 1, wrongCode), report.Partial},
		"another":             {"ERROR-NAMES-ID", testbed.When("424242", 1, wrongCode), report.Inconclusive},
		"no response":         {"ERROR-CODE", testbed.When("424242", -1, hangUp), report.Inconclusive},
	} {
		settings := testbed.New(t, "").WithFixture(c.front)
		settings.WaiversFile = filepath.Join(t.TempDir(), "w.yaml")
		text := "version: 1\nwaivers: [{reason: r, intermittent: true, expires: 2097-01-01, " +
			"requirement: " + c.waived + "}]"
		NewWithT(t).Expect(os.WriteFile(settings.WaiversFile, []byte(text), 0o600)).To(Succeed())
		result := testbed.Simulate(t, settings)
		NewWithT(t).Expect(result.Verdict).To(Equal(c.want), "%s\n%s", name, testbed.Said(result))
	}
}

func TestDoctorCountsAllRequestsOfAProvisionedRun(t *testing.T) {
	g, settings := NewWithT(t), suites.Settings(testbed.New(t, "").AsUser(t, nil))
	settings.Provision = true
	var out strings.Builder
	g.Expect(suites.Doctor(t.Context(), settings, &out)).To(Succeed())
	foreseen, _ := strconv.Atoi(regexp.MustCompile(`about (\d+) requests`).FindStringSubmatch(out.String())[1])
	g.Expect(suites.Run(t.Context(), settings).Requests).To(BeNumerically("~", foreseen, foreseen/10))
}

var variant = regexp.MustCompile(`\d/$|//|;|%|^HEAD`)

func TestARunThatIsCutOffNamesOnlyWhatItReached(t *testing.T) {
	for seed := range testbed.Seeds(4, 40) {
		g, s, dice := NewWithT(t), testbed.New(t, ""), testbed.NewDice(seed)
		provision, how := seed%2 == 1, seed/2%3
		at := map[bool]int64{false: 5 + dice.Int64N(860), true: 5 + dice.Int64N(2900)}[provision]
		var network *simulated.Network
		var requests atomic.Int64
		var sawVariant atomic.Bool
		front := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			_, password, _ := r.BasicAuth()
			if variant.MatchString(r.Method+" "+r.RequestURI) || strings.Contains(password, "\x00") {
				sawVariant.Store(true)
			}
			switch {
			case requests.Add(1) < at:
				next.ServeHTTP(w, r)
			case how == 0:
				network.Refusing.Store(true)
				panic(http.ErrAbortHandler)
			case how == 1:
				panic(http.ErrAbortHandler)
			default:
				w.WriteHeader(http.StatusForbidden)
				_, _ = io.WriteString(w, "<html>Banned</html>")
			}
		}
		settings := s.WithFixture(front)
		if provision {
			settings = s.AsUser(t, front)
		}
		settings.Handler, settings.Provision = testbed.Paced(seed, settings.Handler), provision
		var result *report.Result
		simulated.Test(t, func(t *testing.T, n *simulated.Network) {
			network = n
			result = testbed.RunOn(t, network, settings)
		})
		story := testbed.Said(result) + "\nseed " + strconv.FormatUint(seed, 10)
		story = regexp.MustCompile(`  - (user|role|tenant) .*\n`).ReplaceAllString(story, "")
		g.Expect(result.ExitCode).NotTo(Equal(1), story)
		if sawVariant.Load() {
			continue
		}
		g.Expect(result.ExitCode).To(Equal(3), story)
		g.Expect(result.Obstacles).To(HaveLen(1), story)
		g.Expect(strings.Join(result.Notices, "\n")).NotTo(MatchRegexp(`variant|[A-Z]-[A-Z]+ (is|could)`), story)
		for _, q := range result.Requirements {
			// The reference sets no cookie, which the run may have got far enough to see.
			if q.Area != "Ports" && q.ID != "AUTHN-SESSION" && (provision || q.Area != "Changes") {
				g.Expect(q.Status).NotTo(Equal(report.NotApplicable), "%s\n%s", q.ID, story)
			}
		}
	}
}

// shutting drops the open connections of a network for as long as it refuses new ones.
func shutting(network *simulated.Network, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if network.Refusing.Load() {
			panic(http.ErrAbortHandler)
		}
		next.ServeHTTP(w, r)
	})
}
