package suites

import (
	"net/http"
	"slices"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

// Each change is made to objects of its own, after a request that warms any cache.
func changeSpecs(s *Suite) {
	Describe("Changes", func() {
		It("refuses a caller that has lost its right", s.Checks("CHANGE-REVOKED"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Revoked)).To(AllBeRefused())
		})

		It("lets a caller read that has gained the right", s.Checks("CHANGE-GRANTED"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Granted)).To(allBeAllowed())
		})

		It("refuses a login that has ended", s.Checks("CHANGE-LOGIN"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Login)).To(AllBeRefused())
		})

		It("shows each change of an account", s.Checks("CHANGE-ACCOUNT"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Account)).To(allShowTheChange(s))
		})

		It("forgets a deleted account", s.Checks("CHANGE-DELETED"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Deleted)).To(allShowTheChange(s))
		})
	})
}

func allShowTheChange(s *Suite) Matcher {
	return All(func(resp *Response) Outcome {
		switch {
		case s.Settled(resp):
			return Passed()
		case resp.Request.Account == nil:
			return Missed(WrongStatus(resp, "a 4xx with error 222207916"))
		case resp.Request.Forbidden():
			return Refused(resp)
		case resp.Status != http.StatusOK:
			return StatusAmong(resp, http.StatusOK)
		}
		mismatches := slices.Concat(resp.Problems(judge.JSON), resp.ValueProblems())
		return Missed(mismatches...)
	})
}
