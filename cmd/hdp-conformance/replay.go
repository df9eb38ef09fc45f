package main

import (
	"context"
	"os"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/suites"
)

type replayCommand struct {
	Report          string `arg:"" help:"The JSON report of an earlier run."`
	suites.Settings `embed:""`
}

func (*replayCommand) Help() string {
	return `Give it the target and fixture flags of the run that wrote the report:

	hdp-conformance replay report.json --target URL --fixture FILE

Each response is checked against every requirement that applies to it, as strictly as in the report's run.
A waived failure is still wrong. If the report has only waived failures, those are sent.

Exit codes: 0 if every response is right, 1 if one is still wrong, 2 for unusable settings or files,
3 if a request could not be repeated with the same test data, or its fault needs a whole run.`
}

func (c *replayCommand) Run(ctx context.Context, parsed *kong.Context) error {
	earlier, err := readReport(c.Report)
	if err != nil {
		return err
	}
	if err := complete(ctx, parsed, &c.Settings); err != nil {
		return err
	}
	code, err := suites.Replay(ctx, c.Settings, earlier, os.Stdout)
	if err != nil {
		return err
	}
	return exitCode(code)
}
