package main

import (
	"context"
	"os"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type runCommand struct {
	suites.Settings `embed:""`
}

func (*runCommand) Help() string {
	return `Examples:

	hdp-conformance run --reference
	hdp-conformance run --target URL --fixture FILE
	hdp-conformance run --target URL --user NAME --provision
	hdp-conformance run --target URL --user NAME --provision --keep FILE

Exit codes: 0 conformant or partial, 1 nonconformant, 2 unusable settings or files, 3 inconclusive.

A flag beats its environment variable, which is shown in brackets.`
}

func (c *runCommand) Run(ctx context.Context, parsed *kong.Context) error {
	var result *report.Result
	if err := complete(ctx, parsed, &c.Settings); err != nil {
		result = suites.Refuse(c.Settings, err)
	} else {
		result = suites.Run(ctx, c.Settings)
	}
	console := os.Stdout
	reports := []string{c.JSONReport, c.JUnitReport, c.HTMLReport, c.MarkdownReport}
	if result.Verdict == report.None && result.Requests == 0 || slices.Contains(reports, "-") {
		console = os.Stderr
	}
	if result.Quiet && result.ExitCode == 0 && len(result.WaivedDisclosures) == 0 && console == os.Stderr {
		return nil
	}
	_ = result.WriteConsole(console, console == os.Stdout && wantsColour()) // a closed pipe does not change the verdict
	return exitCode(result.ExitCode)
}
