package run_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func TestALoginThatHasJustWorkedIsACaller(t *testing.T) {
	s := testbed.New(t, "")
	s.Do(t.Context(), http.MethodPut, "users/101/passwordinfo", `{"passwordStatus":2}`)
	settings := s.AsUser(t, nil)
	settings.AllowUntested = true
	result := testbed.Simulate(t, settings)
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
}

func TestCoverageCountsOnlyWhatWasJudged(t *testing.T) {
	share := func(only ...string) float64 {
		settings := testbed.New(t, "").WithFixture(nil)
		settings.Only = only
		return testbed.Simulate(t, settings).Strength.Pairs.Percent()
	}
	NewWithT(t).Expect([]float64{share(), share("RESPONSE-STATUS"), share("RESPONSE-NO-PASSWORD")}).
		To(HaveExactElements(100.0, BeNumerically("~", 50, 10), 0.0))
}

func TestWaiversOfFaultsThatARunMayNotSee(t *testing.T) {
	for waiver, code := range map[string]int{
		"requirement: AUTHZ-UNPRIVILEGED":                                                         2,
		"requirement: AUTHZ-UNPRIVILEGED, intermittent: true":                                     2,
		"requirement: AUTHZ-UNPRIVILEGED, intermittent: true, expires: 2097-01-01":                0,
		"requirement: AUTHZ-UNPRIVILEGED, cases: [{caller: plain.orgc}]":                          2,
		"requirement: AUTHZ-UNPRIVILEGED, cases: [{caller: plain.system, subject: locked.admin}]": 0,
	} {
		settings := testbed.New(t, "").WithFixture(nil)
		settings.WaiversFile, settings.Only = filepath.Join(t.TempDir(), "w.yaml"), []string{"AUTHZ-UNPRIVILEGED"}
		text := "version: 1\nwaivers: [{reason: r, " + waiver + "}]"
		NewWithT(t).Expect(os.WriteFile(settings.WaiversFile, []byte(text), 0o600)).To(Succeed())
		NewWithT(t).Expect(testbed.Simulate(t, settings).ExitCode).To(Equal(code), waiver)
	}
}
