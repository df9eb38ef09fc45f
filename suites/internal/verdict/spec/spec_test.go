package spec_test

import (
	"slices"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// The specs are this package's only users, so each row is a server and what one spec must make of it.
func TestWhatTheMatchersMakeOfAServer(t *testing.T) {
	for _, c := range []struct {
		fault, id string
		status    report.Status
		text      string
	}{
		{"", "AUTHZ-MEMBERSHIP", report.Passed, ""},
		{"", "AUTHZ-OTHER-TENANT", report.Passed, ""},
		{"", "PORT-SERVER-ACCESS", report.Passed, ""},
		{"self-always-allowed", "AUTHZ-SELF", report.Failed, "expected a refusal (4xx), got 200 OK"},
		{"refusal-names-subject", "AUTHZ-UNPRIVILEGED", report.Failed, "the account's userName"},
		{"refusal-is-400", "AUTHZ-STATUS", report.Warned, "403 Forbidden or 404 Not Found"},
		{"refusal-is-500", "AUTHZ-STATUS", report.Untested, "they break AUTHZ-*"},
		{"byte-order-mark", "RESPONSE-IDENTITY", report.Untested, "they break RESPONSE-JSON"},
		{"lazy-auth-info", "RESPONSE-AUTH-INFO", report.Untested, "they break RESPONSE-SCHEMA"},
		{"roles-accumulate", "RESPONSE-ISOLATION", report.Failed, "as in the first response"},
		{"login-sticks-to-connection", "AUTHN-ANONYMOUS", report.Failed, "on the same connection"},
		{"salted-hash-in-body", "RESPONSE-NO-PASSWORD", report.Failed, "differs from account to account"},
		{"changing-extras", "RESPONSE-NO-PASSWORD", report.Passed, ""},
		{"empty-list-omitted", "DETAILS-EMPTY-LIST", report.Warned, "also with no entry"},
		{"firewall-hangs-up", "AUTHZ-SPELLING", report.Passed, ""},
	} {
		settings := testbed.New(t, c.fault).WithFixture(nil)
		settings.Only = []string{c.id}
		all := suites.Run(t.Context(), suites.Settings(settings)).Requirements
		q := all[slices.IndexFunc(all, func(q report.Requirement) bool { return q.ID == c.id })]
		NewWithT(t).Expect(q.Status).To(Equal(c.status), "%+v", c)
		NewWithT(t).Expect(q.Explain()).To(ContainSubstring(c.text))
	}
}
