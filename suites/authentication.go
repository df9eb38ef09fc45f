package suites

import (
	"net/http"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

func authenticationSpecs(s *Suite) {
	Describe("Authentication", func() {
		It("accepts the Basic credentials of an active account", s.Checks("AUTHN-BASIC"), func(ctx SpecContext) {
			s.Expect(s.SendWhere(ctx, Allowed).And(s.RetiredLogins(ctx))).To(allBeLoggedIn(s))
		})

		It("goes by the credentials, not by another's cookie", s.Checks("AUTHN-SESSION"), func(ctx SpecContext) {
			const why = "it needs a login that may read an account, and one that may not"
			s.Expect(s.SendWithCookies(ctx, s.World.SharingCookies()).OrNotApplicable(why)).To(allFollowTheRule())
		})

		It("refuses no credentials, also right after a good login", s.Checks("AUTHN-ANONYMOUS"), func(ctx SpecContext) {
			afterLogin := s.World.After(2, func(first Request) []Request {
				return []Request{{Account: first.Account}, {Account: first.Account, Query: first.Query}}
			})
			anonymous := func(resp *Response) bool { return resp.Request.Caller == nil && resp.Request.BadLogin == nil }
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
			s.Expect(s.Send(ctx, s.World.Inactive, s.ExtraLogins(ctx, change.Inactive))).To(AllBeRefused())
		})

		It("refuses a locked caller", s.Checks("AUTHN-LOCKED"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.Locked, s.ExtraLogins(ctx, change.Locked))).To(AllBeRefused())
		})

		It("refuses an empty, other or nearly right password", s.Checks("AUTHN-WRONG-PASSWORD"), func(ctx SpecContext) {
			left := s.World.PasswordsLeftOut
			if left != "" && len(s.World.WrongPasswords) > 0 {
				s.Notice(left)
			}
			wrong := s.Send(ctx, s.World.WrongPasswords, s.ExtraLogins(ctx, change.NoPassword))
			s.Expect(wrong.And(s.SendVariants(ctx, s.World.UnusualPasswords))).To(All(func(resp *Response) Outcome {
				if resp.IsSpecial {
					return withoutTheAccount(resp)
				}
				return Outcome{Mismatches: Refused(resp).Mismatches, KeepsWaiver: left != ""}
			}))
		})

		It("responds to a failed login with a Basic challenge", s.Checks("AUTHN-CHALLENGE"), func(ctx SpecContext) {
			failedLogin := func(resp *Response) bool { return resp.Request.Caller == nil }
			s.Expect(s.Send(ctx, s.World.Anonymous, s.World.UnknownLogins).AndEveryOther(failedLogin)).
				To(allChallengeForBasic())
		})
	})
}

// allBeLoggedIn blames the server for a login that never works only if the run has set its password, and all that work
// lack some trait of it. Any other may be the fixture's fault.
func allBeLoggedIn(s *Suite) Matcher {
	return AllLogins(func(resp *Response) Outcome {
		switch kind := s.Standing(resp).Kind; {
		case kind == standing.LoginRejected && s.NeverLoggedIn(resp.Request):
			trait := s.World.TraitOf(resp.Request.Caller)
			if resp.Arrived() && s.World.Prefix != "" && trait.Text != "" && trait.Allowed == "" {
				return FailsFor(resp.WrongStatus("200 OK, since the server has accepted this login, which has " +
					trait.Text + ", and logins without that work"))
			}
			return Outcome{Mismatches: resp.AsRejectedLogin(), BlockedBy: "AUTHN-BASIC"} // only a waiver makes it count
		case kind != standing.Counts:
			return Passed() // it is counted as untested
		case resp.RejectsLogin:
			return FailsFor(resp.WrongStatus("200 OK, since this login works in other requests"))
		case resp.Status != http.StatusOK:
			return BlockedBy("RESPONSE-STATUS")
		}
		return Passed()
	})
}

func allChallengeForBasic() Matcher {
	return All(func(resp *Response) Outcome {
		return WhenRefused(resp, func() Outcome { return FailsFor(resp.Mismatches(judge.Challenge)...) })
	})
}
