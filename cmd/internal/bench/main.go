// Command bench measures whole hdp-conformance processes side by side, against
// a reference server on loopback. Run it from the checkout's root:
//
//	go run ./cmd/internal/bench [-newman PATH] [-largest N]
//
// Memory is the process's peak resident size, polled from /proc. A time is the median of 9 runs for the standard run,
// 3 for Newman and the wrong servers, and 5 for 1,000 and 10,000 accounts. The others are one run.
//
// Newman gets a collection recorded from one run, with a status check and a JSON check on each usual request, and runs
// with --silent. It sends one request at a time, where the suite sends 8.
//
// The larger fixtures are the standard one plus plain accounts, 100 to a tenant, as YAML. They keep its 30 callers.
// The released commits, c2cebde and 24d4d10, are built from the git history, and run with their own standard fixtures.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

func main() {
	newman := flag.String("newman", "newman", "the Newman executable to compare with (npm install newman@6.2.2)")
	largest := flag.Int("largest", 100_000, "the most accounts to measure")
	flag.Parse()
	if err := measureAll(context.Background(), *newman, *largest); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

// bench holds the built binaries and the files of one benchmark run.
type bench struct {
	dir                              string
	current, forLargeRun, forLatency version
	missed                           bool
}

func measureAll(ctx context.Context, newman string, largest int) error {
	dir, err := os.MkdirTemp("", "hdp-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	current, err := build(ctx, ".", filepath.Join(dir, "current"))
	if err != nil {
		return err
	}
	b := &bench{dir: dir, current: current}
	if b.forLargeRun, err = buildReleased(ctx, dir, largeRunCommit); err != nil {
		return err
	}
	if b.forLatency, err = buildReleased(ctx, dir, latencyCommit); err != nil {
		return err
	}
	fmt.Printf("%s/%s, %d cores, %s\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	err = errors.Join(b.againstNewman(ctx, newman), b.withLatency(ctx), b.provisioned(ctx),
		b.bySize(ctx, largest), b.allWrong(ctx))
	if err == nil && b.missed {
		return errors.New("a goal was missed")
	}
	return err
}

func (b *bench) goal(met bool, format string, figure float64) {
	verdict := "met"
	if !met {
		verdict, b.missed = "MISSED", true
	}
	fmt.Printf("  "+format+": %s\n", figure, verdict)
}
