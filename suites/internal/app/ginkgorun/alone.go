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

// turn lets runs take turns, because Ginkgo keeps its suite and its configuration in globals.
// Those are read and written only while it is held.
var turn sync.Mutex

var errHostSuite = errors.New("this test binary has Ginkgo specs of its own, and Ginkgo runs one suite in a process: " +
	"call suites.Register beside them, or move this call to another package")

// Alone runs the specs in a suite of their own, whatever Ginkgo's flags say. With an error, the stages have not ended.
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

// alone makes the specs Ginkgo's whole suite, runs it, and leaves Ginkgo and the process as they were.
// It returns what Ginkgo says; the verdict is the run's own. The caller holds the turn.
func alone(
	b *bridge, areas []spec.Area, config types.SuiteConfig, reporter types.ReporterConfig, afterSuite func(),
) (passed bool, err error) {
	defer b.interrupt(nil)
	defer hideFlagsFromGinkgo()()
	hostConfig, hostReporter := ginkgo.GinkgoConfiguration()
	if _, err := types.ParseLabelFilter(hostConfig.LabelFilter); err != nil { // Ginkgo would exit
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
		releasingSignals(func() { ginkgo.PreviewSpecs("", hostConfig, hostReporter) }) // puts the configuration back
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
	// At its third signal Ginkgo leaves its nodes behind and returns. The clean-up must end all the same.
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
