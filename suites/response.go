package suites

import (
	"fmt"
	"net/http"
	"slices"
	"unicode/utf8"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

func responseSpecs(s *Suite) {
	Describe("Response", func() {
		It("returns 200 for every allowed request", s.Checks("RESPONSE-STATUS"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed)).To(allHaveStatus200())
		})

		It("sends one well-formed JSON document", s.Checks("RESPONSE-JSON"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed)).To(allBeOneJSONDocument())
		})

		It("follows the account schema", s.Checks("RESPONSE-SCHEMA"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed)).To(AllBeRightIn(judge.Schema))
		})

		It("returns the account's id, userName and tenantId", s.Checks("RESPONSE-IDENTITY"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed)).To(allBeTheRequestedAccount())
		})

		It("returns a name of 128 characters whole", s.Checks("RESPONSE-LONG-NAME"), func(ctx SpecContext) {
			longestName := func(r Request) bool {
				return utf8.RuneCountInString(r.Account.UserName) == fixtures.MaxNameLength
			}
			s.Expect(s.SendAll(ctx, Allowed, longestName)).To(AllBeRightIn(judge.UserName))
		})

		It("returns the account's statusInfo", s.Checks("RESPONSE-STATUS-INFO"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed, Knowing("statusInfo"))).To(AllBeRightIn(judge.StatusInfo))
		})

		It("returns the account's passwordInfo", s.Checks("RESPONSE-PASSWORD-INFO"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed, Knowing("passwordInfo"))).To(AllBeRightIn(judge.PasswordInfo))
		})

		It("returns the roles and the explicit permissions", s.Checks("RESPONSE-PERMISSIONS"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed, Knowing("permissions"))).To(AllBeRightIn(judge.Permissions))
		})

		It("returns the account's authUsers", s.Checks("RESPONSE-AUTH-INFO"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed, Knowing("authenticationInfo"))).
				To(AllBeRightIn(judge.AuthenticationInfo))
		})

		It("shows the default entry if none was given", s.Checks("RESPONSE-DEFAULT-AUTH"), func(ctx SpecContext) {
			madeWithout := func(r Request) bool { return r.Account.AuthenticationInfo == nil }
			responses := s.SendAll(ctx, Allowed, Knowing("authenticationInfo"), madeWithout)
			s.Expect(responses).To(AllBeRightIn(judge.AuthenticationInfo))
		})

		It("keeps repeated and overlapping requests apart", s.Checks("RESPONSE-ISOLATION"), func(ctx SpecContext) {
			burst := s.World.Bursts()
			s.Send(ctx, burst) // the first responses, to compare with
			isRepeat := func(resp *Response) bool {
				first := s.ResponseTo(resp.Request)
				return resp.Request.Caller != nil && first != nil && first != resp
			}
			s.Expect(s.Repeat(ctx, burst).AndEveryOther(isRepeat)).To(allMatchTheFirstResponse(s))
		})

		It("never gives away a password", s.Checks("RESPONSE-NO-PASSWORD"), func(ctx SpecContext) {
			s.Expect(s.SendWhere(ctx).AndAllOthers()).To(allHoldNoPassword())
		})

		It("declares application/json", s.Checks("RESPONSE-MEDIA-TYPE"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed)).To(AllBeRightIn(judge.MediaType))
		})

		It("adds no undocumented property", s.Checks("RESPONSE-NO-EXTRAS"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed)).To(AllBeRightIn(judge.Extras))
		})

		It("writes whole numbers as plain digits", s.Checks("RESPONSE-PLAIN-INTEGERS"), func(ctx SpecContext) {
			s.Expect(s.SendAll(ctx, Allowed)).To(AllBeRightIn(judge.PlainIntegers))
		})
	})
}

func allHaveStatus200() Matcher {
	return All(func(resp *Response) Outcome { return StatusAmong(resp, http.StatusOK) })
}

func allBeOneJSONDocument() Matcher {
	return All(func(resp *Response) Outcome {
		if resp.Status != http.StatusOK {
			return BlockedBy("RESPONSE-STATUS")
		}
		return FailsFor(resp.Mismatches(judge.JSON)...)
	})
}

// allBeTheRequestedAccount finds another account also in a response that cannot be read, whatever is waived about that.
func allBeTheRequestedAccount() Matcher {
	return All(func(resp *Response) Outcome {
		outcome := WhenReadable(resp, func() Outcome { return RightIn(resp, judge.Identity) })
		isNamed := slices.ContainsFunc(outcome.Mismatches,
			func(m Mismatch) bool { return m.Discloses != judge.NoDisclosure })
		if another := resp.AsAnotherAccount(); another != nil && !isNamed {
			return FailsFor(another...)
		}
		return outcome
	})
}

func allHoldNoPassword() Matcher {
	return AllEvenWithoutResponse(func(resp *Response) Outcome { return FailsFor(resp.Mismatches(judge.Passwords)...) })
}

// allMatchTheFirstResponse leaves a response that is wrong in the same way each time to the requirement that it breaks.
func allMatchTheFirstResponse(s *Suite) Matcher {
	return All(func(resp *Response) Outcome {
		first := s.ResponseTo(resp.Request)
		return Comparing(first, func() Outcome { return matchTheFirst(s, resp, first) })
	})
}

func matchTheFirst(s *Suite, resp, first *Response) Outcome {
	if resp.Request.Forbidden() && resp.Is4xx() && first.Is4xx() {
		if first.Mismatches(judge.AccountData) != nil {
			return BlockedBy("AUTHZ-")
		}
		return Refused(resp) // which 4xx is the server's choice, each time
	}
	if outcome := SameAs(resp, first, "as in the first response"); outcome.Mismatches != nil ||
		outcome.BlockedBy != "" {
		return outcome
	}
	if resp.Request.Forbidden() {
		return BlockedBy("AUTHZ-")
	}
	return WhenReadable(resp, func() Outcome {
		if id := resp.ShownID(); id != resp.Request.Account.ID && s.World.Account(id) != nil {
			return FailsFor(Mismatch{
				Path: "$.id", Expected: fmt.Sprint(resp.Request.Account.ID), Actual: fmt.Sprint(id),
				Discloses: judge.AnotherAccount,
			})
		}
		if resp.Mismatches(judge.DetailsKeys) != nil {
			return BlockedBy(withoutDetails(resp))
		}
		if resp.Mismatches(judge.NoDetailsKeys) != nil {
			return BlockedBy("DETAILS-OMITTED")
		}
		return Passed()
	})
}
