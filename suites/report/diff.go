package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Change is one requirement in two runs. A status is "" if that report does not list it.
type Change struct {
	ID            string
	Before, After Status
}

// Diff is what changed between two runs.
type Diff struct {
	Regressed, NoLongerTested, Fixed, Other []Change
	// MoreWaived have kept their status, but waivers accept more of their test cases than before.
	MoreWaived []Change

	before, after *Result
}

// severity orders the statuses of tested requirements, and is -1 for the rest.
func severity(status Status) int {
	return slices.Index([]Status{Passed, Warned, Waived, Failed}, status)
}

// Compare lists the requirements whose status differs.
func Compare(before, after *Result) Diff {
	d := Diff{before: before, after: after}
	var seen []string
	for _, q := range slices.Concat(before.Requirements, after.Requirements) {
		if slices.Contains(seen, q.ID) {
			continue
		}
		seen = append(seen, q.ID)
		change := Change{q.ID, before.requirement(q.ID).Status, after.requirement(q.ID).Status}
		was, is := severity(change.Before), severity(change.After)
		grown := was >= 0 && after.requirement(q.ID).WaivedCases > before.requirement(q.ID).WaivedCases
		switch {
		case change.Before == change.After && grown:
			d.MoreWaived = append(d.MoreWaived, change)
		case change.Before == change.After:
		case was >= 0 && is < 0:
			d.NoLongerTested = append(d.NoLongerTested, change)
		case is > max(was, 0) && (change.Before != Warned || change.After != Waived):
			d.Regressed = append(d.Regressed, change)
		case was > 0 && change.After == Passed:
			d.Fixed = append(d.Fixed, change)
		default:
			d.Other = append(d.Other, change)
		}
	}
	return d
}

func (r *Result) requirement(id string) Requirement {
	if i := slices.IndexFunc(r.Requirements, func(q Requirement) bool { return q.ID == id }); i >= 0 {
		return r.Requirements[i]
	}
	return Requirement{}
}

// Worse reports a regression, lost coverage, or more waived test cases. Those of an intermittent waiver vary by chance.
func (d Diff) Worse() bool {
	return len(d.Regressed)+len(d.NoLongerTested) > 0 ||
		slices.ContainsFunc(d.MoreWaived, func(c Change) bool { return !d.after.requirement(c.ID).Intermittent })
}

// WriteConsole writes the changes by kind.
func (d Diff) WriteConsole(w io.Writer) error {
	var c console
	list := func(title string, changes []Change) {
		var lines []string
		for _, change := range changes {
			lines = append(lines, fmt.Sprintf("%s: %s -> %s", target.Printable(change.ID),
				cmp.Or(change.Before, "absent"), cmp.Or(change.After, "absent")))
		}
		c.section(title, bold, lines)
	}
	list("Regressed", d.Regressed)
	list("No longer tested", d.NoLongerTested)
	var grown []string
	for _, change := range d.MoreWaived {
		was, is := d.before.requirement(change.ID), d.after.requirement(change.ID)
		line := fmt.Sprintf("%s: %d -> %d", change.ID, was.WaivedCases, is.WaivedCases)
		if is.Intermittent {
			line += " (under an intermittent waiver, so this may be chance)"
		}
		grown = append(grown, line)
	}
	c.section("More waived test cases", bold, grown)
	list("Fixed", d.Fixed)
	list("Otherwise changed", d.Other)
	if c.Len() == 0 {
		fmt.Fprintln(&c, "No requirement changed its status.")
	}
	if d.before.Fixture.Digest != d.after.Fixture.Digest {
		fmt.Fprintln(&c, "The two runs used different fixtures.")
	}
	verdicts := strings.Join([]string{string(d.before.Verdict), string(d.after.Verdict)}, " -> ")
	_, err := fmt.Fprintf(w, "%sVerdict: %s\n", c.String(), target.Printable(verdicts))
	return err
}
