package main

import (
	"context"
	"os"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/suites"
)

type doctorCommand struct {
	suites.Settings `embed:""`
}

func (*doctorCommand) Help() string {
	return "It takes the flags of run, sends only GET, writes no report, and stops at the first cause with exit code 3."
}

func (c *doctorCommand) Run(ctx context.Context, parsed *kong.Context) error {
	if err := complete(ctx, parsed, &c.Settings); err != nil {
		return err
	}
	return suites.Doctor(ctx, c.Settings, os.Stdout)
}
