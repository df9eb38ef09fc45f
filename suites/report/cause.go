package report

import (
	"fmt"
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
	// Requirement and TestCase are those of the example. A report of an earlier release has neither.
	Requirement string    `json:"requirement,omitempty"`
	TestCase    *TestCase `json:"testCase,omitempty"`
	// Intermittent means that the example fails only now and then, or only after or beside other requests.
	Intermittent bool `json:"intermittent,omitempty"`
	// Works is nil if no request of the example's kind got the right response.
	Works *Works `json:"works,omitempty"`
}

// TestCase names one in the keys of a waiver, which do not depend on the server's ids or a run's prefix.
type TestCase struct {
	Caller  string `json:"caller"`
	Subject string `json:"subject"`
	Details bool   `json:"details"`
	Note    string `json:"note,omitempty"`
}

// Works is the request that is most like a cause's example and got the right response.
type Works struct {
	Case   Case `json:"case"`
	Status int  `json:"status"`
	// Differs says what the failing request has that this one lacks. It is "" where the two cases say it all.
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
		lines = append(lines, Evidence{"works", works})
	}
	if c.Works != nil && c.Works.Differs != "" {
		lines = append(lines, Evidence{"differs", c.Works.Differs})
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

const toReplay = "To send the failing requests again:"

// title calls a cause that fails nothing a warning, and counts each kind by itself.
func (r *Result) title(cause int) string {
	number, of := 0, 0
	for i, c := range r.Causes {
		if c.Status == r.Causes[cause].Status {
			of++
			if i <= cause {
				number++
			}
		}
	}
	if r.Causes[cause].Status == Warned {
		return fmt.Sprintf("Warning %d of %d", number, of)
	}
	return fmt.Sprintf("Cause %d of %d", number, of)
}

// rerunOf returns the command that repeats the requirement which a cause's example fails, or "".
func (r *Result) rerunOf(c Cause) string {
	for _, q := range r.having(Failed, Warned) {
		if q.ID == c.Requirement || c.Requirement == "" && slices.Contains(c.Requirements, q.ID) {
			return q.Rerun
		}
	}
	return ""
}
