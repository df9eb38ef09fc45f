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

A **MUST** is stated by the vendor's page or a page that it links, or follows directly. A miss fails the run.
A **SHOULD** rests on a sample, another vendor page or an HTTP standard. A miss is a warning, and fails under
` + "`--strict`" + `.

The *caller* logs in and the *subject* is the account asked for. A *refusal* is a 4xx answer that holds none of the
subject's data. [How we read the vendor's page](interpretation.md) covers what the page leaves open.
`
