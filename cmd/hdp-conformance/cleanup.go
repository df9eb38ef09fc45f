package main

import (
	"context"
	"os"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/suites"
)

type cleanupCommand struct {
	suites.Settings `embed:""`
	DryRun          bool `help:"List what would be removed, and remove nothing."`
}

func (c *cleanupCommand) Run(ctx context.Context, parsed *kong.Context) error {
	if err := complete(ctx, parsed, &c.Settings); err != nil {
		return err
	}
	return suites.CleanUp(ctx, c.Settings, c.DryRun, os.Stdout)
}
