package suites

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

// Every spec here asks with and without details=true.
func authorizationSpecs(s *Suite) {
	Describe("Authorization", func() {
		It("lets Administrator read without tenant access", s.Checks("AUTHZ-ADMINISTRATOR"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Holds(Administrator)).Provided(Not(InAdministeredTenant))).To(allBeAllowed())
		})

		It("lets ViewUsers read each tenant that it administers", s.Checks("AUTHZ-VIEW-USERS"), func(ctx SpecContext) {
			responses := s.SendAll(ctx, Holds(ViewUsers), Lacks(Administrator), InAdministeredTenant)
			s.Expect(responses).To(allBeAllowed())
		})

		It("counts a permission from any of the caller's roles", s.Checks("AUTHZ-ROLE-GRANT"), func(ctx SpecContext) {
			explicitlyEnough := func(r Request) bool {
				return r.Caller.MayReadWith(r.Caller.HoldsExplicitly, r.Account.TenantID)
			}
			s.Expect(s.SendAll(ctx, Allowed, Not(explicitlyEnough))).To(allBeAllowed())
		})

		It("counts a permission that is set on the account", s.Checks("AUTHZ-EXPLICIT-GRANT"), func(ctx SpecContext) {
			rolesEnough := func(r Request) bool {
				return r.Caller.MayReadWith(r.Caller.HoldsByRole, r.Account.TenantID)
			}
			s.Expect(s.SendAll(ctx, Allowed, Not(rolesEnough))).To(allBeAllowed())
		})

		It("refuses ViewUsers outside its administered tenants", s.Checks("AUTHZ-OTHER-TENANT"), func(ctx SpecContext) {
			responses := s.SendAll(ctx, Holds(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant),
				Not(InOwnTenant))
			s.Expect(responses.Provided(AdministersSomeTenant)).To(AllBeRefused())
		})

		It("refuses ViewUsers in a tenant that it is only in", s.Checks("AUTHZ-MEMBERSHIP"), func(ctx SpecContext) {
			responses := s.SendAll(ctx, Holds(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant), InOwnTenant)
			s.Expect(responses).To(AllBeRefused())
		})

		It("refuses tenant access without either permission", s.Checks("AUTHZ-NO-VIEW-USERS"), func(ctx SpecContext) {
			responses := s.SendAll(ctx, Lacks(ViewUsers), Lacks(Administrator), InAdministeredTenant)
			s.Expect(responses).To(AllBeRefused())
		})

		It("refuses a caller with no permission and no access", s.Checks("AUTHZ-UNPRIVILEGED"), func(ctx SpecContext) {
			responses := s.SendAll(ctx, Lacks(ViewUsers), Lacks(Administrator), Not(InAdministeredTenant))
			s.Expect(responses).To(AllBeRefused())
		})

		It("makes no exception for the caller's own account", s.Checks("AUTHZ-SELF"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, OfItself).Provided(Forbidden)).To(allFollowTheRule())
		})

		It("refuses with 403 or 404", s.Checks("AUTHZ-STATUS"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Forbidden)).To(allBeForbiddenOrHidden())
		})
	})
}

const noRefusedRequest = "no request is refused as it should be, so no variant of one is sent"

// variantSpecs are the part of the area that a firewall may take for an attack.
func variantSpecs(s *Suite) {
	Describe("Authorization", func() {
		It("refuses each variant of a refused request", s.Checks("AUTHZ-SPELLING"), func(ctx SpecContext) {
			var requests []Request
			for _, request := range rightlyRefused(ctx, s) {
				requests = append(requests, s.World.Variants(request)...)
			}
			s.Expect(s.SendVariants(ctx, requests).OrNotApplicable(noRefusedRequest)).To(All(withoutTheAccount))
		})

		It("refuses HEAD and conditional requests too", s.Checks("AUTHZ-BODILESS"), func(ctx SpecContext) {
			var requests []Request
			for _, request := range rightlyRefused(ctx, s) {
				allowed := Request{Caller: s.World.BestRequest().Caller, Account: request.Account}
				s.Send(ctx, []Request{allowed})
				requests = append(requests, model.Bodiless(request, s.ResponseTo(allowed).Header("Etag"))...)
			}
			s.Expect(s.SendVariants(ctx, requests).OrNotApplicable(noRefusedRequest)).To(allWithholdSuccess())
		})
	})
}

// rightlyRefused leaves out a request that the server gets wrong as it is, which another requirement reports.
func rightlyRefused(ctx SpecContext, s *Suite) []Request {
	requests := s.World.ToBeRefused()
	s.Send(ctx, requests)
	wrong := func(resp *Response) bool { return s.Counts(resp) && Refused(resp).Mismatches != nil }
	return slices.DeleteFunc(requests, func(r Request) bool {
		return wrong(s.ResponseTo(r)) || wrong(s.ResponseTo(r.WithQuery(model.DetailsTrue)))
	})
}

// withoutTheAccount passes any status. A caller may get the account that it asked for, if it may read that.
func withoutTheAccount(resp *Response) Outcome {
	switch id := resp.Request.Account.ID; {
	case resp.ShowsKnownAccount() && !resp.ShowsRequestedAccount():
		return FailsFor(Mismatch{
			Path: "$.id", Expected: fmt.Sprint("no account but ", id), Actual: fmt.Sprint(resp.ShownID()),
			Discloses: judge.AnotherAccount,
		})
	case resp.Request.Allowed() && resp.HoldsServersAccount():
		return FailsFor(resp.AsAnotherAccount()...)
	case resp.Request.Allowed():
		return Passed()
	}
	return FailsFor(resp.Mismatches(judge.AccountData)...)
}

func allWithholdSuccess() Matcher {
	return All(func(resp *Response) Outcome {
		firewall := strings.Contains(resp.Header("Content-Type"), "html") && resp.Mismatches(judge.AccountData) == nil
		if resp.Status == http.StatusNotModified || resp.Status/100 == 2 && !firewall {
			status := resp.WrongStatus("a refusal")
			status.Discloses = judge.ForbiddenAccount // whatever the body, the status tells that the account is there
			return FailsFor(status)
		}
		return FailsFor(resp.Mismatches(judge.AccountData)...)
	})
}

func granted(resp *Response) Outcome { return FailsFor(resp.AsGrant()...) }

func allBeAllowed() Matcher { return All(granted) }

func allFollowTheRule() Matcher {
	return All(func(resp *Response) Outcome {
		if resp.Request.Allowed() {
			return granted(resp)
		}
		return Refused(resp)
	})
}

func allBeForbiddenOrHidden() Matcher {
	return All(func(resp *Response) Outcome {
		return WhenRefused(resp, func() Outcome { return FailsFor(resp.AsUsualRefusal()...) })
	})
}
