package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// tuneCollector gives the heap room to grow by 5 MiB plus a fifth, where Go
// would let it double: a large run stays smaller, and a small one collects no more often.
// The ballast is never touched, so it takes no real memory. Call the result at the end.
func tuneCollector() (keepAlive func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	ballast := make([]byte, 25<<20)
	debug.SetGCPercent(20)
	return func() { runtime.KeepAlive(ballast) }
}
