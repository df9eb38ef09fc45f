package report

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Cause is one thing that the server does, which makes cases miss.
type Cause struct {
	// Summary is one sentence.
	Summary string `json:"summary"`
	// Requirements are the ids of those that it breaks.
	Requirements []string `json:"requirements"`
	// Status is Failed if one of them has failed, and else Warned.
	Status   Status     `json:"status"`
	Evidence []Evidence `json:"evidence,omitempty"`
	// Example is the simplest case that shows it. Its Count is that of all the answers that do.
	Example Finding `json:"example"`
}

// Evidence is a line in support of a cause.
type Evidence struct {
	Label string `json:"label"`
	Text  string `json:"text"`
}

func (c Cause) breaks() string {
	return strings.Join(c.Requirements, ", ") + " (" + counted(c.Example.Count, "answer") + ")"
}

// shown are the mismatches that fit a screen.
func (c Cause) shown() []Mismatch { return c.Example.Mismatches[:min(3, len(c.Example.Mismatches))] }

func (c Cause) explain() string {
	var out strings.Builder
	for _, evidence := range c.Evidence {
		field(&out, target.Printable(evidence.Label), evidence.Text)
	}
	field(&out, "breaks", c.breaks())
	out.WriteString("\n")
	example := c.Example
	example.Count, example.Mismatches = 1, c.shown()
	return out.String() + example.explain()
}

// causesOf returns the sentences of the causes that break a requirement.
func (r *Result) causesOf(id string) (summaries []string) {
	for _, c := range r.Causes {
		if slices.Contains(c.Requirements, id) {
			summaries = append(summaries, target.Printable(c.Summary))
		}
	}
	return summaries
}

// rerunOf returns the command that repeats the first requirement which a cause breaks, or "".
func (r *Result) rerunOf(c Cause) string {
	for _, q := range r.having(Failed, Warned) {
		if slices.Contains(c.Requirements, q.ID) {
			return q.Rerun
		}
	}
	return ""
}
