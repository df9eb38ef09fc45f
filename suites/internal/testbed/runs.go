package testbed

import (
	"cmp"
	"iter"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Simulate carries out a run on a simulated clock and network, so that its waits take no real time.
func Simulate(t *testing.T, settings config.Settings) (result *report.Result) {
	t.Helper()
	simulated.Test(t, func(t *testing.T, network *simulated.Network) { result = RunOn(t, network, settings) })
	return result
}

// RunOn carries out a run on the given simulated network. Call it inside simulated.Test.
func RunOn(t *testing.T, network *simulated.Network, settings config.Settings) *report.Result {
	t.Helper()
	settings.UseNetwork(network)
	return suites.Run(t.Context(), suites.Settings(settings))
}

// OnLoopback serves the settings' Handler on a real loopback port until the test ends. It returns settings that have
// that address as their Target.
func OnLoopback(t *testing.T, settings config.Settings) config.Settings {
	t.Helper()
	server := httptest.NewServer(settings.Handler)
	t.Cleanup(server.Close)
	settings.Handler, settings.Target = nil, server.URL
	return settings
}

// Seeds yields the seeds for a property test: `usual` of them, or `large` if TEST_SWEEPS is set. TEST_SEED sets the
// first seed.
func Seeds(usual, large uint64) iter.Seq[uint64] {
	first, _ := strconv.ParseUint(cmp.Or(os.Getenv("TEST_SEED"), "1"), 10, 64)
	if os.Getenv("TEST_SWEEPS") != "" {
		usual = large
	}
	return func(yield func(uint64) bool) {
		for seed := first; seed < first+usual && yield(seed); seed++ { //nolint:revive // yield is the body
		}
	}
}

// NewDice returns a random number generator with a fixed seed.
func NewDice(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 23)) } //nolint:gosec // it must be seeded

// Provision carries out a run with --provision and --strict on the simulated clock.
func Provision(t *testing.T, s *Site, front Front, only ...string) *report.Result {
	t.Helper()
	settings := s.AsUser(t, front)
	settings.Provision, settings.Strict, settings.Only = true, true, only
	return Simulate(t, settings)
}

// StatusesBesidesChanges returns each requirement's status, for comparing a run with --fixture to a run with
// --provision. It leaves out the CHANGE requirements and PORT-OPTIONAL, on which the two runs may differ.
func StatusesBesidesChanges(result *report.Result) map[string]report.Status {
	statuses := map[string]report.Status{}
	for _, q := range result.Requirements {
		// PORT-OPTIONAL applies only to a URL without a port, such as a Handler's http://localhost. The runs that a
		// test compares may use different URLs, so leave this requirement out.
		if q.Area != "Changes" && q.ID != "PORT-OPTIONAL" {
			statuses[q.ID] = q.Status
		}
	}
	return statuses
}

// StatusOf returns the status of one requirement in a result.
func StatusOf(result *report.Result, id string) report.Status {
	i := slices.IndexFunc(result.Requirements, func(q report.Requirement) bool { return q.ID == id })
	return result.Requirements[i].Status
}

// ExitsWith calls Simulate, and fails the test unless the run ends with the given exit code.
func ExitsWith(t *testing.T, code int, settings config.Settings) *report.Result {
	t.Helper()
	result := Simulate(t, settings)
	gomega.NewWithT(t).Expect(result.ExitCode).To(gomega.Equal(code), "%s", Said(result))
	return result
}

// Waiving writes a waivers file, and returns its path.
func Waiving(t *testing.T, entries ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "waivers.yaml")
	text := "version: 1\nwaivers: [" + strings.Join(entries, ", ") + "]"
	gomega.NewWithT(t).Expect(os.WriteFile(path, []byte(text), 0o600)).To(gomega.Succeed())
	return path
}

// Slow skips the test, unless TEST_SLOW, TEST_SWEEPS or UPDATE_GOLDEN is set.
func Slow(t *testing.T) {
	t.Helper()
	if os.Getenv("TEST_SLOW")+os.Getenv("TEST_SWEEPS")+os.Getenv("UPDATE_GOLDEN") == "" {
		t.Skip("it is slow: set TEST_SLOW=1")
	}
}
