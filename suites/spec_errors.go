package suites

import (
	"net/http"
	"slices"

	. "github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func errorSpecs(s *suite) {
	Describe("Errors", func() {
		It("answers an unused id with a 4xx", s.checks("ERROR-MISSING-USER"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.MissingUsers())).To(all(clientError))
		})

		It("wraps that error in the envelope", s.checks("ERROR-ENVELOPE"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.MissingUsers())).To(allReportTheMissingUserIn(judge.Envelope))
		})

		It("gives it the code 222207916", s.checks("ERROR-CODE"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.MissingUsers())).To(allReportTheMissingUserIn(judge.Code))
		})

		It("names the id in the message", s.checks("ERROR-NAMES-ID"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.MissingUsers())).To(allReportTheMissingUserIn(judge.NamesID))
		})

		It("returns no account for a malformed id", s.checks("ERROR-BAD-ID"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.BadIDs())).To(allHoldNoAccount())
		})

		It("uses 404 for an unused id and a 4xx for a malformed one", s.checks("ERROR-STATUS"), func(ctx SpecContext) {
			missing := s.world.MissingUsers()
			reads := provided(holds(administrator), slices.Concat(missing, s.world.BadIDs()))
			s.Expect(s.send(ctx, reads)).To(all(func(a *judge.Answer) tally.Outcome {
				if slices.Contains(missing, a.Read) {
					return statusAmong(a, http.StatusNotFound)
				}
				return clientError(a)
			}))
		})

		It("words the message as the vendor's sample does", s.checks("ERROR-WORDING"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.world.MissingUsers())).To(allReportTheMissingUserIn(judge.Wording))
		})

		It("wraps refusals in the same envelope", s.checks("ERROR-REFUSAL-ENVELOPE"), mayDrawABan, func(ctx SpecContext) {
			toBeRefused := func(a *judge.Answer) bool { return a.Read.Caller == nil || a.Read.Forbidden() }
			s.Expect(s.send(ctx, s.reads(forbidden), s.world.Anonymous).andEveryOther(toBeRefused)).To(allRefuseInTheEnvelope())
		})

		It("does not tell an anonymous caller which ids exist", s.checks("ERROR-NO-ENUMERATION"), mayDrawABan, func(ctx SpecContext) {
			existing, unused := model.Read{Subject: s.world.BestRead().Subject}, model.Read{ID: s.world.UnusedIDs()[0]}
			both := s.send(ctx, []model.Read{existing, unused})
			s.Expect(both).To(all(func(a *judge.Answer) tally.Outcome { return sameAs(a, both.list[0], "as for an id that exists") }))
		})
	})
}

func clientError(a *judge.Answer) tally.Outcome {
	if !a.Is4xx() {
		return missed(wrongStatus(a, "a 4xx"))
	}
	return passed()
}

func allReportTheMissingUserIn(aspect judge.Aspect) types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		switch {
		case !a.Is4xx() && a.Problems(judge.Envelope) != nil:
			return blockedBy("ERROR-MISSING-USER")
		case aspect != judge.Envelope && a.Problems(judge.JSON) != nil:
			return missed(a.Problems(judge.JSON)...)
		}
		return missed(a.Problems(aspect)...)
	})
}

func allHoldNoAccount() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		if a.HoldsAccount() {
			return missed(report.Mismatch{Path: "body", Expected: "no account", Actual: "an account"})
		}
		return passed()
	})
}

func allRefuseInTheEnvelope() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		return whenRefused(a, func() tally.Outcome { return missed(a.Problems(judge.Envelope)...) })
	})
}
