package report

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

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
	Time    string        `xml:"time,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes one test case for each requirement. A fault of the run as a whole adds one named "run",
// so that a failed run never looks green. It comes first, since viewers show only the first few errors.
func (r *Result) WriteJUnit(w io.Writer) error {
	suite := junitSuite{Timestamp: r.StartedAt.UTC().Format("2006-01-02T15:04:05"), Output: r.coverageLine()}
	reasons := slices.Concat(r.Errors, r.Obstacles, r.Leftovers)
	if len(reasons) > 0 || r.ExitCode != 0 && len(r.having(Failed, Untested)) == 0 {
		verdict := "verdict " + string(r.Verdict) + ": " + r.meaning()
		reasons = append(reasons, verdict)
		suite.add(junitCase{Name: "run", Class: junitName, Time: seconds(0), Error: &junitMessage{
			harmless(target.Printable(reasons[0])), harmless(strings.Join(reasons, "\n")),
		}})
	}
	for _, q := range r.Requirements {
		suite.add(r.junitCase(q))
	}
	suite.Name, suite.Time = junitName, seconds(time.Duration(r.DurationMS)*time.Millisecond)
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
	c := junitCase{Name: q.ID, Class: junitName + "." + q.Area, Time: seconds(q.Duration)}
	summary := target.Printable(string(q.Status) + ": " + cmp.Or(q.Reason, q.caseCount()))
	var causes strings.Builder
	for i, cause := range r.causesOf(q.ID) {
		field(&causes, "cause", cause)
		if i == 0 {
			summary += ": " + cause
		}
	}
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

// harmless keeps Jenkins and GitLab from attaching the file that [[ATTACHMENT|path]] names.
func harmless(text string) string { return strings.ReplaceAll(text, "[[ATTACHMENT", "[ [ATTACHMENT") }

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }
