package main

import (
	"context"
	"os"
	"runtime/debug"

	"github.com/hdp-conformance/hdp-conformance/cmd/hdp-conformance/internal/selftest"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
)

type selftestCommand struct{}

func (*selftestCommand) Help() string {
	return "Exit code 1 means that a fault survived, a legal server was faulted, or a requirement has no fault."
}

func (*selftestCommand) Run(ctx context.Context) error {
	debug.SetGCPercent(400) // each of the many runs keeps little, so memory is no concern here and time is
	problems, err := selftest.Run(ctx, reference.Faults(), reference.Variants(), os.Stdout)
	if err == nil && len(problems) > 0 {
		return exitCode(1)
	}
	return err
}
