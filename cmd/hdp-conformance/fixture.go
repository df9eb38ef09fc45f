package main

import (
	"os"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

type fixtureCommand struct {
	Format string `enum:"yaml,json" default:"yaml" help:"yaml or json."`
}

func (c *fixtureCommand) Run() error {
	if c.Format == "json" {
		return fixtures.Standard().WriteJSON(os.Stdout)
	}
	return fixtures.Standard().WriteYAML(os.Stdout)
}
