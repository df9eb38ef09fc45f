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

// defeatTestCache keeps go test from caching the result, because an outside server can change while the code does not.
// It deletes the log in which go test records the test's inputs: without that log, go test caches nothing. The log is
// in a temporary folder, so this also works in a read-only checkout.
func defeatTestCache(s config.Settings) {
	// A result may be cached if the server is an in-process Handler, because go test notices when that code changes.
	// That does not hold after ReadEnv, which scans the whole environment for misspelt variables: go test does not
	// track that scan.
	cacheIsRight := s.Handler != nil && !s.FromEnv()
	f := flag.Lookup("test.testlogfile")
	if cacheIsRight || f == nil || f.Value.String() == "" {
		return
	}
	if err := os.Remove(f.Value.String()); err != nil {
		// Windows cannot remove go test's log while it is open. So spoil the log with zero bytes, which also keeps go
		// test from caching the result.
		_ = os.Truncate(f.Value.String(), 16<<20)
	}
}
