package selftest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// everyFault runs a test for each fault by each route that shows it. Outside .ci/sweeps it takes a sample.
func everyFault(t *testing.T, test func(t *testing.T, fault reference.Deviation, route route)) {
	if os.Getenv("TEST_SLOW")+os.Getenv("TEST_SWEEPS") == "" {
		t.Skip("it is slow: set TEST_SLOW=1")
	}
	// The sample always has these, whose waivers depend on request variants, on ids or on a default login name.
	hardToWaive := []string{"bcrypt-in-body", "password-in-etag", "shared-name-capitalized"}
	for i, fault := range slices.Concat(reference.Faults(), reference.Shared()) {
		for _, route := range []route{byFixture, provisioned} {
			canShow := route == provisioned && fault.FixtureOnly == "" || route == byFixture && !fault.Provision
			if canShow && (i%sweepSize(41, 1) == 0 || slices.Contains(hardToWaive, fault.Name)) {
				t.Run(fmt.Sprint(fault.Name, ",", route), func(t *testing.T) { test(t, fault, route) })
			}
		}
	}
}

func said(result *report.Result) string {
	var console strings.Builder
	_ = result.WriteConsole(&console, false)
	return console.String()
}

// secondFaults has one that trips the same requirement, if there is one, and one that trips another.
func secondFaults(first reference.Deviation) (seconds []reference.Deviation) {
	all := slices.DeleteFunc(reference.Faults(), func(d reference.Deviation) bool {
		return d.Provision || d.Inconclusive || d.URL != "" || d.FixtureOnly != "" || d.Name == first.Name
	})
	start := len(first.Name+first.Description) * 7 % len(all)
	all = slices.Concat(all[start:], all[:start])
	for _, same := range []bool{true, false} {
		isAlike := func(d reference.Deviation) bool { return d.Trips[0] == first.Trips[0] == same }
		if i := slices.IndexFunc(all, isAlike); i >= 0 {
			seconds = append(seconds, all[i])
		}
	}
	return seconds
}

func TestWrittenWaiversAcceptAFaultAndNoOther(t *testing.T) {
	everyFault(t, func(t *testing.T, fault reference.Deviation, route route) {
		g, file := NewWithT(t), filepath.Join(t.TempDir(), "waivers.yaml")
		run := func(d reference.Deviation, write, read string) *report.Result {
			done, err := trial{Deviation: d}.runBy(t.Context(), route, func(s *suites.Settings) {
				s.WriteWaivers, s.WaiversFile, s.Strict = write, read, true
				if !fault.Provision || strings.HasPrefix(fault.Name, "shared-") { // the changes take half of a run
					s.Skip = []string{"CHANGE-*"}
				}
				s.AllowUntested = fault.Name == "shared-callers-tenants-administered" // it leaves a SHOULD no test case
			})
			g.Expect(err).NotTo(HaveOccurred())
			return done.Result
		}
		first := run(fault, file, "")
		g.Expect(first.ExitCode).To(BeElementOf(1, 3), "%s", said(first))
		text, err := os.ReadFile(file)
		nothingWorks := fault.Name == "access-port-redirects"
		if nothingWorks || first.Leftovers != nil || strings.Contains(first.Advice, "a disclosure comes and goes") {
			t.Log("not waivable")
			g.Expect(err).To(MatchError(os.ErrNotExist))
			return
		}
		g.Expect(err).NotTo(HaveOccurred(), "%s", said(first))
		if fault.Name == "cache-key-in-seconds" {
			t.Skip("the clock decides which test cases fail; docs/ci.md states this limit")
		}
		again := run(fault, "", file)
		g.Expect(again.Verdict).To(Equal(report.Partial), "%s\n%s", said(again), text)

		// The waiver for a stale cache says that it accepts its wrong value anywhere, so more test cases may be waived.
		isForACache := strings.Contains(string(text), "the wrong value is accepted in any test case")
		for _, second := range secondFaults(fault) {
			both, failsMore := run(fault.With(second), "", file), false
			for i, q := range both.Requirements {
				failsMore = failsMore || q.FailedCases > 0
				if !q.Intermittent && !isForACache && both.ExitCode == 0 {
					g.Expect(q.WaivedCases).To(BeNumerically("<=", again.Requirements[i].WaivedCases),
						"%s hides behind the waiver of %s\n%s", second.Name, q.ID, text)
				}
			}
			t.Logf("with %s: exit %d", second.Name, both.ExitCode)
			if failsMore {
				g.Expect(both.ExitCode).To(Equal(1), "with %s\n%s", second.Name, said(both))
			}
		}
	})
}
