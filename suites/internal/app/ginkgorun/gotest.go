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
	// Caching is safe for an in-process Handler, since go test notices changes to its code. It is not safe after
	// ReadEnv. That also looks for typos such as HDP_TARGT, and go test tracks only the variables that are read by
	// name.
	cacheIsRight := s.Handler != nil && !s.FromEnv()
	f := flag.Lookup("test.testlogfile")
	if cacheIsRight || f == nil || f.Value.String() == "" {
		return
	}
	if err := os.Remove(f.Value.String()); err != nil {
		// Windows cannot remove an open file. Padding the log with zero bytes makes it invalid too.
		_ = os.Truncate(f.Value.String(), 16<<20)
	}
}
