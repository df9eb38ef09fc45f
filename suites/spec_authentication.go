package suites

import (
	"net/http"

	. "github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
)

func authenticationSpecs(s *suite) {
	Describe("Authentication", mayDrawABan, func() {
		It("accepts the Basic credentials of an active account", s.checks("AUTHN-BASIC"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed))).To(allBeLoggedIn())
		})

		It("refuses a request without credentials, also right after a good login", s.checks("AUTHN-ANONYMOUS"), func(ctx SpecContext) {
			afterLogin := s.world.After(2, func(first model.Read) []model.Read {
				return []model.Read{{Subject: first.Subject}, {Subject: first.Subject, Query: first.Query}}
			})
			anonymous := func(a *judge.Answer) bool { return a.Read.Caller == nil && a.Read.BadLogin == nil }
			s.Expect(s.sendInPairs(ctx, afterLogin).and(s.send(ctx, s.world.Anonymous)).andEveryOther(anonymous)).To(allBeRefused())
		})

		It("refuses a login that does not exist", s.checks("AUTHN-UNKNOWN-LOGIN"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.UnknownLogins, s.world.NearMisses)).To(allBeRefused())
		})

		It("refuses a malformed Authorization header", s.checks("AUTHN-MALFORMED"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.Malformed, s.world.OtherSchemes)).To(allBeRefused())
		})

		It("refuses an empty, unrelated or nearly right password", s.checks("AUTHN-WRONG-PASSWORD"), func(ctx SpecContext) {
			if left := s.world.PasswordsLeftOut; left != "" && len(s.world.WrongPasswords) > 0 {
				s.notice(left)
			}
			s.Expect(s.send(ctx, s.world.WrongPasswords)).To(allBeRefused())
		})

		It("refuses an inactive caller", s.checks("AUTHN-INACTIVE"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.Inactive)).To(allBeRefused())
		})

		It("refuses a locked caller", s.checks("AUTHN-LOCKED"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.Locked)).To(allBeRefused())
		})

		It("answers a failed login with a Basic challenge", s.checks("AUTHN-CHALLENGE"), func(ctx SpecContext) {
			failedLogin := func(a *judge.Answer) bool { return a.Read.Caller == nil }
			s.Expect(s.send(ctx, s.world.Anonymous, s.world.UnknownLogins).andEveryOther(failedLogin)).To(allChallengeForBasic())
		})
	})
}

// allBeLoggedIn sees only logins that worked before and after: one that never works may be the fixture's fault.
func allBeLoggedIn() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		switch {
		case a.LikeBadLogin:
			return missed(wrongStatus(a, "200 OK, since this login works in other requests"))
		case a.Status != http.StatusOK:
			return blockedBy("RESPONSE-STATUS")
		}
		return passed()
	})
}

func allChallengeForBasic() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		return whenRefused(a, func() tally.Outcome { return missed(a.Problems(judge.Challenge)...) })
	})
}
