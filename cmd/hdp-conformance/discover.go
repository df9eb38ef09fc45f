package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/suites"
)

type discoverCommand struct {
	suites.Settings `embed:""`
	Output          string `short:"o" placeholder:"FILE" help:"Write to this new file, not to standard output."`
}

func (c *discoverCommand) Run(ctx context.Context, parsed *kong.Context) error {
	if _, err := os.Lstat(c.Output); err == nil {
		return fmt.Errorf("%s exists already and may hold logins that you added: choose another --output", c.Output)
	}
	if err := complete(ctx, parsed, &c.Settings); err != nil {
		return err
	}
	fixture, err := suites.Discover(ctx, c.Settings)
	if err != nil {
		return err
	}
	if c.Output == "" {
		return fixture.WriteYAML(os.Stdout)
	}
	file, err := os.OpenFile(c.Output, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(fixture.WriteYAML(file), file.Close())
}
