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
	// Prefix is a pointer, so that an empty one, as from an unset variable, is an error.
	Prefix *string `placeholder:"hdpc-xxxxxxxx-" help:"Remove all objects of the run with this prefix, kept ones too. It needs no journal."`
}

func (c *cleanupCommand) Run(ctx context.Context, parsed *kong.Context) error {
	if err := complete(ctx, parsed, &c.Settings); err != nil {
		return err
	}
	if c.Prefix != nil {
		return suites.CleanUpPrefix(ctx, c.Settings, *c.Prefix, c.DryRun, os.Stdout)
	}
	return suites.CleanUp(ctx, c.Settings, c.DryRun, os.Stdout)
}
