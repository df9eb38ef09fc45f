package suites

import (
	"context"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/types"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Run judges a server, writes the reports that the settings name, and returns
// the result. Unusable settings are in the result too, as its Errors.
// When ctx ends, so does the run, after any clean-up.
func Run(ctx context.Context, settings Settings) *report.Result {
	return newRun(ctx, given(settings)).execute()
}

// Refuse is Run for settings that could not be completed. It sends nothing, and
// replaces the reports, so that none from an earlier run looks green.
func Refuse(settings Settings, cause error) *report.Result {
	return newRun(context.Background(), func() (Settings, error) { return settings, cause }).conclude()
}

func (r *run) execute() *report.Result {
	if r.prepare() {
		config := types.NewDefaultSuiteConfig()
		config.Timeout = 0
		newSuite(r).runAlone(config, types.NewDefaultReporterConfig(), func() {})
	}
	return r.conclude()
}

// Test judges a server from a plain Go test, prints the result, and fails the
// test wherever the command's exit code would not be 0. It follows Ginkgo's
// flags, such as -ginkgo.label-filter. Calls take turns.
//
// In a test binary that has Ginkgo specs of its own, use Register.
func Test(t testing.TB, settings Settings) *report.Result {
	t.Helper()
	if settings.Log == nil {
		settings.Log = t.Output()
	}
	ctx, cancel := beforeTestTimeout()
	defer cancel()
	s := newSuite(newRun(ctx, given(settings)))
	settings.defeatTestCache()
	config, reporter := ginkgo.GinkgoConfiguration()
	// The announcement is for ginkgo -p, which shows only what nodes say, and for Ginkgo's own reports.
	ginkgoPassed := s.runAlone(config, reporter, func() { announce(s.conclude()) })
	if config.ParallelProcess > 1 {
		return nil // the first process has run every spec, and gives the verdict
	}
	result := s.conclude()
	if config.ParallelTotal == 1 {
		_ = result.WriteConsole(t.Output(), false) // the test's log does not fail
	}
	if result.ExitCode != 0 || !ginkgoPassed {
		t.Fail()
	}
	return result
}

// Register adds the specs to the caller's Ginkgo suite, each labelled
// hdp-conformance and with its id and level, and a node that fails the suite
// wherever the command's exit code would not be 0. Call it at the top level:
//
//	var _ = suites.Register(func() suites.Settings { ... })
//
// The function is called before the first of these specs, so after BeforeSuite.
func Register(settings func() Settings) bool {
	ctx, cancel := context.WithCancelCause(context.Background())
	s := newSuite(newRun(ctx, func() (Settings, error) {
		deadline, stop := beforeTestTimeout() // flags are parsed by now
		context.AfterFunc(deadline, func() { cancel(deadline.Err()) })
		context.AfterFunc(ctx, stop)
		given := settings()
		if given.Log == nil {
			given.Log = os.Stdout
		}
		given.defeatTestCache()
		return given, nil
	}))
	s.declare()
	return ginkgo.ReportAfterSuite("hdp-conformance verdict", func(all ginkgo.Report) {
		defer cancel(nil)
		if s.begun == 0 { // BeforeSuite may not have run, so the settings cannot be asked for
			othersRan := slices.ContainsFunc(all.SpecReports, func(spec ginkgo.SpecReport) bool { return spec.NumAttempts > 0 })
			if !filtered(all) || !othersRan {
				ginkgo.Fail("no hdp-conformance spec ran, so the server was not tested")
			}
			ginkgo.AddReportEntry("hdp-conformance", "a filter left out every spec, so the server was not tested")
			return
		}
		s.accountForSkips(all)
		announce(s.conclude())
	})
}

// announce gives the verdict from inside a Ginkgo node.
func announce(result *report.Result) {
	var console strings.Builder
	for _, notice := range result.Notices { // ginkgo -p has not shown them
		console.WriteString("notice: " + notice + "\n")
	}
	_ = result.WriteConsole(&console, false) // a builder does not fail
	if result.ExitCode != 0 {
		ginkgo.Fail(literal(console.String()))
	}
	ginkgo.AddReportEntry("hdp-conformance", literal(console.String()))
}
