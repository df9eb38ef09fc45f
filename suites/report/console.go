package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// WriteConsole writes the result for a terminal or a log. It leaves out the
// notices, which a run prints as they arise.
func (r *Result) WriteConsole(w io.Writer, colour bool) error {
	c := console{colour: colour}
	if !r.Quiet || r.ExitCode != 0 {
		c.causes(r)
		if !r.Quiet {
			c.requirements(r)
		}
		c.problems(r)
	}
	c.section(waivedDisclosuresTitle, yellow, r.WaivedDisclosures)
	if !r.Quiet {
		c.totals(r)
	}
	tint := red
	if r.ExitCode == 0 {
		tint = green
	}
	fmt.Fprintf(&c, "Verdict: %s (%s)\n", c.paint(tint, string(r.Verdict)), r.meaning())
	_, err := io.WriteString(w, c.String())
	return err
}

func (c *console) requirements(r *Result) {
	started := slices.ContainsFunc(r.Requirements, func(q Requirement) bool { return q.Cases > 0 })
	// A report of an earlier release has only findings to show.
	switch verbose := r.Verbose || r.Causes == nil && len(r.having(Failed, Warned)) > 0; {
	case verbose && (r.Requests > 0 || len(r.Errors) == 0):
		c.heading(r)
		c.table(r)
		c.findings(r)
	case started:
		c.heading(r)
		c.areas(r)
	}
}

// problems are all but the causes that can keep a run from being green.
func (c *console) problems(r *Result) {
	if r.Requests > 0 || len(r.Errors) == 0 {
		c.section("Untested", yellow, r.untestedByReason())
	}
	c.section("Could not test", yellow, r.Obstacles)
	c.section("LEFT ON THE SERVER, or not proved gone", red, r.Leftovers)
	c.section("Error", red, r.Errors)
	if r.Advice != "" {
		fmt.Fprintf(c, "%s\n\n", r.Advice)
	}
}

func (c *console) totals(r *Result) {
	if r.Strength != nil {
		c.untestedClasses(r)
		line := r.coverageLine()
		if r.Strength.UntestedClasses != nil && !r.Verbose {
			line += " (--verbose names the others)"
		}
		fmt.Fprintln(c, line)
	}
	if r.Requests > 0 {
		fmt.Fprintf(c, "%s; %s in %.2f s\n", r.totals(), counted(r.Requests, "request"), float64(r.DurationMS)/1000)
	}
}

const waivedDisclosuresTitle = "Waivers accept these disclosures"

const (
	bold   = "1"
	dim    = "2"
	red    = "1;31"
	green  = "32"
	yellow = "33"
)

type console struct {
	strings.Builder
	colour bool
}

func (c *console) paint(tint, text string) string {
	if !c.colour {
		return text
	}
	return "\x1b[" + tint + "m" + text + "\x1b[0m"
}

func tintOf(status Status) string {
	switch status {
	case Passed:
		return green
	case Failed:
		return red
	case Skipped, NotApplicable:
		return dim
	default:
		return yellow
	}
}

func (c *console) causes(r *Result) {
	const inFull, most = 3, 10
	shown := 0
	for i, cause := range r.Causes {
		if r.Quiet && cause.Status == Warned {
			continue
		}
		shown++
		title := c.paint(tintOf(cause.Status), r.title(i)+":")
		switch summary := target.Printable(cause.Summary); {
		case shown <= inFull || r.Verbose:
			fmt.Fprintf(c, "%s %s\n%s", title, summary, cause.explain())
			field(&c.Builder, "rerun", r.rerunOf(cause))
			fmt.Fprintln(c)
		case shown <= most:
			fmt.Fprintf(c, "%s %s; it breaks %s\n", title, summary, target.Printable(cause.breaks()))
		}
	}
	if shown > inFull && !r.Verbose {
		fmt.Fprint(c, "--verbose shows every cause in full.\n\n")
	}
	if shown > 0 && r.Replay != "" {
		fmt.Fprintf(c, "%s %s\n\n", toReplay, target.Printable(r.Replay))
	}
}

// untestedClasses leaves the list to --verbose and the report files. The line on coverage counts them.
func (c *console) untestedClasses(r *Result) {
	if lines := r.untestedClasses(); lines != nil && r.Verbose {
		c.section(untestedClassesTitle, dim, append(lines, howToTestClasses))
	}
}

// areas has a line for each, which names what has missed. Beside a failure, one in which nothing has tells nothing.
func (c *console) areas(r *Result) {
	for i, first := range r.Requirements {
		area := &Result{
			Requirements: lists.Filter(r.Requirements, func(q Requirement) bool {
				return q.Area == first.Area
			}),
		}
		if i > 0 && r.Requirements[i-1].Area == first.Area || len(area.having(Skipped)) == len(area.Requirements) ||
			r.Verdict == Nonconformant && area.having(Failed, Untested, Warned, Waived) == nil {
			continue
		}
		var parts []string
		for _, status := range statuses() {
			ids := area.idsHaving(status)
			if part := c.paint(tintOf(status), fmt.Sprint(len(ids), " ", status)); severity(status) > 0 && ids != nil {
				parts = append(parts, part+" ("+strings.Join(ids, ", ")+")")
			} else if ids != nil {
				parts = append(parts, part)
			}
		}
		fmt.Fprintf(c, "  %-15s %s\n", first.Area, strings.Join(parts, ", "))
	}
	fmt.Fprintln(c)
}

func (c *console) heading(r *Result) {
	fmt.Fprintf(c, "Target: %s\n", target.Printable(r.Target))
	if build := r.Claim.Implementation; build != "" {
		fmt.Fprintf(c, "Tested build: %s\n", target.Printable(build))
	}
	if f := r.Fixture; f.Accounts > 0 {
		fmt.Fprintf(c, "Fixture: %s in %s, %s\n", counted(f.Accounts, "account"), counted(f.Tenants, "tenant"),
			counted(f.Callers, "caller"))
	}
}

func (c *console) table(r *Result) {
	area := ""
	for _, q := range r.Requirements {
		if q.Status == Skipped {
			continue
		}
		if q.Area != area {
			area = q.Area
			fmt.Fprintf(c, "\n%s\n", c.paint(bold, area))
		}
		line := fmt.Sprintf("  %s %-24s %-6s %s", c.paint(tintOf(q.Status), fmt.Sprintf("%-14s", q.Status)), q.ID,
			q.Level, q.caseCount())
		fmt.Fprintln(c, strings.TrimRight(line, " "))
	}
	fmt.Fprintln(c)
}

func (c *console) findings(r *Result) {
	shown := map[string]string{}
	for _, q := range r.having(Failed, Untested, Warned, Waived) {
		if len(q.Findings) > 0 {
			fmt.Fprintf(c, "%s %s (%s): %s\n%s\n", c.paint(tintOf(q.Status), strings.ToUpper(string(q.Status))), q.ID,
				q.Level, q.caseCount(), q.explain(shown))
		}
	}
}

// untestedByReason has a line for each reason that is not already among the obstacles.
func (r *Result) untestedByReason() []string {
	ids := map[string][]string{}
	var reasons, lines []string
	for _, q := range r.having(Untested) {
		if ids[q.Reason] == nil {
			reasons = append(reasons, q.Reason)
		}
		ids[q.Reason] = append(ids[q.Reason], q.ID)
	}
	for _, obstacle := range r.Obstacles {
		delete(ids, obstacle)
	}
	for _, reason := range reasons {
		if ids[reason] != nil {
			lines = append(lines, strings.Join(ids[reason], ", ")+": "+reason)
		}
	}
	return lines
}

func (c *console) section(title, tint string, entries []string) {
	if len(entries) == 0 {
		return
	}
	fmt.Fprintln(c, c.paint(tint, title+":"))
	for _, entry := range entries {
		lead := "  - "
		for line := range strings.SplitSeq(entry, "\n") {
			fmt.Fprintln(c, lead+target.Printable(line))
			lead = "    "
		}
	}
	fmt.Fprintln(c)
}
