package ginkgorun

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/extensions/globals"
	"github.com/onsi/ginkgo/v2/formatter"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

// turn lets only one run use Ginkgo at a time, because Ginkgo keeps its suite and its configuration in global
// variables.
var turn sync.Mutex

var errHostSuite = errors.New("this test binary has Ginkgo specs of its own, and Ginkgo runs one suite in a process: " +
	"call suites.Register beside them, or move this call to another package")

// Alone runs the specs in a Ginkgo suite of their own, and ignores Ginkgo's command-line flags. An error means that the
// run did not reach its end.
func Alone(ctx context.Context, areas []spec.Area, stages Stages) error {
	turn.Lock()
	defer turn.Unlock()
	config := types.NewDefaultSuiteConfig()
	config.Timeout = 0
	var hasEnded atomic.Bool
	b := newBridge(ctx, func(ctx context.Context, driver run.Driver) {
		stages(ctx, driver)
		hasEnded.Store(true)
	})
	_, err := alone(b, areas, config, types.NewDefaultReporterConfig(), func() {})
	if err == nil && !hasEnded.Load() { // Ginkgo has swallowed a panic
		return errors.New("the suite itself failed before the end, which is a bug in it")
	}
	return err
}

// alone runs the specs as the only Ginkgo suite in the process, and restores Ginkgo's global state afterwards. It
// returns whether Ginkgo passed the suite, which is not the run's verdict. The calling code must hold the mutex `turn`.
func alone(
	b *bridge, areas []spec.Area, config types.SuiteConfig, reporter types.ReporterConfig, afterSuite func(),
) (passed bool, err error) {
	defer b.interrupt(nil)
	defer hideFlagsFromGinkgo()()
	hostConfig, hostReporter := ginkgo.GinkgoConfiguration()
	// Check the filter here, because Ginkgo would exit the process for a malformed one.
	if _, err := types.ParseLabelFilter(hostConfig.LabelFilter); err != nil {
		return false, errors.New("the Ginkgo label filter is malformed")
	}
	if hostHasSpecs() {
		return false, errHostSuite
	}
	console := formatter.ColorableStdOut
	if !reporter.Verbose && !reporter.VeryVerbose {
		formatter.ColorableStdOut = io.Discard
	}
	defer func() {
		formatter.ColorableStdOut = console
		globals.Reset()
		// Restore the configuration that Ginkgo had before this run. Ginkgo has no setter for it, but PreviewSpecs sets
		// it as a side effect.
		releasingSignals(func() { ginkgo.PreviewSpecs("", hostConfig, hostReporter) })
		globals.Reset()
	}()
	defer b.holdSignals()()
	globals.Reset()
	b.declare(areas)
	ginkgo.ReportAfterSuite(verdictNode, func(all ginkgo.Report) {
		b.finish(all)
		afterSuite()
	})
	releasingSignals(func() { passed = ginkgo.RunSpecs(ignoredT{}, label, config, reporter) })
	// Make sure that the run reaches its end and removes its test data. Normally it already has, but after a third
	// Ctrl-C Ginkgo returns without waiting for the run.
	if config.ParallelProcess == 1 {
		b.asNode(func() { b.advance(ended) })
	}
	return passed, nil
}

func hostHasSpecs() (has bool) {
	if ginkgo.CurrentSpecReport().LeafNodeType != types.NodeTypeInvalid {
		return true
	}
	releasingSignals(func() { has = ginkgo.PreviewSpecs("").PreRunStats.TotalSpecs > 0 })
	return has
}

type ignoredT struct{}

func (ignoredT) Fail() {}
