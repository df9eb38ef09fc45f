package suites

import (
	"net/http"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/spec"
)

func authenticationSpecs(s *Suite) {
	Describe("Authentication", func() {
		It("accepts the Basic credentials of an active account", s.Checks("AUTHN-BASIC"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.Reads(Allowed)).And(s.LostLogins(ctx))).To(allBeLoggedIn())
		})

		It("refuses no credentials, also right after a good login", s.Checks("AUTHN-ANONYMOUS"), func(ctx SpecContext) {
			afterLogin := s.World.After(2, func(first Read) []Read {
				return []Read{{Subject: first.Subject}, {Subject: first.Subject, Query: first.Query}}
			})
			anonymous := func(a *Answer) bool { return a.Read.Caller == nil && a.Read.BadLogin == nil }
			s.Expect(s.SendInPairs(ctx, afterLogin).And(s.Send(ctx, s.World.Anonymous)).AndEveryOther(anonymous)).
				To(AllBeRefused())
		})

		It("refuses a login that does not exist", s.Checks("AUTHN-UNKNOWN-LOGIN"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.UnknownLogins, s.World.NearMisses, s.World.ExternalNames)).To(AllBeRefused())
		})

		It("refuses a malformed Authorization header", s.Checks("AUTHN-MALFORMED"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.Malformed, s.World.OtherSchemes)).To(AllBeRefused())
		})

		It("refuses an inactive caller", s.Checks("AUTHN-INACTIVE"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.Inactive, s.FreshLogins(ctx, change.Inactive))).To(AllBeRefused())
		})

		It("refuses a locked caller", s.Checks("AUTHN-LOCKED"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.Locked, s.FreshLogins(ctx, change.Locked))).To(AllBeRefused())
		})

		It("refuses an empty, other or nearly right password", s.Checks("AUTHN-WRONG-PASSWORD"), func(ctx SpecContext) {
			left := s.World.PasswordsLeftOut
			if left != "" && len(s.World.WrongPasswords) > 0 {
				s.Notice(left)
			}
			wrong := s.Send(ctx, s.World.WrongPasswords, s.FreshLogins(ctx, change.NoPassword))
			s.Expect(wrong.And(s.SendOdd(ctx, s.World.OddPasswords))).To(All(func(a *Answer) Outcome {
				if a.Aside {
					return withoutTheAccount(a)
				}
				return Outcome{Mismatches: Refused(a).Mismatches, KeepsWaiver: left != ""}
			}))
		})

		It("answers a failed login with a Basic challenge", s.Checks("AUTHN-CHALLENGE"), func(ctx SpecContext) {
			failedLogin := func(a *Answer) bool { return a.Read.Caller == nil }
			s.Expect(s.Send(ctx, s.World.Anonymous, s.World.UnknownLogins).AndEveryOther(failedLogin)).
				To(allChallengeForBasic())
		})
	})
}

// allBeLoggedIn sees only logins that worked before and after: one that never works may be the fixture's fault.
func allBeLoggedIn() Matcher {
	return All(func(a *Answer) Outcome {
		switch {
		case a.LikeBadLogin:
			return Missed(WrongStatus(a, "200 OK, since this login works in other requests"))
		case a.Status != http.StatusOK:
			return BlockedBy("RESPONSE-STATUS")
		}
		return Passed()
	})
}

func allChallengeForBasic() Matcher {
	return All(func(a *Answer) Outcome {
		return WhenRefused(a, func() Outcome { return Missed(a.Problems(judge.Challenge)...) })
	})
}
