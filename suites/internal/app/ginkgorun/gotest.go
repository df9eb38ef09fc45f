package ginkgorun

import (
	"context"
	"flag"
	"os"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
)

// processStart approximates the moment at which go test started the timer for -timeout.
var processStart = time.Now()

// beforeTestTimeout returns a context that ends a while before go test's -timeout. That leaves time for the clean-up
// and the reports.
func beforeTestTimeout() (context.Context, context.CancelFunc) {
	const longestCleanUp = time.Minute
	if f := flag.Lookup("test.timeout"); f != nil {
		if timeout, _ := time.ParseDuration(f.Value.String()); timeout > 0 {
			return context.WithDeadline(context.Background(), processStart.Add(timeout-min(timeout/3, longestCleanUp)))
		}
	}
	return context.WithCancel(context.Background())
}

// defeatTestCache keeps go test from caching a result that depends on an outside server, which may change while the
// code does not. It removes the log of the test's inputs, without which go test caches nothing. That log is in a
// temporary folder, so this also works in a read-only checkout.
func defeatTestCache(s config.Settings) {
	// go test may cache the result for an in-process Handler, since it notices changes to that code. But it must not if
	// the settings came from ReadEnv. ReadEnv scans the whole environment for typos such as HDP_TARGT, and go test
	// would not notice a change there.
	cacheIsRight := s.Handler != nil && !s.FromEnv()
	f := flag.Lookup("test.testlogfile")
	if cacheIsRight || f == nil || f.Value.String() == "" {
		return
	}
	if err := os.Remove(f.Value.String()); err != nil {
		// Windows cannot remove an open file. So pad the log with zero bytes, which also keeps go test from caching.
		_ = os.Truncate(f.Value.String(), 16<<20)
	}
}
