package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type requirementsCommand struct {
	Format string `enum:"text,markdown,json" default:"text" help:"text, markdown or json."`
}

func (c *requirementsCommand) Run() error {
	var out strings.Builder
	switch c.Format {
	case "json":
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(suites.Requirements())
	case "markdown":
		out.WriteString(requirementsIntroduction)
		byArea(&out, "\n## %s\n\n| Id | Level | Rule | Source |\n|---|---|---|---|\n",
			func(q report.Requirement) string {
				return fmt.Sprintf("| `%s` | %s | %s | %s |\n", q.ID, q.Level, q.Rule, q.Source)
			})
	default:
		byArea(&out, "%s\n", func(q report.Requirement) string {
			return fmt.Sprintf("  %-24s %-6s %s\n", q.ID, q.Level, q.Rule)
		})
	}
	_, err := fmt.Print(out.String())
	return err
}

func byArea(out *strings.Builder, heading string, row func(report.Requirement) string) {
	area := ""
	for _, q := range suites.Requirements() {
		if q.Area != area {
			area = q.Area
			fmt.Fprintf(out, heading, area)
		}
		out.WriteString(row(q))
	}
}

const requirementsIntroduction = `# Requirements

This page is the output of ` + "`hdp-conformance requirements --format markdown`" + `. The ids are permanent.

A **MUST** is stated by the specification or a page that it links, or follows directly. If it is not met, the run fails.
A **SHOULD** rests on a sample, another vendor page or an HTTP standard. Not meeting it is a warning, or a failure with
` + "`--strict`" + `.

The *caller* is the account that logs in. A *refusal* is a 4xx response with none of the requested account's data.
[Interpretation](interpretation.md) covers what the specification leaves open.
`
