package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

type fixtureCommand struct {
	Format string `enum:"yaml,json," default:"" help:"yaml (the default, unless --output ends in .json) or json."`
	Output string `short:"o" placeholder:"FILE" help:"Write to this new file, not to standard output."`
}

func (c *fixtureCommand) Run() error {
	if c.Format == "json" || c.Format == "" && strings.EqualFold(filepath.Ext(c.Output), ".json") {
		return writeFixture(c.Output, fixtures.Standard().WriteJSON)
	}
	return writeFixture(c.Output, fixtures.Standard().WriteYAML)
}

// writeFixture writes to a new private file or, without a path, to standard output.
func writeFixture(path string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(os.Stdout)
	}
	if err := cmp.Or(mustBeNew(path), os.MkdirAll(filepath.Dir(path), 0o750)); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

func mustBeNew(path string) error {
	if _, err := os.Lstat(path); err == nil && path != "-" {
		return fmt.Errorf("%s exists already and may hold logins that are in use: choose another --output", path)
	}
	return nil
}
