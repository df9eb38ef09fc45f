package suites

import (
	"cmp"
	"net/http"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

func detailsSpecs(s *Suite) {
	Describe("Details", func() {
		It("adds both details for every allowed caller", s.Checks("DETAILS-INCLUDED"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed, WithDetails)).To(allIncludeTheDetails())
		})

		It("keeps tenantsAdministered when the list is empty", s.Checks("DETAILS-EMPTY-LIST"), func(ctx SpecContext) {
			administersNothing := func(r Request) bool { return len(r.Account.TenantsAdministered) == 0 }
			responses := s.SendAll(ctx, Allowed, WithDetails, Knowing("tenantsAdministered"), administersNothing)
			s.Expect(responses).To(allKeepTheEmptyList())
		})

		It("returns the tenant name and the administered tenants", s.Checks("DETAILS-VALUES"), func(ctx SpecContext) {
			responses := s.SendAll(ctx, Allowed, WithDetails).Provided(Knowing("tenantName", "tenantsAdministered"))
			s.Expect(responses).To(allHaveDetailsRightIn(judge.DetailsValues))
		})

		It("omits both without the flag, also right after it", s.Checks("DETAILS-OMITTED"), func(ctx SpecContext) {
			afterDetails := s.World.After(4, func(first Request) []Request {
				return []Request{first.WithQuery(model.NoFlag), first.WithQuery(model.DetailsFalse)}
			})
			s.Expect(s.SendInPairs(ctx, afterDetails).And(s.SendWhere(ctx, Allowed, Not(WithDetails)))).
				To(AllBeRightIn(judge.NoDetailsKeys))
		})

		It("changes no other property", s.Checks("DETAILS-SAME-ACCOUNT"), func(ctx SpecContext) {
			unflagged := func(r Request) bool { return r.Query == model.NoFlag }
			s.SendWhere(ctx, Allowed, unflagged) // to compare with
			hasTwin := func(r Request) bool { return s.ResponseTo(r.WithQuery(model.NoFlag)) != nil }
			s.Expect(s.SendWhere(ctx, Allowed, Not(unflagged), hasTwin)).
				To(allMatchTheResponseWithoutTheFlag(s))
		})

		It("sends tenantsAdministered as an array", s.Checks("DETAILS-ARRAY"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed, WithDetails)).To(allHaveDetailsRightIn(judge.AdministeredArray))
		})

		It("survives unusual queries", s.Checks("DETAILS-OTHER-VALUES"), func(ctx SpecContext) {
			var requests []Request
			for _, query := range []string{
				"?details=TRUE", "?details=1", "?details=", "?details", "?details=maybe",
				"?details=true&details=true", "?details=true&details=false", "?unknown=1",
			} {
				requests = append(requests, s.World.BestRequest().WithQuery(query))
			}
			s.Expect(s.Send(ctx, requests)).To(allAvoidServerErrors())
		})
	})
}

func allIncludeTheDetails() Matcher {
	return All(func(resp *Response) Outcome {
		return WhenReadable(resp, func() Outcome {
			outcome := RightIn(resp, judge.DetailsKeys)
			outcome.KeepsWaiver = resp.Mismatches(judge.AdministeredKey) != nil
			return outcome
		})
	})
}

func allKeepTheEmptyList() Matcher {
	return All(func(resp *Response) Outcome {
		return WhenReadable(resp, func() Outcome {
			outcome := FailsFor(resp.Mismatches(judge.AdministeredKey)...)
			if outcome.Mismatches != nil && resp.Mismatches(judge.DetailsKeys) != nil {
				outcome.BlockedBy = withoutDetails(resp)
			}
			return outcome
		})
	})
}

// withoutDetails names the requirement that reports a response which lacks them.
func withoutDetails(resp *Response) string {
	return cmp.Or(RightIn(resp, judge.DetailsKeys).BlockedBy, "DETAILS-INCLUDED")
}

func allHaveDetailsRightIn(aspect judge.Aspect) Matcher {
	return All(func(resp *Response) Outcome {
		return WhenReadable(resp, func() Outcome {
			if resp.Mismatches(aspect) == nil && resp.Mismatches(judge.DetailsKeys) != nil {
				return BlockedBy(withoutDetails(resp))
			}
			return FailsFor(resp.Mismatches(aspect)...)
		})
	})
}

func allMatchTheResponseWithoutTheFlag(s *Suite) Matcher {
	return All(func(resp *Response) Outcome {
		plain := s.ResponseTo(resp.Request.WithQuery(model.NoFlag))
		return Comparing(plain, func() Outcome {
			return WhenReadable(resp, func() Outcome {
				return WhenReadable(plain, func() Outcome { return SameAs(resp, plain, "as without the flag") })
			})
		})
	})
}

func allAvoidServerErrors() Matcher {
	return All(func(resp *Response) Outcome {
		if resp.Status >= http.StatusInternalServerError {
			return FailsFor(resp.WrongStatus("anything but a 5xx"))
		}
		return Passed()
	})
}
