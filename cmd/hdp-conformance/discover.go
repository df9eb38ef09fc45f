package main

import (
	"context"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

type discoverCommand struct {
	suites.Settings `embed:""`
	Output          string `short:"o" placeholder:"FILE" help:"Write to this new file, not to standard output."`
}

func (c *discoverCommand) Run(ctx context.Context, parsed *kong.Context) error {
	if err := userfile.MustBeNew(c.Output); err != nil && c.Output != "-" {
		return err
	}
	if err := complete(ctx, parsed, &c.Settings); err != nil {
		return err
	}
	fixture, err := suites.Discover(ctx, c.Settings)
	if err != nil {
		return err
	}
	return writeFixture(c.Output, fixture.WriteYAML)
}
