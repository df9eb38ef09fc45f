package cause_test

import (
	"testing"

	"github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/ginkgorun"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// causeOfANewCheck runs a check of which package cause knows nothing, beside one that passes everywhere.
func causeOfANewCheck(t *testing.T, failedCases spec.Condition) report.Cause {
	t.Helper()
	area := func(s *spec.Suite) {
		ginkgo.It("passes", s.Checks("RESPONSE-JSON"), func(ctx ginkgo.SpecContext) {
			s.Expect(s.SendAll(ctx, spec.Allowed)).
				To(spec.All(func(*spec.Response) spec.Outcome { return spec.Passed() }))
		})
		ginkgo.It("is new", s.Checks("RESPONSE-STATUS"), func(ctx ginkgo.SpecContext) {
			s.Expect(s.SendAll(ctx, spec.Allowed, spec.WithDetails)).To(spec.All(func(r *spec.Response) spec.Outcome {
				if !failedCases(r.Request) {
					return spec.Passed()
				}
				return spec.FailsFor(spec.Mismatch{Path: "header Vary", Expected: "Authorization", Actual: "none"})
			}))
		})
	}
	result := ginkgorun.Run(t.Context(), []spec.Area{area}, testbed.New(t, "").WithFixture(nil))
	NewWithT(t).Expect(result.Causes).To(HaveLen(1), testbed.Said(result))
	return result.Causes[0]
}

func TestExamplesComeFromTheTestCasesThatASpecHasJudged(t *testing.T) {
	g := NewWithT(t)
	everywhere := causeOfANewCheck(t, spec.Allowed)
	g.Expect(everywhere.Summary).To(Equal("the server sends none as header Vary, where a client expects Authorization"))
	g.Expect(everywhere.Works).To(BeNil())
	g.Expect(causeOfANewCheck(t, spec.OfItself).Works.Case.Details).To(BeTrue())
}
