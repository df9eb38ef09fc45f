package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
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
	return userfile.CreatePrivate(path, write)
}
