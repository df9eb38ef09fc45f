package selftest

import (
	"net/http"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func TestACauseSaysWhatTheServerDoes(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes ten whole runs")
	}
	for fault, words := range map[string]string{
		"pascal-case": "keys in another letter case", "local-time": "a time zone that is +1 h from UTC",
		"membership-is-access":        "without tenant access where the caller belongs to the tenant",
		"first-role-counts":           "only the caller's first role",
		"callers-tenant-id":           "the caller's own value as $.tenantId",
		"crash-on-null-lock-time":     "500 Internal Server Error where the subject has a lock without an end",
		"subject-in-a-field":          "another account than the one asked for, but only ",
		"cached-entity-keeps-details": "has read the account with details before",
		"trailing-slash":              "where the path ends in a slash",
		"role-permissions-cached":     "a role's permission is still used 100ms after it was removed",
	} {
		got, err := trial{Deviation: named(t, fault)}.try(t.Context())
		NewWithT(t).Expect(got.Causes, err).To(ConsistOf(ContainSubstring(words)), fault)
	}
}

func TestOneWrongNodeIsToldFromARule(t *testing.T) {
	f := fixtures.Standard()
	nodes := []http.Handler{reference.New(f), reference.New(f), named(t, "self-always-allowed").Handler(f)}
	var turn atomic.Int64
	balancer := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { nodes[turn.Add(1)%3].ServeHTTP(w, r) })
	result := suites.Run(t.Context(), suites.Settings{Handler: balancer, Fixture: f, Skip: []string{"AUTHN-*"}})
	NewWithT(t).Expect(result.Causes).
		To(ConsistOf(And(HaveField("Summary", ContainSubstring("one node of several")),
			HaveField("Example.Curl", ContainSubstring("#[1-20]")))))
}

func TestARefusedAdministratorFailsNoRuleOnErrors(t *testing.T) {
	f := fixtures.Standard()
	held := fixtures.Standard()
	for i := range held.Accounts {
		held.Accounts[i].Login = f.Accounts[i].Login
	}
	for i := range held.Roles {
		held.Roles[i].Permissions = nil // as if roles were ignored
	}
	result := suites.Run(t.Context(), suites.Settings{Handler: reference.New(held), Fixture: f})
	NewWithT(t).Expect(result.Causes).To(ConsistOf(HaveField("Summary", "the server ignores the permissions of roles")))
	NewWithT(t).Expect(having(result, report.Failed, report.Warned)).NotTo(ContainElement(HavePrefix("ERROR-")))
}
