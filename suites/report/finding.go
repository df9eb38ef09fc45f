package report

import (
	"fmt"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Explain returns a requirement's rule and findings as plain text.
func (r Requirement) Explain() string { return r.explain(map[string]string{}) }

// explain refers to an earlier requirement for a finding that it has shown, and adds to shown.
func (r Requirement) explain(shown map[string]string) string {
	var out strings.Builder
	field(&out, "rule", r.Rule)
	field(&out, "source", r.Source)
	field(&out, "reason", r.Reason)
	listed := 0
	for _, finding := range r.Findings {
		listed += finding.Count
		out.WriteString("\n")
		cause := fmt.Sprint(finding.Case, finding.Case.Note, finding.Mismatches, finding.Waiver)
		if earlier := shown[cause]; earlier != "" && earlier != r.ID {
			field(&out, "cause", fmt.Sprintf("%s, in %s: shown under %s", finding.Mismatches[0],
				counted(finding.Count, "case"), earlier))
			continue
		}
		shown[cause] = r.ID
		out.WriteString(finding.explain())
	}
	if rest := r.FailedCases + r.WaivedCases - listed; rest > 0 {
		out.WriteString("\n")
		field(&out, "more", counted(rest, "case")+" failed for other causes")
	}
	if r.Rerun != "" {
		out.WriteString("\n")
		field(&out, "rerun", r.Rerun)
	}
	return out.String()
}

func (f Finding) explain() string {
	const bodyWidth = 300
	var out strings.Builder
	field(&out, "waived", f.Waiver)
	field(&out, "caller", withAside(f.Case.Caller, f.Case.Holds))
	field(&out, "account", withAside(f.Case.Subject, f.Case.About))
	field(&out, "note", f.Case.Note)
	request, _, _ := strings.Cut(f.Exchange.Request, "\n")
	field(&out, "request", request)
	if response := f.Exchange.Response; response.Status != 0 {
		field(&out, "response",
			target.StatusText(response.Status)+" "+shorten(strings.Join(strings.Fields(response.Body), " "), bodyWidth))
	}
	for _, mismatch := range f.Mismatches {
		field(&out, "mismatch", mismatch.String())
	}
	field(&out, "more", f.others())
	field(&out, "reproduce", f.Curl)
	return out.String()
}

func (f Finding) others() string {
	if f.Count < 2 {
		return ""
	}
	text := counted(f.Count-1, "more case") + " with this cause"
	if len(f.AlsoIn) > 0 {
		text += ", such as: " + f.AlsoIn[0].String()
	}
	return text
}

// field starts every line with its own label, so that foreign text can never
// start one, where a CI system would take it for a command.
func field(out *strings.Builder, label, value string) {
	if value != "" {
		fmt.Fprintf(out, "  %-10s %s\n", label, target.Printable(strings.TrimSpace(value)))
	}
}

func withAside(text, aside string) string {
	if aside == "" {
		return text
	}
	return text + " (" + aside + ")"
}

func shorten(text string, width int) string {
	if runes := []rune(text); len(runes) > width {
		return string(runes[:width]) + "…"
	}
	return text
}
