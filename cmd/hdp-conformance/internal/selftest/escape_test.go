package selftest

import (
	"os"
	"slices"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func TestARefusedAdministratorFailsNoRuleOnErrors(t *testing.T) {
	f, held := fixtures.Standard(), fixtures.Standard()
	for i := range held.Accounts {
		held.Accounts[i].Login = f.Accounts[i].Login
	}
	for i := range held.Roles {
		held.Roles[i].Permissions = nil // as if roles were ignored
	}
	result := suites.Run(t.Context(), suites.Settings{Handler: reference.New(held), Fixture: f})
	NewWithT(t).Expect(result.Causes).To(ConsistOf(HaveField("Summary", ContainSubstring("only from roles"))))
	NewWithT(t).Expect(having(result, report.Failed, report.Warned)).NotTo(ContainElement(HavePrefix("ERROR-")))
}

// escaping names the faults with which a strict run with the fixture is green.
func escaping(t *testing.T, f *fixtures.Fixture, faults []reference.Deviation) (names []string) {
	t.Helper()
	for _, d := range faults {
		result := suites.Run(t.Context(), suites.Settings{Handler: d.Handler(f), Fixture: f, Strict: true})
		if result.ExitCode == 0 {
			names = append(names, d.Name)
		}
	}
	return names
}

func TestTheNamedWrongRulesAreCaught(t *testing.T) {
	rules := reference.Rules()
	NewWithT(t).Expect(escaping(t, fixtures.Standard(), rules[:sweepSize(2, len(rules))])).To(BeEmpty())
}

func TestTheReleasedFixtureCatchesAllButWhatNeedsNewValues(t *testing.T) {
	if os.Getenv("TEST_SWEEPS") == "" {
		t.Skip("it is slow: set TEST_SWEEPS=1")
	}
	f, err := fixtures.Load("../../../../fixtures/testdata/standard-v2.yaml")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	faults := slices.DeleteFunc(slices.Concat(reference.Faults(), reference.Rules()),
		func(d reference.Deviation) bool { return d.URL != "" || d.Provision })
	NewWithT(t).Expect(escaping(t, f, faults)).To(ConsistOf("logins-cut-at-1024", "login-lowered-in-turkish",
		"login-cut-at-64", "login-first-64", "role-found-by-name", "octal-id", "access-cached-by-joined-ids"),
		"that fixture has no such names or ids")
}
