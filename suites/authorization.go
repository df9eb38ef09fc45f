package suites

import (
	"net/http"

	. "github.com/onsi/ginkgo/v2"

	. "github.com/hdp-conformance/hdp-conformance/suites/internal/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Every spec here asks with and without details=true.
func authorizationSpecs(s *Suite) {
	Describe("Authorization", func() {
		It("lets Administrator read without tenant access", s.Checks("AUTHZ-ADMINISTRATOR"), func(ctx SpecContext) {
			reads := Provided(Not(InAdministeredTenant), s.Reads(Holds(Administrator)))
			s.Expect(s.Send(ctx, reads)).To(allBeAllowed())
		})

		It("lets ViewUsers read each tenant that it administers", s.Checks("AUTHZ-VIEW-USERS"), func(ctx SpecContext) {
			reads := s.Reads(Holds(ViewUsers), Lacks(Administrator), InAdministeredTenant)
			s.Expect(s.Send(ctx, reads)).To(allBeAllowed())
		})

		It("counts a permission from any of the caller's roles", s.Checks("AUTHZ-ROLE-GRANT"), func(ctx SpecContext) {
			explicitlyEnough := func(r Read) bool {
				return r.Caller.MayReadWith(r.Caller.HoldsExplicitly, r.Subject.TenantID)
			}
			s.Expect(s.Send(ctx, s.Reads(Allowed, Not(explicitlyEnough)))).To(allBeAllowed())
		})

		It("counts a permission that is set on the account", s.Checks("AUTHZ-EXPLICIT-GRANT"), func(ctx SpecContext) {
			rolesEnough := func(r Read) bool { return r.Caller.MayReadWith(r.Caller.HoldsByRole, r.Subject.TenantID) }
			s.Expect(s.Send(ctx, s.Reads(Allowed, Not(rolesEnough)))).To(allBeAllowed())
		})

		It("refuses ViewUsers outside its administered tenants", s.Checks("AUTHZ-OTHER-TENANT"), func(ctx SpecContext) {
			reads := s.Reads(Holds(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant), Not(InOwnTenant))
			s.Expect(s.Send(ctx, Provided(AdministersSomeTenant, reads))).To(AllBeRefused())
		})

		It("refuses ViewUsers in a tenant that it is only in", s.Checks("AUTHZ-MEMBERSHIP"), func(ctx SpecContext) {
			reads := s.Reads(Holds(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant), InOwnTenant)
			s.Expect(s.Send(ctx, reads)).To(AllBeRefused())
		})

		It("refuses tenant access without either permission", s.Checks("AUTHZ-NO-VIEW-USERS"), func(ctx SpecContext) {
			reads := s.Reads(Lacks(ViewUsers), Lacks(Administrator), InAdministeredTenant)
			s.Expect(s.Send(ctx, reads)).To(AllBeRefused())
		})

		It("refuses a caller with no permission and no access", s.Checks("AUTHZ-UNPRIVILEGED"), func(ctx SpecContext) {
			reads := s.Reads(Lacks(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant))
			s.Expect(s.Send(ctx, reads)).To(AllBeRefused())
		})

		It("makes no exception for the caller's own account", s.Checks("AUTHZ-SELF"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, Provided(Forbidden, s.Reads(OfItself)))).To(allFollowTheRule())
		})

		It("refuses with 403 or 404", s.Checks("AUTHZ-STATUS"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Forbidden))).To(allBeForbiddenOrHidden())
		})
	})
}

func granted(a *Answer) Outcome {
	if a.Status == http.StatusOK && !a.HoldsAccount() && a.ShownID() != a.Read.Subject.ID {
		return Missed(report.Mismatch{Path: "body", Expected: "the account", Actual: "none"})
	}
	return StatusAmong(a, http.StatusOK)
}

func allBeAllowed() Matcher { return All(granted) }

func allFollowTheRule() Matcher {
	return All(func(a *Answer) Outcome {
		if a.Read.Allowed() {
			return granted(a)
		}
		return Refused(a)
	})
}

func allBeForbiddenOrHidden() Matcher {
	return All(func(a *Answer) Outcome {
		return WhenRefused(a, func() Outcome { return StatusAmong(a, http.StatusForbidden, http.StatusNotFound) })
	})
}
