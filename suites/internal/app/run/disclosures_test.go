package run_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// witness notes what a server gives away, on the server's side and without the suite's own checks.
type witness struct {
	site *testbed.Site
	mu   sync.Mutex
	seen map[string]bool
}

var (
	endpoint  = regexp.MustCompile(`^/api/admin/users/(\d+)$`)
	shownName = regexp.MustCompile(`"userName": ?"([^"]*)"`)
	shownHash = regexp.MustCompile(`\$2[aby]\$\d\d\$|\{SSHA|\b[0-9a-f]{64}\b`)
)

func (w *witness) watching(next http.Handler) http.Handler {
	return http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		sent, copied := r.Clone(r.Context()), &copying{ResponseWriter: out}
		next.ServeHTTP(copied, r)
		w.mu.Lock()
		defer w.mu.Unlock()
		caller, _, _ := sent.BasicAuth()
		for _, kind := range w.disclosures(sent, copied.body.String()) {
			if !slices.ContainsFunc(w.site.Fixture.Accounts,
				func(a fixtures.Account) bool { return a.UserName == caller }) {
				caller = "somebody"
			}
			w.seen[fmt.Sprint(kind, " for ", caller, " at ", sent.URL.Path)] = true
		}
	})
}

type copying struct {
	http.ResponseWriter
	body strings.Builder
}

func (c *copying) Write(p []byte) (int, error) {
	c.body.Write(p)
	return c.ResponseWriter.Write(p)
}

func (c *copying) Unwrap() http.ResponseWriter { return c.ResponseWriter }

func (w *witness) disclosures(r *http.Request, body string) (kinds []string) {
	requested := endpoint.FindStringSubmatch(r.URL.Path)
	if requested == nil || r.Method != http.MethodGet {
		return nil
	}
	if shownHash.MatchString(body) {
		kinds = append(kinds, "a hash")
	}
	shown := shownName.FindStringSubmatch(body)
	for _, account := range w.site.Fixture.Accounts {
		if account.Login != nil && strings.Contains(body, account.Login.Password) {
			kinds = append(kinds, "a password")
		}
		switch {
		case shown == nil || shown[1] != account.UserName:
		case w.isRefused(r):
			kinds = append(kinds, "an account")
		case strconv.FormatInt(account.ID, 10) != strings.TrimLeft(requested[1], "0"):
			kinds = append(kinds, "another account")
		}
	}
	return kinds
}

// isRefused asks a correct server.
func (w *witness) isRefused(r *http.Request) bool {
	plain, recorded := httptest.NewRequestWithContext(r.Context(), r.Method, r.URL.Path, nil), httptest.NewRecorder()
	plain.Header["Authorization"] = r.Header["Authorization"]
	w.site.Inner.ServeHTTP(recorded, plain)
	return recorded.Code != http.StatusOK
}

// faultyServer has a fault in all its responses, or in a share of them.
type faultyServer struct {
	fault reference.Deviation
	share float64
}

func (f faultyServer) String() string { return fmt.Sprintf("%s (%.0f%%)", f.fault.Name, 100*f.share) }

// serving has each mix of the faults on a node of its own, and picks the node by chance.
func serving(s *testbed.Site, seed uint64, with reference.Deviation, faults ...faultyServer) http.Handler {
	if len(faults) == 0 {
		return with.Handler(s.Fixture)
	}
	hit := serving(s, seed+1, with.With(faults[0].fault), faults[1:]...)
	if faults[0].share == 1 {
		return hit
	}
	missed := serving(s, seed+2, with, faults[1:]...)
	front := byChance(seed, faults[0].share,
		func(w http.ResponseWriter, r *http.Request, _ http.Handler) { hit.ServeHTTP(w, r) })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { front(w, r, missed) })
}

func watched(s *testbed.Site, seed uint64, faults ...faultyServer) (http.Handler, *witness) {
	w := &witness{site: s, seen: map[string]bool{}}
	return testbed.Paced(seed, w.watching(serving(w.site, seed, reference.Deviation{}, faults...))), w
}

func mayDisclose(d reference.Deviation) bool {
	return slices.ContainsFunc(d.Trips, func(id string) bool {
		return strings.HasPrefix(id, "AUTH") || strings.Contains(id, "-NO-") || strings.Contains(id, "ISOLATION")
	})
}

func TestNoWrittenWaiverHidesANewDisclosure(t *testing.T) {
	testbed.Slow(t)
	all := slices.DeleteFunc(reference.Faults(), func(d reference.Deviation) bool { return d.Provision || d.URL != "" })
	grave := lists.Filter(all, mayDisclose)
	withNewDisclosure := 0
	for seed := range testbed.Seeds(12, 250) {
		dice := testbed.NewDice(seed)
		pick := func(among []reference.Deviation) faultyServer {
			return faultyServer{among[dice.IntN(len(among))], []float64{1, 1, 0.5, 0.1}[dice.IntN(4)]}
		}
		first := pick([][]reference.Deviation{all, grave}[seed%2])
		s := testbed.New(t, "")
		settings := s.WithFixture(nil)
		var before *witness
		settings.Handler, before = watched(s, seed, first)
		settings.Strict, settings.AllowUnusedWaivers = seed%3 == 0, true
		_, settings = writing(t, settings)
		if _, err := os.Stat(settings.WaiversFile); err != nil {
			continue
		}
		for _, second := range []faultyServer{pick(grave), pick(grave), {first.fault, 1}} {
			var after *witness
			settings.Handler, after = watched(s, seed, first, second)
			result := testbed.Simulate(t, settings)
			maps.DeleteFunc(after.seen, func(disclosure string, _ bool) bool { return before.seen[disclosure] })
			if len(after.seen) == 0 {
				continue
			}
			withNewDisclosure++
			// Without --strict, a broken SHOULD is a warning, whether or not there are waivers.
			isWarning := slices.ContainsFunc(second.fault.Trips,
				func(id string) bool { return testbed.StatusOf(result, id) == report.Warned })
			if result.ExitCode == 0 && !isWarning {
				t.Errorf("seed %d: the waivers for %s hide %s: %.300s", seed, first, second,
					fmt.Sprint(slices.Sorted(maps.Keys(after.seen))))
			}
		}
	}
	t.Log(withNewDisclosure, "gates had a new disclosure")
	NewWithT(t).Expect(withNewDisclosure).NotTo(BeZero())
}

func TestAWrittenFileGivesASteadyGate(t *testing.T) {
	testbed.Slow(t)
	for i, fault := range reference.Faults() {
		if fault.Provision || fault.URL != "" || i%60 != 0 && os.Getenv("TEST_SWEEPS") == "" {
			continue
		}
		t.Run(fault.Name, func(t *testing.T) {
			t.Parallel()
			s := testbed.New(t, "")
			_, settings := writing(t,
				config.Settings{Fixture: s.Fixture, Handler: testbed.Paced(100, fault.Handler(s.Fixture))})
			if _, err := os.Stat(settings.WaiversFile); err != nil {
				t.Skip("it gets no file")
			}
			for seed := range testbed.Seeds(2, 10) {
				settings.Handler = testbed.Paced(seed, fault.Handler(s.Fixture))
				testbed.ExitsWith(t, 0, settings)
			}
		})
	}
}
