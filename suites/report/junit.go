package report

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const junitName = "hdp-conformance"

type junitTotals struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Time     string `xml:"time,attr"`
}

type junitFile struct {
	XMLName xml.Name `xml:"testsuites"`
	junitTotals
	Suite junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	junitTotals
	Skipped   int         `xml:"skipped,attr"`
	Timestamp string      `xml:"timestamp,attr"`
	Cases     []junitCase `xml:"testcase"`
	Output    string      `xml:"system-out,omitempty"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes one test case for each requirement. A fault of the run as a
// whole adds one named "run", so that a failed run never looks green.
func (r *Result) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Timestamp: r.StartedAt.UTC().Format("2006-01-02T15:04:05"), Output: r.strengthLine()}
	for _, q := range r.Requirements {
		suite.add(r.junitCase(q))
	}
	if troubles := slices.Concat(r.Errors, r.Leftovers); len(troubles) > 0 ||
		r.ExitCode != 0 && suite.Failures+suite.Errors == 0 {
		suite.add(junitCase{Name: "run", Class: junitName, Error: &junitMessage{
			"verdict " + string(r.Verdict) + ": " + r.meaning(),
			strings.Join(append(troubles, r.Obstacles...), "\n"),
		}})
	}
	suite.Name, suite.Time = junitName, fmt.Sprintf("%.3f", float64(r.DurationMS)/1000)
	text, err := xml.MarshalIndent(junitFile{junitTotals: suite.junitTotals, Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

func (s *junitSuite) add(c junitCase) {
	s.Cases = append(s.Cases, c)
	s.Tests++
	switch {
	case c.Failure != nil:
		s.Failures++
	case c.Error != nil:
		s.Errors++
	case c.Skipped != nil:
		s.Skipped++
	}
}

func (r *Result) junitCase(q Requirement) junitCase {
	c := junitCase{Name: q.ID, Class: junitName + "." + q.Area}
	summary := target.Printable(string(q.Status) + ": " + cmp.Or(q.Reason, q.caseCount()))
	var causes strings.Builder
	for i, cause := range r.causesOf(q.ID) {
		field(&causes, "cause", cause)
		if i == 0 {
			summary += ": " + cause
		}
	}
	// Jenkins and GitLab attach the file that [[ATTACHMENT|path]] names.
	harmless := strings.NewReplacer("[[ATTACHMENT", "[ [ATTACHMENT").Replace
	summary, text := harmless(summary), harmless(causes.String()+q.Explain())
	switch {
	case q.Status == Passed:
	case q.Status == Warned:
		c.Output = summary + "\n" + text
	case q.Status == Failed:
		c.Failure = &junitMessage{summary, text}
	case q.Status == Untested && r.ExitCode != 0:
		c.Error = &junitMessage{summary, text}
	default:
		c.Skipped = &junitMessage{summary, text}
	}
	return c
}
