package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type diffCommand struct {
	Old string `arg:"" help:"The earlier JSON report."`
	New string `arg:"" help:"The later JSON report."`
}

func (*diffCommand) Help() string {
	return "Exit codes: 1 on a regression, lost coverage or more waived test cases, 2 for an unusable file, else 0."
}

func (c *diffCommand) Run() error {
	before, beforeErr := readReport(c.Old)
	after, afterErr := readReport(c.New)
	if err := errors.Join(beforeErr, afterErr); err != nil {
		return err
	}
	diff := report.Compare(before, after)
	if err := diff.WriteConsole(os.Stdout); err != nil || !diff.Worse() {
		return err
	}
	return exitCode(1)
}

func readReport(path string) (*report.Result, error) {
	text, err := userfile.ReadText(path)
	if err != nil {
		return nil, err
	}
	result, err := report.ParseJSON([]byte(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}
