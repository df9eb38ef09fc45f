package main

import (
	"context"
	"fmt"
	"os"

	"github.com/hdp-conformance/hdp-conformance/cmd/hdp-conformance/internal/selftest"
)

type selftestCommand struct {
	// These are how the command calls itself, and no promise to users.
	Worker  uint8 `hidden:""`
	Workers uint8 `hidden:""`
}

func (*selftestCommand) Help() string {
	return "Exit code 1 means that a fault survived, a correct server was failed, or a requirement has no fault."
}

func (c *selftestCommand) Run(ctx context.Context) error {
	if c.Workers > 0 {
		return selftest.Work(ctx, int(c.Worker), int(c.Workers), os.Stdout)
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	problems, err := selftest.Run(ctx, func(index, of int) []string {
		return []string{self, "selftest", fmt.Sprint("--worker=", index), fmt.Sprint("--workers=", of)}
	}, os.Stdout)
	if len(problems) > 0 {
		return exitCode(1)
	}
	return err
}
