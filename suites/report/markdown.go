package report

import (
	"fmt"
	"io"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// WriteMarkdown writes a short summary for a job page or a merge request. All
// foreign text is in code spans, where no markup, link or mention works.
func (r *Result) WriteMarkdown(w io.Writer) error {
	var out strings.Builder
	fmt.Fprintf(&out, "## hdp-conformance: %s\n\n%s.\n\n%s.\n\n", r.Verdict, r.sentence(), r.totals())
	for _, line := range r.claimLines() {
		switch {
		case line.IsForeign:
			line.Text = code(line.Text)
		case line.Link != "":
			line.Text = "[" + line.Text + "](" + line.Link + ")"
		}
		fmt.Fprintf(&out, "- **%s:** %s\n", line.Label, line.Text)
	}
	fmt.Fprintf(&out, "\n%s\n", NewClaim().Disclaimer)
	markdownList(&out, waivedDisclosuresTitle, r.WaivedDisclosures)
	if r.Strength != nil {
		fmt.Fprintf(&out, "\n%s.\n", r.coverageLine())
	}
	for i, c := range r.Causes[:min(10, len(r.Causes))] {
		fmt.Fprintf(&out, "\n### %s\n\n%s\n\n- breaks %s\n", r.title(i), code(c.Summary),
			code(c.breaks()))
		for _, evidence := range c.lines() {
			fmt.Fprintf(&out, "- %s\n", code(evidence.Label+": "+evidence.Text))
		}
		if c.Example.Curl != "" {
			fmt.Fprintf(&out, "- reproduce with %s\n", span(c.Example.Curl))
		}
	}
	if r.Replay != "" {
		fmt.Fprintf(&out, "\n%s %s\n", toReplay, span(r.Replay))
	}
	markdownList(&out, "Error", r.Errors)
	markdownList(&out, "Left on the server", r.Leftovers)
	markdownList(&out, "Could not test", r.Obstacles)
	markdownList(&out, "Untested", r.untestedByReason())
	for i, q := range r.having(Failed, Warned, Waived) {
		if i == 0 {
			out.WriteString("\n### Findings\n\n")
		}
		fmt.Fprintf(&out, "- **%s** `%s` (%s, %s)\n", q.Status, q.ID, q.Level, q.caseCount())
		for _, first := range q.Findings[:min(1, len(q.Findings))] {
			fmt.Fprintf(&out, "  - %s\n", code(fmt.Sprint(first.Case, ": ", first.Mismatches[0])))
			if first.Waiver != "" {
				fmt.Fprintf(&out, "  - waiver: %s\n", code(first.Waiver))
			}
		}
	}
	markdownList(&out, untestedClassesTitle, r.untestedClasses())
	markdownList(&out, "Notices", r.Notices)
	if r.Advice != "" {
		fmt.Fprintf(&out, "\n%s\n", r.Advice)
	}
	fmt.Fprintf(&out, "\nThe run sent %s.\n", counted(r.Requests, "request"))
	_, err := io.WriteString(w, out.String())
	return err
}

func markdownList(out *strings.Builder, title string, entries []string) {
	const most = 20
	if len(entries) == 0 {
		return
	}
	fmt.Fprintf(out, "\n### %s\n\n", title)
	var items []string
	for _, entry := range entries {
		items = append(items, code(entry))
	}
	for _, item := range lists.Shorten(items, most) {
		fmt.Fprintf(out, "- %s\n", item)
	}
}

// code makes a span that nothing in the text can end.
func code(text string) string {
	const width = 400
	return span(shorten(text, width))
}

func span(text string) string {
	text = target.Printable(strings.ReplaceAll(text, "\n", " "))
	fence := "`"
	for strings.Contains(text, fence) {
		fence += "`"
	}
	return fence + " " + text + " " + fence
}
