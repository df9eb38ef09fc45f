package ginkgorun

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Run implements suites.Run.
func Run(ctx context.Context, areas []spec.Area, settings config.Settings) (result *report.Result) {
	err := Alone(ctx, areas, func(ctx context.Context, driver run.Driver) { result = run.Judge(ctx, settings, driver) })
	if err != nil {
		return run.Refuse(settings, err)
	}
	return result
}

// Test implements suites.Test.
func Test(t testing.TB, areas []spec.Area, settings config.Settings) (result *report.Result) {
	t.Helper()
	settings.Log = cmp.Or(settings.Log, t.Output())
	ctx, cancel := beforeTestTimeout()
	defer cancel()
	defeatTestCache(settings)
	if parent, isTest := t.(*testing.T); isTest {
		subtests := startSubtests(parent)
		defer func() { subtests.finish(result) }()
		var err error
		if settings, err = subtests.narrow(settings); err != nil {
			result = run.Refuse(settings, err)
			_ = result.WriteConsole(t.Output(), false) // Writing to the test's log cannot fail.
			t.Fail()
			return result
		}
	}
	b := newBridge(ctx, func(ctx context.Context, driver run.Driver) { result = run.Judge(ctx, settings, driver) })
	turn.Lock()
	defer turn.Unlock()
	flags, reporter := ginkgo.GinkgoConfiguration()
	// Also announce the verdict from inside a Ginkgo node. Otherwise `ginkgo -p` and Ginkgo's own reports would not
	// show it.
	ginkgoPassed, err := alone(b, areas, flags, reporter, func() { announce(result) })
	if flags.ParallelProcess > 1 {
		return nil // the first process has run every spec, and gives the verdict
	}
	if result == nil {
		result = run.Refuse(settings, cmp.Or(err, errors.New("the Ginkgo suite ended before the verdict")))
	}
	if flags.ParallelTotal == 1 {
		_ = result.WriteConsole(t.Output(), false) // Writing to the test's log cannot fail.
	}
	if result.ExitCode != 0 || !ginkgoPassed {
		t.Fail()
	}
	return result
}

// Register implements suites.Register.
func Register(areas []spec.Area, askForSettings func() config.Settings) bool {
	var result *report.Result
	var b *bridge
	b = newBridge(context.Background(), func(ctx context.Context, driver run.Driver) {
		deadline, stop := beforeTestTimeout() // flags are parsed by now
		defer stop()
		defer context.AfterFunc(deadline, func() { b.interrupt(deadline.Err()) })()
		settings := askForSettings()
		settings.Log = cmp.Or[io.Writer](settings.Log, os.Stdout)
		defeatTestCache(settings)
		result = run.Judge(ctx, settings, driver)
	})
	specs := b.declare(areas)
	return ginkgo.ReportAfterSuite(verdictNode, func(all ginkgo.Report) {
		defer b.interrupt(nil)
		if specs.begun > 0 {
			b.finish(all)
			if result == nil {
				ginkgo.Fail("the settings could not be loaded, so the server was not tested")
			}
			announce(result)
			return
		}
		// No spec has started, so the user's BeforeSuite may not have run. Do not ask for the settings, which may
		// depend on it.
		ran := func(done ginkgo.SpecReport) bool { return done.NumAttempts > 0 }
		if !filtered(all) || !slices.ContainsFunc(all.SpecReports, ran) {
			ginkgo.Fail("no hdp-conformance spec ran, so the server was not tested")
		}
		ginkgo.AddReportEntry(label, "a filter left out every spec, so the server was not tested")
	})
}

// announce reports the verdict to Ginkgo, as a failure or as a report entry. Call it from inside a Ginkgo node.
func announce(result *report.Result) {
	var console strings.Builder
	for _, notice := range result.Notices { // Repeat the notices, since `ginkgo -p` has not shown them.
		if !result.Quiet || result.ExitCode != 0 {
			console.WriteString("notice: " + notice + "\n")
		}
	}
	_ = result.WriteConsole(&console, false) // Writing to a strings.Builder cannot fail.
	if result.ExitCode != 0 {
		ginkgo.Fail(literal(console.String()))
	}
	ginkgo.AddReportEntry(label, literal(console.String()))
}
