package selftest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// check says whether the runs of a trial have ended as they should.
func (d trial) check(runs map[route]run) outcome {
	switch {
	case d.legal:
		return d.checkLegal(runs)
	case d.Provision && d.FixtureOnly != "":
		return d.checkProvisioned(runs[provisioned].Result, outcome{Right: true, Text: "a fixture run catches it"})
	}
	checked := d.checkFault(runs[d.mainRoute()].Result)
	if d.Provision || d.faults() > 1 || !checked.Right {
		return checked
	}
	return d.checkProvisioned(runs[provisioned].Result, checked)
}

// checkProvisioned adds to the outcome of a fixture run whether a provisioned run agrees.
func (d trial) checkProvisioned(result *report.Result, withFixture outcome) outcome {
	known := d
	// A run that has set a password itself knows that it is right.
	known.Inconclusive = d.Inconclusive && result.Verdict == report.Inconclusive
	switch checked := known.checkFault(result); {
	case result.Leftovers != nil && (d.FixtureOnly == "" || result.Verdict != report.Inconclusive):
		return outcome{Text: fmt.Sprint("LEFT BEHIND with --provision: ", result.Leftovers)}
	case d.FixtureOnly != "": // whether it shows may depend on the ids that the server has handed out
		withFixture.Text += "; --provision cannot: " + d.FixtureOnly
	case !checked.Right:
		return outcome{Text: "with --provision, " + checked.Text}
	}
	return withFixture
}

func (d trial) checkLegal(runs map[route]run) outcome {
	for _, route := range d.routes() {
		done := runs[route]
		canRun := route == byFixture || d.FixtureOnly == ""
		switch {
		case done.before != done.after:
			return outcome{
				Text: fmt.Sprintf("CHANGED THE SERVER with %s: it held %s, and holds %s", route, done.before,
					done.after),
			}
		case route != d.mainRoute() && canRun && done.Verdict != report.Conformant:
			return outcome{Text: fmt.Sprintf("FALSE ALARM with %s: %s, with %v %v", route, done.Verdict,
				having(done.Result, report.Failed, report.Untested), done.Obstacles)}
		}
	}
	return d.checkWarnings(runs[d.mainRoute()].Result)
}

// checkWarnings is for a legal variant, which must get exactly the warnings that it names.
func (d trial) checkWarnings(result *report.Result) outcome {
	verdict, status, text := report.Conformant, report.Warned, "conformant, with a warning from "
	if d.Inconclusive {
		verdict, status, text = report.Inconclusive, report.Untested, "nothing fails, and there is no test case for "
	}
	flagged := having(result, report.Failed, report.Warned, report.Untested)
	serverErrors := slices.Concat(result.Errors, result.Obstacles, result.Leftovers)
	switch {
	case result.Verdict != verdict ||
		len(serverErrors)+len(without(flagged, d.Trips))+len(without(d.Trips, having(result, status))) > 0:
		return outcome{
			Text: fmt.Sprintf("FALSE ALARM: expected %s with %v %s, got %s with %v %v", verdict, d.Trips, status,
				result.Verdict, flagged, serverErrors),
		}
	case flagged != nil:
		return outcome{Right: true, Text: text + strings.Join(flagged, ", ")}
	}
	return outcome{Right: true, Text: "conformant"}
}

func (d trial) checkFault(result *report.Result) outcome {
	caught, verb, verdict := having(result, report.Failed, report.Warned), "caught by ", report.Conformant
	if len(without(d.Trips, having(result, report.Warned))) > 0 {
		verdict = report.Nonconformant
	}
	if d.Inconclusive {
		caught, verb, verdict = having(result, report.Untested), "inconclusive, for want of ", report.Inconclusive
	}
	switch missed := without(d.Trips, caught); {
	case len(d.Trips) == 0 || len(missed) > 0:
		return outcome{Text: fmt.Sprintf("SURVIVED %v: the verdict is %s, with %v", missed, result.Verdict, caught)}
	case result.Verdict != verdict && (verdict != report.Conformant || result.Verdict != report.Partial):
		return outcome{Text: fmt.Sprintf("FALSE ALARM: expected %s, got %s with %v", verdict, result.Verdict, caught)}
	}
	summary := verb + strings.Join(d.Trips, ", ")
	if more := len(caught) - len(d.Trips); more > 0 {
		summary += fmt.Sprintf(" (and %d more)", more)
	}
	return outcome{Right: true, Text: summary}
}

func having(result *report.Result, statuses ...report.Status) []string {
	var ids []string
	for _, q := range result.Requirements {
		if slices.Contains(statuses, q.Status) {
			ids = append(ids, q.ID)
		}
	}
	return ids
}

func without(ids, others []string) []string {
	return lists.Filter(ids, func(id string) bool { return !slices.Contains(others, id) })
}
