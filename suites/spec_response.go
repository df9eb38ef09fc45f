package suites

import (
	"fmt"
	"net/http"
	"unicode/utf8"

	. "github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func responseSpecs(s *suite) {
	Describe("Response", func() {
		It("answers 200 to every allowed read", s.checks("RESPONSE-STATUS"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allHaveStatus200())
		})

		It("sends one well-formed JSON document", s.checks("RESPONSE-JSON"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allBeOneJSONDocument())
		})

		It("follows the account schema", s.checks("RESPONSE-SCHEMA"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allBeRightIn(judge.Schema))
		})

		It("returns the subject's id, userName and tenantId", s.checks("RESPONSE-IDENTITY"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allBeRightIn(judge.Identity))
		})

		It("returns a name of 128 characters whole", s.checks("RESPONSE-LONG-NAME"), func(ctx SpecContext) {
			longestName := func(r model.Read) bool { return utf8.RuneCountInString(r.Subject.UserName) == fixtures.MaxNameLength }
			s.Expect(s.send(ctx, s.reads(allowed, longestName))).To(allBeRightIn(judge.UserName))
		})

		It("returns the subject's statusInfo", s.checks("RESPONSE-STATUS-INFO"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed, knowing("statusInfo")))).To(allBeRightIn(judge.StatusInfo))
		})

		It("returns the subject's passwordInfo", s.checks("RESPONSE-PASSWORD-INFO"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed, knowing("passwordInfo")))).To(allBeRightIn(judge.PasswordInfo))
		})

		It("returns the subject's roles and explicit permissions", s.checks("RESPONSE-PERMISSIONS"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed, knowing("permissions")))).To(allBeRightIn(judge.Permissions))
		})

		It("returns the subject's authUsers", s.checks("RESPONSE-AUTH-INFO"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed, knowing("authenticationInfo")))).To(allBeRightIn(judge.AuthenticationInfo))
		})

		It("shows the default entry for an account made without authenticationInfo", s.checks("RESPONSE-DEFAULT-AUTH"), func(ctx SpecContext) {
			madeWithout := func(r model.Read) bool { return r.Subject.AuthenticationInfo == nil }
			reads := s.reads(allowed, knowing("authenticationInfo"), madeWithout)
			s.Expect(s.send(ctx, reads)).To(allBeRightIn(judge.AuthenticationInfo))
		})

		It("keeps repeated and overlapping requests apart", s.checks("RESPONSE-ISOLATION"), func(ctx SpecContext) {
			burst := s.world.Bursts()
			s.send(ctx, burst) // the first answers, to compare with
			isRepeat := func(a *judge.Answer) bool {
				first := s.session.Known(a.Read)
				return a.Read.Caller != nil && first != nil && first != a
			}
			s.Expect(s.repeat(ctx, burst).andEveryOther(isRepeat)).To(allBeAnsweredAsAtFirst(s))
		})

		It("never gives away a password", s.checks("RESPONSE-NO-PASSWORD"), func(ctx SpecContext) {
			anyAnswer := func(*judge.Answer) bool { return true }
			s.Expect(s.send(ctx, s.reads()).andEveryOther(anyAnswer)).To(allHoldNoPassword())
		})

		It("declares application/json", s.checks("RESPONSE-MEDIA-TYPE"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allBeRightIn(judge.MediaType))
		})

		It("adds no undocumented property", s.checks("RESPONSE-NO-EXTRAS"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allBeRightIn(judge.Extras))
		})

		It("writes whole numbers as plain digits", s.checks("RESPONSE-PLAIN-INTEGERS"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allBeRightIn(judge.PlainIntegers))
		})
	})
}

func allHaveStatus200() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome { return statusAmong(a, http.StatusOK) })
}

func allBeOneJSONDocument() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		if a.Status != http.StatusOK {
			return blockedBy("RESPONSE-STATUS")
		}
		return missed(a.Problems(judge.JSON)...)
	})
}

func allHoldNoPassword() types.GomegaMatcher {
	return &everyAnswer{evenUnanswered: true, check: func(a *judge.Answer) tally.Outcome { return missed(a.Problems(judge.Passwords)...) }}
}

// allBeAnsweredAsAtFirst leaves an answer that is wrong in the same way each time to the requirement that it breaks.
func allBeAnsweredAsAtFirst(s *suite) types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		first := s.session.Known(a.Read)
		if first.Unanswered != nil {
			return tally.Outcome{Obstacle: first.Unanswered}
		}
		if a.Read.Forbidden() && a.Is4xx() && first.Is4xx() {
			if first.Problems(judge.SubjectData) != nil {
				return blockedBy("AUTHZ-")
			}
			return refused(a) // which 4xx is the server's choice, each time
		}
		if differences := a.Differences(first, "as in the first answer"); differences != nil {
			return missed(differences...)
		}
		if a.Read.Forbidden() {
			return blockedBy("AUTHZ-")
		}
		return whenReadable(a, func() tally.Outcome {
			if id := a.ShownID(); id != a.Read.Subject.ID && s.world.Account(id) != nil {
				return missed(report.Mismatch{Path: "$.id", Expected: fmt.Sprint(a.Read.Subject.ID), Actual: fmt.Sprint(id)})
			}
			if a.Problems(judge.DetailsKeys) != nil || a.Problems(judge.NoDetailsKeys) != nil {
				return blockedBy("DETAILS-")
			}
			return passed()
		})
	})
}
