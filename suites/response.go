package suites

import (
	"fmt"
	"net/http"
	"unicode/utf8"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func responseSpecs(s *Suite) {
	Describe("Response", func() {
		It("answers 200 to every allowed read", s.Checks("RESPONSE-STATUS"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed))).To(allHaveStatus200())
		})

		It("sends one well-formed JSON document", s.Checks("RESPONSE-JSON"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed))).To(allBeOneJSONDocument())
		})

		It("follows the account schema", s.Checks("RESPONSE-SCHEMA"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed))).To(AllBeRightIn(judge.Schema))
		})

		It("returns the subject's id, userName and tenantId", s.Checks("RESPONSE-IDENTITY"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed))).To(AllBeRightIn(judge.Identity))
		})

		It("returns a name of 128 characters whole", s.Checks("RESPONSE-LONG-NAME"), func(ctx SpecContext) {
			longestName := func(r Read) bool {
				return utf8.RuneCountInString(r.Subject.UserName) == fixtures.MaxNameLength
			}
			s.Expect(s.Send(ctx, s.Reads(Allowed, longestName))).To(AllBeRightIn(judge.UserName))
		})

		It("returns the subject's statusInfo", s.Checks("RESPONSE-STATUS-INFO"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed, Knowing("statusInfo")))).To(AllBeRightIn(judge.StatusInfo))
		})

		It("returns the subject's passwordInfo", s.Checks("RESPONSE-PASSWORD-INFO"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed, Knowing("passwordInfo")))).To(AllBeRightIn(judge.PasswordInfo))
		})

		It("returns the roles and the explicit permissions", s.Checks("RESPONSE-PERMISSIONS"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed, Knowing("permissions")))).To(AllBeRightIn(judge.Permissions))
		})

		It("returns the subject's authUsers", s.Checks("RESPONSE-AUTH-INFO"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed, Knowing("authenticationInfo")))).
				To(AllBeRightIn(judge.AuthenticationInfo))
		})

		It("shows the default entry if none was given", s.Checks("RESPONSE-DEFAULT-AUTH"), func(ctx SpecContext) {
			madeWithout := func(r Read) bool { return r.Subject.AuthenticationInfo == nil }
			reads := s.Reads(Allowed, Knowing("authenticationInfo"), madeWithout)
			s.Expect(s.Send(ctx, reads)).To(AllBeRightIn(judge.AuthenticationInfo))
		})

		It("keeps repeated and overlapping requests apart", s.Checks("RESPONSE-ISOLATION"), func(ctx SpecContext) {
			burst := s.World.Bursts()
			s.Send(ctx, burst) // the first answers, to compare with
			isRepeat := func(a *Answer) bool {
				first := s.AnswerTo(a.Read)
				return a.Read.Caller != nil && first != nil && first != a
			}
			s.Expect(s.Repeat(ctx, burst).AndEveryOther(isRepeat)).To(allBeAnsweredAsAtFirst(s))
		})

		It("never gives away a password", s.Checks("RESPONSE-NO-PASSWORD"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads()).AndAllOthers()).To(allHoldNoPassword())
		})

		It("declares application/json", s.Checks("RESPONSE-MEDIA-TYPE"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed))).To(AllBeRightIn(judge.MediaType))
		})

		It("adds no undocumented property", s.Checks("RESPONSE-NO-EXTRAS"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed))).To(AllBeRightIn(judge.Extras))
		})

		It("writes whole numbers as plain digits", s.Checks("RESPONSE-PLAIN-INTEGERS"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed))).To(AllBeRightIn(judge.PlainIntegers))
		})
	})
}

func allHaveStatus200() Matcher {
	return All(func(a *Answer) Outcome { return StatusAmong(a, http.StatusOK) })
}

func allBeOneJSONDocument() Matcher {
	return All(func(a *Answer) Outcome {
		if a.Status != http.StatusOK {
			return BlockedBy("RESPONSE-STATUS")
		}
		return Missed(a.Problems(judge.JSON)...)
	})
}

func allHoldNoPassword() Matcher {
	return AllEvenUnanswered(func(a *Answer) Outcome { return Missed(a.Problems(judge.Passwords)...) })
}

// allBeAnsweredAsAtFirst leaves an answer that is wrong in the same way each time to the requirement that it breaks.
func allBeAnsweredAsAtFirst(s *Suite) Matcher {
	return All(func(a *Answer) Outcome {
		first := s.AnswerTo(a.Read)
		if first.Unanswered != nil {
			return Outcome{Obstacle: first.Unanswered}
		}
		if a.Read.Forbidden() && a.Is4xx() && first.Is4xx() {
			if first.Problems(judge.SubjectData) != nil {
				return BlockedBy("AUTHZ-")
			}
			return Refused(a) // which 4xx is the server's choice, each time
		}
		if outcome := SameAs(a, first, "as in the first answer"); outcome.Mismatches != nil {
			return outcome
		}
		if a.Read.Forbidden() {
			return BlockedBy("AUTHZ-")
		}
		return WhenReadable(a, func() Outcome {
			if id := a.ShownID(); id != a.Read.Subject.ID && s.World.Account(id) != nil {
				return Missed(report.Mismatch{
					Path: "$.id", Expected: fmt.Sprint(a.Read.Subject.ID), Actual: fmt.Sprint(id),
				})
			}
			if a.Problems(judge.DetailsKeys) != nil {
				return BlockedBy(withoutDetails(a))
			}
			if a.Problems(judge.NoDetailsKeys) != nil {
				return BlockedBy("DETAILS-OMITTED")
			}
			return Passed()
		})
	})
}
