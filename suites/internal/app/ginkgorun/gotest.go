package ginkgorun

import (
	"context"
	"flag"
	"os"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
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
