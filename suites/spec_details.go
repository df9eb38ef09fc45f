package suites

import (
	"net/http"

	. "github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
)

func detailsSpecs(s *suite) {
	Describe("Details", func() {
		It("adds tenantName and tenantsAdministered for every allowed caller", s.checks("DETAILS-INCLUDED"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed, withDetails))).To(allBeRightIn(judge.DetailsKeys))
		})

		It("keeps the tenantsAdministered key when the list is empty", s.checks("DETAILS-EMPTY-LIST"), func(ctx SpecContext) {
			administersNothing := func(r model.Read) bool { return len(r.Subject.TenantsAdministered) == 0 }
			reads := s.reads(allowed, withDetails, knowing("tenantsAdministered"), administersNothing)
			s.Expect(s.send(ctx, reads)).To(allBeRightIn(judge.AdministeredKey))
		})

		It("returns the subject's tenant name and administered tenants", s.checks("DETAILS-VALUES"), func(ctx SpecContext) {
			reads := provided(knowing("tenantName", "tenantsAdministered"), s.reads(allowed, withDetails))
			s.Expect(s.send(ctx, reads)).To(allHaveDetailsRightIn(judge.DetailsValues))
		})

		It("leaves both out without the flag, also right after a request with it", s.checks("DETAILS-OMITTED"), func(ctx SpecContext) {
			afterDetails := s.world.After(4, func(first model.Read) []model.Read {
				return []model.Read{first.WithQuery(model.NoFlag), first.WithQuery(model.DetailsFalse)}
			})
			s.Expect(s.sendInPairs(ctx, afterDetails).and(s.send(ctx, s.reads(allowed, not(withDetails))))).To(allBeRightIn(judge.NoDetailsKeys))
		})

		It("changes no other property", s.checks("DETAILS-SAME-ACCOUNT"), func(ctx SpecContext) {
			unflagged := func(r model.Read) bool { return r.Query == model.NoFlag }
			s.send(ctx, s.reads(allowed, unflagged)) // to compare with
			s.Expect(s.send(ctx, s.reads(allowed, not(unflagged)))).To(allMatchTheAnswerWithoutTheFlag(s))
		})

		It("sends tenantsAdministered as an array", s.checks("DETAILS-ARRAY"), func(ctx SpecContext) {
			s.Expect(s.send(ctx, s.reads(allowed, withDetails))).To(allHaveDetailsRightIn(judge.AdministeredArray))
		})

		It("survives odd queries", s.checks("DETAILS-OTHER-VALUES"), func(ctx SpecContext) {
			var reads []model.Read
			for _, query := range []string{
				"?details=TRUE", "?details=1", "?details=", "?details", "?details=maybe",
				"?details=true&details=true", "?details=true&details=false", "?unknown=1",
			} {
				reads = append(reads, s.world.BestRead().WithQuery(query))
			}
			s.Expect(s.send(ctx, reads)).To(allAvoidServerErrors())
		})
	})
}

func allHaveDetailsRightIn(aspect judge.Aspect) types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		return whenReadable(a, func() tally.Outcome {
			if a.Problems(aspect) == nil && a.Problems(judge.DetailsKeys) != nil {
				return blockedBy("DETAILS-INCLUDED")
			}
			return missed(a.Problems(aspect)...)
		})
	})
}

func allMatchTheAnswerWithoutTheFlag(s *suite) types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		plain := s.session.Known(a.Read.WithQuery(model.NoFlag))
		if plain.Unanswered != nil {
			return tally.Outcome{Obstacle: plain.Unanswered}
		}
		return whenReadable(a, func() tally.Outcome {
			return whenReadable(plain, func() tally.Outcome { return missed(a.Differences(plain, "as without the flag")...) })
		})
	})
}

func allAvoidServerErrors() types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		if a.Status >= http.StatusInternalServerError {
			return missed(wrongStatus(a, "anything but a 5xx"))
		}
		return passed()
	})
}
