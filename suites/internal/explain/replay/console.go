package replay

import (
	"fmt"
	"io"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Console prints the result of each replayed request, and counts the results.
type Console struct {
	Out                   io.Writer
	right, wrong, unknown int
}

// line prints a text with the label in front of each of its lines. Text from the server can then never pose as the
// suite's own output.
func (c *Console) line(label, text string) {
	for line := range strings.Lines(strings.TrimSpace(text)) {
		fmt.Fprintf(c.Out, "  %-10s %s\n", label, target.Printable(strings.TrimSuffix(line, "\n")))
	}
}

// Print shows the result of replaying one cause.
func (c *Console) Print(number, of int, cause report.Cause, outcome Outcome) {
	fmt.Fprintf(c.Out, "%d of %d: %s\n", number, of, target.Printable(cause.Summary))
	if sent := outcome.Sent; sent != nil {
		c.line("caller", sent.Case.Caller)
		c.line("note", sent.Case.Note)
		c.line("request", sent.Exchange.Request)
		if response := sent.Exchange.Response; response.Status != 0 {
			c.line("response", target.StatusText(response.Status)+"\n"+response.Headers)
			c.line("body", response.Body)
		}
	}
	c.line("warning", strings.Join(outcome.Warnings, "\n"))
	switch {
	case outcome.Wrong != nil:
		c.wrong++
		c.line("WRONG", strings.Join(outcome.Wrong, "\n"))
	case outcome.Unknown != "":
		c.unknown++
		reason, _, hasCommands := strings.Cut(outcome.Unknown, "\n")
		if hasCommands { // The commands are printed once at the end, with the obstacle.
			reason += " see below."
		}
		c.line("UNTESTED", reason)
	default:
		c.right++
		c.line("right", "the response breaks no requirement that would fail the run")
	}
	fmt.Fprintln(c.Out)
}

// Advise prints advice from the suite itself. It prints nothing for "".
func (c *Console) Advise(text string) {
	if text != "" {
		fmt.Fprint(c.Out, text, "\n\n")
	}
}

// Finish prints the obstacles that kept requests from being tested, and the totals. It returns the exit code.
func (c *Console) Finish(obstacles []*target.Failure) (exitCode int) {
	for _, obstacle := range obstacles {
		reason, commands, _ := strings.Cut(obstacle.Error(), "\n")
		fmt.Fprintln(c.Out, "Could not test:")
		c.line("because", reason)
		c.line("", commands)
	}
	fmt.Fprintf(c.Out, "%d still wrong, %d untested, %d right\n", c.wrong, c.unknown, c.right)
	switch {
	case c.wrong > 0:
		return report.Nonconformant.ExitCode()
	case c.unknown+len(obstacles) > 0:
		return report.Inconclusive.ExitCode()
	}
	fmt.Fprintln(c.Out, "That is one request for each cause. Only `run` gives a verdict.")
	return 0
}
