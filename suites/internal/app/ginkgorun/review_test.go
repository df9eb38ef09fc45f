package ginkgorun

import (
	"testing"

	"github.com/onsi/ginkgo/v2/types"
	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type stopped struct{ done chan struct{} }

func (s stopped) Stop() { close(s.done) }

func TestAHandlerThatGinkgoHasStoppedCausesNoPanic(t *testing.T) {
	handler := stopped{make(chan struct{})}
	stopOnce(handler)
	NewWithT(t).Expect(handler.done).To(BeClosed())
	NewWithT(t).Expect(func() { stopOnce(handler) }).NotTo(Panic())
}

func TestOnlyAFilterExcusesASpecThatDidNotRun(t *testing.T) {
	skipped := types.SpecReports{
		{
			ContainerHierarchyLabels: [][]string{
				{label},
			},
			LeafNodeLabels: []string{"ERROR-CODE"},
			State:          types.SpecStateSkipped,
		},
	}
	for _, c := range []struct {
		config   types.SuiteConfig
		cutShort string
		status   report.Status
	}{
		{types.SuiteConfig{}, "", report.Untested},
		{types.SuiteConfig{LabelFilter: "x"}, "", report.Skipped},
		{types.SuiteConfig{LabelFilter: "x", DryRun: true}, "--dry-run", report.Untested},
		{types.SuiteConfig{LabelFilter: "x", FailFast: true}, "--fail-fast", report.Untested},
	} {
		table := tally.New()
		NewWithT(t).Expect(review(types.Report{SuiteConfig: c.config, SpecReports: skipped}, table)).
			To(ContainSubstring(c.cutShort))
		NewWithT(t).Expect(table.Row("ERROR-CODE").Result().Status).To(Equal(c.status))
	}
}
