package ginkgorun

import (
	"errors"
	"slices"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// review reads Ginkgo's final report to learn why some specs did not run. If Ginkgo ended the suite early, as with
// --fail-fast, it returns the reason. If a Ginkgo filter left out a spec, it marks that requirement as skipped. A
// filter that leaves nothing to test is an error.
func review(all ginkgo.Report, table *tally.Table) (string, error) {
	if cause := cutShort(all); cause != "" || !filtered(all) {
		return cause, nil
	}
	for _, done := range all.SpecReports {
		row := table.Row(requirementOf(done))
		if row != nil && !row.Finished() && done.State == types.SpecStateSkipped && done.NumAttempts == 0 {
			row.Decide(report.Skipped, "left out by a Ginkgo filter")
		}
	}
	chosen := func(q report.Requirement) bool { return q.Status != report.Skipped && q.Status != report.NotApplicable }
	if !slices.ContainsFunc(table.Results(), chosen) {
		return "", errors.New("the Ginkgo filter matches no requirement that applies to this target")
	}
	return "", nil
}

// requirementOf returns the requirement id in a spec's labels. It returns "" for one of the user's own specs.
func requirementOf(done ginkgo.SpecReport) string {
	containers := done.ContainerHierarchyLabels
	if len(done.LeafNodeLabels) == 0 || len(containers) == 0 || !slices.Contains(containers[0], label) {
		return ""
	}
	return done.LeafNodeLabels[0]
}

func filtered(all ginkgo.Report) bool {
	c := all.SuiteConfig
	return all.SuiteHasProgrammaticFocus || c.LabelFilter != "" ||
		len(c.FocusStrings)+len(c.SkipStrings)+len(c.FocusFiles)+len(c.SkipFiles) > 0
}

func cutShort(all ginkgo.Report) string {
	switch {
	case all.SuiteConfig.DryRun:
		return "Ginkgo's --dry-run runs no spec."
	case len(all.SpecialSuiteFailureReasons) > 0:
		return "Ginkgo ended the suite: " + all.SpecialSuiteFailureReasons[0] + "."
	case all.SuiteConfig.FailFast && !all.SuiteSucceeded:
		return "Ginkgo's --fail-fast ended the suite."
	}
	return ""
}
