package run_test

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func withFaults(t *testing.T, names ...string) *testbed.Site {
	t.Helper()
	var all reference.Deviation
	for _, name := range names {
		fault, found := reference.Find(name)
		NewWithT(t).Expect(found).To(BeTrue(), name)
		all = all.With(fault)
	}
	f := fixtures.Standard()
	return &testbed.Site{Fixture: f, Inner: all.Handler(f)}
}

func TestUnrelatedLoginFaultsAreCausesOfTheirOwnAndComeFirst(t *testing.T) {
	g := NewWithT(t)
	s := withFaults(t, "twelve-hour-clock", "orm-fields", "password-prefix", "bearer-waved-through", "inactive-logs-in",
		"login-matched-by-prefix")
	result := testbed.Simulate(t, s.WithFixture(nil))
	g.Expect(result.Causes).To(HaveLen(6), testbed.Said(result))
	g.Expect(result.Causes[:4]).To(ConsistOf(
		HaveField("Requirement", "AUTHN-WRONG-PASSWORD"), HaveField("Requirement", "AUTHN-MALFORMED"),
		HaveField("Requirement", "AUTHN-INACTIVE"), HaveField("Requirement", "AUTHN-UNKNOWN-LOGIN")))
	result.Verbose = true
	g.Expect(testbed.Said(result)).To(MatchRegexp(`(?s)Cause 5 of 5: .*12-hour clock.*Warning 1 of 1: the server adds`))
}

func TestTheRerunLineTestsWhatTheCauseShows(t *testing.T) {
	result := &report.Result{
		Causes: []report.Cause{{Requirements: []string{"A", "B"}, Requirement: "B", Status: report.Failed}},
		Requirements: []report.Requirement{
			{ID: "A", Status: report.Failed, Rerun: "only A"}, {ID: "B", Status: report.Failed, Rerun: "only B"},
		},
	}
	NewWithT(t).Expect(testbed.Said(result)).To(And(ContainSubstring("only B"), Not(ContainSubstring("only A"))))
}

func TestAServerInTheProcessGetsNoCurlLine(t *testing.T) {
	said := testbed.Said(testbed.Simulate(t, testbed.New(t, "twelve-hour-clock").WithFixture(nil)))
	NewWithT(t).Expect(said).To(And(ContainSubstring("rerun      go test"), Not(ContainSubstring("curl")),
		Not(ContainSubstring("differs"))))
}

func TestAQuietRunTellsOnlyOfFailures(t *testing.T) {
	for fault, want := range map[string]OmegaMatcher{
		"orm-fields": Equal("Verdict: conformant (every MUST that applies was tested and passed; " +
			"changes, such as a revoked right, were not tested)\n"),
		"twelve-hour-clock": And(HavePrefix("notice: "), ContainSubstring("Cause 1 of 1"),
			Not(ContainSubstring("Coverage")),
			Not(ContainSubstring(" passed")), ContainSubstring("Verdict: nonconformant")),
	} {
		var said strings.Builder
		settings := testbed.New(t, fault).WithFixture(nil)
		settings.Quiet, settings.Log = true, &said
		NewWithT(t).Expect(testbed.Simulate(t, settings).WriteConsole(&said, false)).To(Succeed())
		NewWithT(t).Expect(said.String()).To(want)
	}
}

func TestTheRunSaysWhyNoCookieWasSentBack(t *testing.T) {
	settings := testbed.OnLoopback(t, testbed.New(t, "").WithFixture(
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			w.Header().Set("Set-Cookie", "SID=0123456789abcdef; Path=/; Secure")
			next.ServeHTTP(w, r)
		}))
	settings.Target, settings.ConnectTo = "http://hdp.test", strings.TrimPrefix(settings.Target, "http://")
	settings.Only = []string{"AUTHN-SESSION", "AUTHN-BASIC"}
	said := testbed.Said(suites.Run(t.Context(), suites.Settings(settings)))
	NewWithT(t).Expect(said).To(ContainSubstring("does not send them back: they are marked Secure"))
}
