package suites

import (
	"cmp"
	"context"
	"io"
	"testing"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/ginkgorun"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Run judges a server, writes the reports that the settings name, and returns
// the result. Unusable settings are in the result too, as its Errors.
// When ctx ends, so does the run, after any clean-up. SIGINT and SIGTERM do the same while it lasts.
func Run(ctx context.Context, settings Settings) *report.Result {
	return ginkgorun.Run(ctx, areas(), config.Settings(settings))
}

// Replay sends the failing request of each cause in a report again, and prints it with its response and what is still
// wrong. It returns the exit code of the replay command: 1 if something is, 3 if something needs a whole run, and else
// 0. The error is a *target.Failure unless a setting or a file is unusable.
func Replay(ctx context.Context, settings Settings, earlier *report.Result, out io.Writer) (exitCode int, err error) {
	refusal := ginkgorun.Alone(ctx, areas(), func(ctx context.Context, driver run.Driver) {
		exitCode, err = run.Replay(ctx, config.Settings(settings), earlier, driver, out)
	})
	if err := cmp.Or(refusal, err); err != nil {
		return report.Inconclusive.ExitCode(), err
	}
	return exitCode, nil
}

// Refuse is Run for settings that could not be completed. It sends nothing, and
// replaces the reports, so that none from an earlier run looks green.
func Refuse(settings Settings, cause error) *report.Result {
	return run.Refuse(config.Settings(settings), cause)
}

// Test judges a server from a plain Go test, prints the result, and fails the
// test wherever the command's exit code would not be 0. It follows Ginkgo's
// flags, such as -ginkgo.label-filter. Calls take turns. Each requirement is a subtest,
// so the flags -run and -skip of go test choose which are tested.
//
// In a test binary that has Ginkgo specs of its own, use Register.
func Test(t testing.TB, settings Settings) *report.Result {
	t.Helper()
	return ginkgorun.Test(t, areas(), config.Settings(settings))
}

// Register adds the specs to the caller's Ginkgo suite, each labelled
// hdp-conformance and with its id and level, and a node that fails the suite
// wherever the command's exit code would not be 0. Call it at the top level:
//
//	var _ = suites.Register(func() suites.Settings { ... })
//
// The function is called before the first of these specs, so after BeforeSuite.
func Register(settings func() Settings) bool {
	return ginkgorun.Register(areas(), func() config.Settings { return config.Settings(settings()) })
}

// Version returns the suite's version: a release's, else the module's, else "devel".
func Version() string { return run.Version() }

// Requirements returns every requirement, without a status.
func Requirements() []report.Requirement {
	var all []report.Requirement
	for _, requirement := range contract.All() {
		all = append(all, requirement.Requirement)
	}
	return all
}
