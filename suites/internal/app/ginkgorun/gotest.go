package ginkgorun

import (
	"context"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// processStart stands in for the moment at which go test started its timer.
var processStart = time.Now()

// beforeTestTimeout ends early enough for the clean-up and the reports, which go test's own time-out would lose.
func beforeTestTimeout() (context.Context, context.CancelFunc) {
	const longestCleanUp = time.Minute
	if f := flag.Lookup("test.timeout"); f != nil {
		if timeout, _ := time.ParseDuration(f.Value.String()); timeout > 0 {
			return context.WithDeadline(context.Background(), processStart.Add(timeout-min(timeout/3, longestCleanUp)))
		}
	}
	return context.WithCancel(context.Background())
}

// defeatTestCache keeps go test from replaying this pass after the server has
// changed. The go command caches a result only with an intact log of the test's
// inputs, which lies in its own work folder, so a read-only checkout is no obstacle.
func defeatTestCache(s config.Settings) {
	// The cache sees a handler's code change, but not a misspelt variable appear, which ReadEnv must refuse.
	cacheIsRight := s.Handler != nil && !s.FromEnv()
	f := flag.Lookup("test.testlogfile")
	if cacheIsRight || f == nil || f.Value.String() == "" {
		return
	}
	if err := os.Remove(f.Value.String()); err != nil {
		// Windows cannot remove an open file. A tail of zeros spoils it as well.
		_ = os.Truncate(f.Value.String(), 16<<20)
	}
}

// addSubtests tells go test what has become of each requirement, as the JUnit report does. The run is over by now.
func addSubtests(t *testing.T, result *report.Result) {
	t.Helper()
	for _, q := range result.Requirements {
		t.Run(q.ID, func(t *testing.T) {
			if q.Status == report.Passed {
				return
			}
			lines := []string{strings.TrimSuffix(string(q.Status)+": "+q.Reason, ": ")}
			for _, cause := range result.Causes {
				if slices.Contains(cause.Requirements, q.ID) {
					lines = append(lines, cause.Summary)
				}
			}
			fmt.Fprintln(t.Output(), target.Printable(strings.Join(lines, ": ")))
			switch {
			case q.Status == report.Warned:
			case q.Status == report.Failed, q.Status == report.Untested && result.ExitCode != 0:
				t.Fail()
			default:
				t.SkipNow()
			}
		})
	}
}
