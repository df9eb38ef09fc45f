package suites

import (
	"errors"
	"flag"
	"io"
	"slices"
	"sync"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/extensions/globals"
	"github.com/onsi/ginkgo/v2/formatter"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// ginkgoTurn lets runs take turns, because Ginkgo keeps its suite in globals.
var ginkgoTurn sync.Mutex

// runAlone makes the specs Ginkgo's whole suite, runs it, and leaves Ginkgo as
// it was. It returns what Ginkgo says; the verdict is the run's own.
func (s *suite) runAlone(config types.SuiteConfig, reporter types.ReporterConfig, afterSuite func()) bool {
	ginkgoTurn.Lock()
	defer ginkgoTurn.Unlock()
	defer hideFlagsFromGinkgo()()
	hostConfig, hostReporter := ginkgo.GinkgoConfiguration()
	if _, err := types.ParseLabelFilter(hostConfig.LabelFilter); err != nil { // Ginkgo would exit
		s.refuse(errors.New("the Ginkgo label filter is malformed"))
		return false
	}
	if ginkgo.CurrentSpecReport().LeafNodeType != types.NodeTypeInvalid || ginkgo.PreviewSpecs("").PreRunStats.TotalSpecs > 0 {
		s.refuse(errHostSuite)
		return false
	}
	console := formatter.ColorableStdOut
	if !reporter.Verbose && !reporter.VeryVerbose {
		formatter.ColorableStdOut = io.Discard
	}
	defer func() {
		formatter.ColorableStdOut = console
		globals.Reset()
		ginkgo.PreviewSpecs("", hostConfig, hostReporter) // the only way to put the configuration back
	}()
	globals.Reset()
	s.declare()
	ginkgo.ReportAfterSuite("hdp-conformance verdict", func(all ginkgo.Report) {
		s.accountForSkips(all)
		afterSuite()
	})
	return ginkgo.RunSpecs(ignoredT{}, "hdp-conformance", config, reporter)
}

var errHostSuite = errors.New("this test binary has Ginkgo specs of its own, and Ginkgo runs one suite in a process: " +
	"call suites.Register beside them, or move this call to another package")

func (s *suite) refuse(err error) {
	s.prepare()
	s.fail(err)
}

type ignoredT struct{}

func (ignoredT) Fail() {}

// hideFlagsFromGinkgo keeps Ginkgo from exiting at go test's -count and
// -parallel. It forbids them because it cannot run twice, which runAlone can.
func hideFlagsFromGinkgo() (restore func()) {
	objectionable := false
	flag.Visit(func(f *flag.Flag) {
		objectionable = objectionable || f.Name == "test.parallel" || f.Name == "test.count" && f.Value.String() != "1"
	})
	if !objectionable {
		return func() {}
	}
	original := *flag.CommandLine
	*flag.CommandLine = *flag.NewFlagSet(original.Name(), flag.ContinueOnError)
	original.VisitAll(func(f *flag.Flag) { flag.Var(f.Value, f.Name, f.Usage) })
	_ = flag.CommandLine.Parse(nil) // with no arguments it only marks the set as parsed
	return func() { *flag.CommandLine = original }
}

// accountForSkips tells the specs that the user filtered out from those that Ginkgo did not get to.
func (s *suite) accountForSkips(all ginkgo.Report) {
	if !s.prepare() {
		return
	}
	cause := cutShort(all)
	if cause == "" && filtered(all) {
		for _, spec := range all.SpecReports {
			if sheet := s.sheetOf(spec); sheet != nil && !sheet.Finished() && spec.State == types.SpecStateSkipped && spec.NumAttempts == 0 {
				sheet.Decide(report.Skipped, "left out by a Ginkgo filter")
			}
		}
		if !slices.ContainsFunc(s.ledger.Results(), func(q report.Requirement) bool { return q.Status != report.Skipped && q.Status != report.NotApplicable }) {
			s.fail(errors.New("the Ginkgo filter matches no requirement that applies to this target"))
		}
	}
	if cause != "" && s.ctx.Err() == nil {
		s.abandon(cause)
	}
}

func filtered(all ginkgo.Report) bool {
	c := all.SuiteConfig
	return all.SuiteHasProgrammaticFocus || c.LabelFilter != "" || len(c.FocusStrings)+len(c.SkipStrings)+len(c.FocusFiles)+len(c.SkipFiles) > 0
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
