package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type requirementsCommand struct {
	IDs    []string `arg:"" optional:"" name:"id" help:"Show only these, with their sources: ids or globs, as AUTHZ-*."`
	Format string   `enum:"text,markdown,json" default:"text" help:"text, markdown or json."`
}

func (c *requirementsCommand) Run() error {
	chosen, err := c.choose()
	if err != nil {
		return err
	}
	var out strings.Builder
	switch c.Format {
	case "json":
		encoder := json.NewEncoder(os.Stdout)
		encoder.SetIndent("", "  ")
		return encoder.Encode(chosen)
	case "markdown":
		out.WriteString(requirementsIntroduction)
		byArea(&out, chosen, "\n## %s\n\n| Id | Level | Rule | Source |\n|---|---|---|---|\n",
			func(q report.Requirement) string {
				return fmt.Sprintf("| `%s` | %s | %s | %s |\n", q.ID, q.Level, q.Rule, q.Source)
			})
	default:
		byArea(&out, chosen, "%s\n", func(q report.Requirement) string {
			if c.IDs != nil {
				q.Rule += " (Source: " + q.Source + ".)"
			}
			return fmt.Sprintf("  %-24s %-6s %s\n", q.ID, q.Level, q.Rule)
		})
	}
	_, err = fmt.Print(out.String())
	return err
}

func (c *requirementsCommand) choose() ([]report.Requirement, error) {
	all := suites.Requirements()
	fits := func(pattern string, q report.Requirement) bool {
		matched, _ := path.Match(strings.ToUpper(pattern), q.ID) // a malformed one matches nothing
		return matched
	}
	for _, pattern := range c.IDs {
		if !slices.ContainsFunc(all, func(q report.Requirement) bool { return fits(pattern, q) }) {
			return nil, fmt.Errorf("there is no requirement %q: `hdp-conformance requirements` lists them", pattern)
		}
	}
	return slices.DeleteFunc(all, func(q report.Requirement) bool {
		return c.IDs != nil && !slices.ContainsFunc(c.IDs, func(pattern string) bool { return fits(pattern, q) })
	}), nil
}

func byArea(out *strings.Builder, all []report.Requirement, heading string, row func(report.Requirement) string) {
	area := ""
	for _, q := range all {
		if q.Area != area {
			area = q.Area
			fmt.Fprintf(out, heading, area)
		}
		out.WriteString(row(q))
	}
}

const requirementsIntroduction = `# Requirements

The specification is the vendor's page [Get a user account][specification] for Hybrid Data Pipeline 5.0,
with the four object pages that it links.

[specification]: https://docs.progress.com/bundle/datadirect-hybrid-data-pipeline/page/Get-a-user-account.html

A **MUST** is stated there, or follows directly. If it is not met, the run fails.
A **SHOULD** rests on a sample, another vendor page or an HTTP standard. Not meeting it is a warning, or a failure with
` + "`--strict`" + `. The ids are permanent.

The *caller* is the account that logs in. A *refusal* is a 4xx response with none of the requested account's data.
`
