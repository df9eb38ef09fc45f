package suites

import (
	"net/http"

	. "github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Every spec here asks with and without details=true.
func authorizationSpecs(s *suite) {
	Describe("Authorization", func() {
		It("lets Administrator read every tenant, with no tenant access", s.checks("AUTHZ-ADMINISTRATOR"), func(ctx SpecContext) {
			reads := provided(not(inAdministeredTenant), s.reads(holds(administrator)))
			s.Expect(s.send(ctx, reads)).To(allBeAllowed())
		})

		It("lets ViewUsers read each tenant that the caller administers", s.checks("AUTHZ-VIEW-USERS"), func(ctx SpecContext) {
			reads := s.reads(holds(viewUsers), lacks(administrator), inAdministeredTenant)
			s.Expect(s.send(ctx, reads)).To(allBeAllowed())
		})

		It("counts a permission from any of the caller's roles", s.checks("AUTHZ-ROLE-GRANT"), func(ctx SpecContext) {
			explicitlyEnough := func(r model.Read) bool { return r.Caller.MayReadWith(r.Caller.HoldsExplicitly, r.Subject.TenantID) }
			s.Expect(s.send(ctx, s.reads(allowed, not(explicitlyEnough)))).To(allBeAllowed())
		})

		It("counts a permission that is set on the account", s.checks("AUTHZ-EXPLICIT-GRANT"), func(ctx SpecContext) {
			rolesEnough := func(r model.Read) bool { return r.Caller.MayReadWith(r.Caller.HoldsByRole, r.Subject.TenantID) }
			s.Expect(s.send(ctx, s.reads(allowed, not(rolesEnough)))).To(allBeAllowed())
		})

		It("refuses ViewUsers outside the tenants that the caller administers", s.checks("AUTHZ-OTHER-TENANT"), func(ctx SpecContext) {
			reads := s.reads(holds(viewUsers), lacks(administrator), not(inAdministeredTenant), not(inOwnTenant))
			s.Expect(s.send(ctx, provided(administersSomeTenant, reads))).To(allBeRefused())
		})

		It("refuses ViewUsers in a tenant that the caller only belongs to", s.checks("AUTHZ-MEMBERSHIP"), func(ctx SpecContext) {
			reads := s.reads(holds(viewUsers), lacks(administrator), not(inAdministeredTenant), inOwnTenant)
			s.Expect(s.send(ctx, reads)).To(allBeRefused())
		})

		It("refuses tenant access without Administrator or ViewUsers", s.checks("AUTHZ-NO-VIEW-USERS"), func(ctx SpecContext) {
			reads := s.reads(lacks(viewUsers), lacks(administrator), inAdministeredTenant)
			s.Expect(s.send(ctx, reads)).To(allBeRefused())
		})

		It("refuses a caller with neither permission nor access", s.checks("AUTHZ-UNPRIVILEGED"), func(ctx SpecContext) {
			reads := s.reads(lacks(viewUsers), lacks(administrator), not(inAdministeredTenant))
			s.Expect(s.send(ctx, reads)).To(allBeRefused())
		})

		It("makes no exception for the caller's own account", s.checks("AUTHZ-SELF"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, provided(forbidden, s.reads(ofItself)))).To(allFollowTheRule())
		})

		It("refuses with 403 or 404", s.checks("AUTHZ-STATUS"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(forbidden))).To(allBeForbiddenOrHidden())
		})
	})
}

func granted(a *judge.Answer) tally.Outcome {
	if a.Status == http.StatusOK && !a.HoldsAccount() && a.ShownID() != a.Read.Subject.ID {
		return missed(report.Mismatch{Path: "body", Expected: "the account", Actual: "none"})
	}
	return statusAmong(a, http.StatusOK)
}

func allBeAllowed() types.GomegaMatcher { return all(granted) }

func allFollowTheRule() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		if a.Read.Allowed() {
			return granted(a)
		}
		return refused(a)
	})
}

func allBeForbiddenOrHidden() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		return whenRefused(a, func() tally.Outcome { return statusAmong(a, http.StatusForbidden, http.StatusNotFound) })
	})
}
