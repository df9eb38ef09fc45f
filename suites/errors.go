package suites

import (
	"slices"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

func errorSpecs(s *Suite) {
	Describe("Errors", func() {
		It("responds to an unused id with a 4xx", s.Checks("ERROR-MISSING-USER"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.MissingUsersInLanguages())).To(All(clientError))
		})

		It("wraps that error in the envelope", s.Checks("ERROR-ENVELOPE"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.MissingUsersInLanguages())).To(allReportTheMissingUserIn(s, judge.Envelope))
		})

		It("gives it the code 222207916", s.Checks("ERROR-CODE"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.MissingUsersInLanguages())).To(allReportTheMissingUserIn(s, judge.Code))
		})

		It("names the id in the message", s.Checks("ERROR-NAMES-ID"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.MissingUsersInLanguages())).To(allReportTheMissingUserIn(s, judge.NamesID))
		})

		It("uses a 4xx for an unused or malformed id", s.Checks("ERROR-STATUS"), func(ctx SpecContext) {
			missing := s.World.MissingUsers()
			responses := s.Send(ctx, missing, s.World.IDsOfNoAccount()).Provided(Holds(Administrator))
			s.Expect(responses).To(All(unlessCallerIsRefused(s, func(resp *Response) Outcome {
				return FailsFor(resp.AsUsualRefusal()...)
			})))
		})

		It("words the message as the vendor's sample does", s.Checks("ERROR-WORDING"), func(ctx SpecContext) {
			s.Expect(s.Send(ctx, s.World.MissingUsers())).To(allReportTheMissingUserIn(s, judge.Wording))
		})
	})
}

// refusalSpecs are the part of the area that sends failed logins.
func refusalSpecs(s *Suite) {
	Describe("Errors", func() {
		It("wraps refusals in the same envelope", s.Checks("ERROR-REFUSAL-ENVELOPE"), func(ctx SpecContext) {
			toBeRefused := func(resp *Response) bool { return resp.Request.Caller == nil || resp.Request.Forbidden() }
			s.Expect(s.Send(ctx, s.Requests(Forbidden), s.World.Anonymous).AndEveryOther(toBeRefused)).
				To(allRefuseInTheEnvelope())
		})

		It("tells no anonymous caller which ids exist", s.Checks("ERROR-NO-ENUMERATION"), func(ctx SpecContext) {
			existing, unused := Request{Account: s.World.BestRequest().Account}, Request{ID: s.World.UnusedIDs()[0]}
			s.Expect(s.Send(ctx, []Request{existing, unused})).To(All(func(resp *Response) Outcome {
				return SameAs(resp, s.ResponseTo(existing), "as for an id that exists")
			}))
		})
	})
}

// spellingSpecs are the part of the area that a firewall may take for an attack.
func spellingSpecs(s *Suite) {
	Describe("Errors", func() {
		It("returns no other account for a malformed or respelled id", s.Checks("ERROR-BAD-ID"), func(ctx SpecContext) {
			malformed := s.Send(ctx, s.World.BadIDs())
			var respelled []Request
			for _, request := range rightlyAnswered(ctx, s) {
				respelled = append(respelled, s.World.Variants(request)...)
			}
			s.Expect(malformed.And(s.SendVariants(ctx, respelled))).To(All(holdsNoOtherAccount))
		})
	})
}

// rightlyAnswered leaves out a request that the server gets wrong as it is, which another requirement reports.
func rightlyAnswered(ctx SpecContext, s *Suite) []Request {
	requests := s.World.ToBeRespelled()
	s.Send(ctx, requests)
	return slices.DeleteFunc(requests, func(r Request) bool {
		resp := s.ResponseTo(r)
		return s.Counts(resp) && (holdsNoOtherAccount(resp).Mismatches != nil || r.Account == nil && !resp.Is4xx())
	})
}

func holdsNoOtherAccount(resp *Response) Outcome {
	if resp.Request.Account == nil {
		return holdsNoAccount(resp)
	}
	return FailsFor(resp.AsAnotherAccount()...)
}

func clientError(resp *Response) Outcome {
	if !resp.Is4xx() {
		return FailsFor(resp.WrongStatus("a 4xx"))
	}
	return holdsNoAccount(resp)
}

func allReportTheMissingUserIn(s *Suite, aspect judge.Aspect) Matcher {
	return All(unlessCallerIsRefused(s, func(resp *Response) Outcome {
		switch {
		case !resp.Is4xx() && resp.Mismatches(judge.Envelope) != nil:
			return BlockedBy("ERROR-MISSING-USER")
		case aspect != judge.Envelope && resp.Mismatches(judge.JSON) != nil:
			return Outcome{Mismatches: resp.Mismatches(judge.JSON), BlockedBy: "ERROR-ENVELOPE"}
		}
		return FailsFor(resp.Mismatches(aspect)...)
	}))
}

// unlessCallerIsRefused does not judge an administrator's response that is the refusal which it also gets for an
// account.
func unlessCallerIsRefused(s *Suite, check Check) Check {
	return func(resp *Response) Outcome {
		outcome := check(resp)
		refusal := s.ResponseTo(s.World.FirstRequest(resp.Request.Caller))
		if outcome.Mismatches != nil && s.Counts(refusal) && refusal.Is4xx() &&
			refusal.Fingerprint() == resp.Fingerprint() {
			outcome.BlockedBy = "RESPONSE-STATUS"
		}
		return outcome
	}
}

func holdsNoAccount(resp *Response) Outcome {
	if resp.HoldsAccount() {
		return FailsFor(Mismatch{Path: "body", Expected: "no account", Actual: "an account",
			Discloses: judge.AnotherAccount})
	}
	return Passed()
}

func allRefuseInTheEnvelope() Matcher {
	return All(func(resp *Response) Outcome {
		return WhenRefused(resp, func() Outcome { return FailsFor(resp.Mismatches(judge.Envelope)...) })
	})
}
