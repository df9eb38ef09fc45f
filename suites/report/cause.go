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
	// Example is the simplest case that shows it. Its Count is that of all the responses that do.
	Example Finding `json:"example"`
	// Works is nil if no request of the example's kind got the right response.
	Works *Works `json:"works,omitempty"`
}

// Works is the request that is most like a cause's example and got the right response.
type Works struct {
	Case   Case `json:"case"`
	Status int  `json:"status"`
	// Differs says what the failing request has that this one lacks.
	Differs string `json:"differs"`
}

// Evidence is a line in support of a cause.
type Evidence struct {
	Label string `json:"label"`
	Text  string `json:"text"`
}

func (c Cause) breaks() string { return strings.Join(c.Requirements, ", ") }

// shown are the mismatches that fit a screen.
func (c Cause) shown() []Mismatch { return c.Example.Mismatches[:min(3, len(c.Example.Mismatches))] }

// lines returns the evidence, and the failing request beside the one that works.
func (c Cause) lines() []Evidence {
	fails := c.Example.Case.withStatus(c.Example.Exchange.Response.Status)
	lines := append(slices.Clone(c.Evidence), Evidence{"fails", fails})
	if c.Works != nil {
		works := c.Works.Case.withStatus(c.Works.Status)
		lines = append(lines, Evidence{"works", works}, Evidence{"differs", c.Works.Differs})
	}
	return lines
}

func (c Case) withStatus(status int) string {
	requested := c.Subject
	if c.About != "" {
		requested = `"` + c.Subject + `", ` + c.About
	}
	text := withAside(c.Caller, c.Holds) + " asks for " + requested
	if c.Details {
		text += ", with details"
	}
	text = withAside(text, c.Note)
	if status == 0 {
		return text
	}
	return text + ": " + target.StatusText(status)
}

func (c Cause) explain() string {
	var out strings.Builder
	for _, line := range c.lines() {
		field(&out, target.Printable(line.Label), line.Text)
	}
	example := c.Example
	example.Case, example.Count, example.Mismatches = Case{}, 1, c.shown()
	out.WriteString(example.explain())
	field(&out, "breaks", c.breaks())
	return out.String()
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
