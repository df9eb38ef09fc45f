package tally

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Unused lists the waivers, and the parts of waivers, that a run did not need.
type Unused struct {
	// Both fields list waivers that accepted nothing, although their requirements were fully tested and did not fail.
	// Expired has those that are past their date, and Waivers has the others.
	Waivers, Expired []*waivers.Waiver
	// Intermittent has the unexpired intermittent waivers that accepted nothing, although their requirements were fully
	// tested and did not fail. The fault may just not have shown in this run.
	Intermittent []*waivers.Waiver
	// Parts has the unneeded entries and list values within waivers that are still needed.
	Parts []waivers.Unused
}

// Unused returns what the run did not need of its waivers. Call it after the last test case.
func (t *Table) Unused() (unused Unused) {
	for _, waiver := range t.waiving.all {
		holds := !waiver.Used() && t.holdsWithout(waiver)
		switch {
		case holds && waiver.Intermittent && waiver.Expired(t.waiving.now):
			unused.Expired = append(unused.Expired, waiver)
		case holds && waiver.Intermittent:
			unused.Intermittent = append(unused.Intermittent, waiver)
		case !holds || waiver.MayYetBeNeeded(t.waiverAccounts()):
			unused.Parts = append(unused.Parts, waiver.UnusedParts(t.isTested)...)
		case waiver.Expired(t.waiving.now):
			unused.Expired = append(unused.Expired, waiver)
		default:
			unused.Waivers = append(unused.Waivers, waiver)
		}
	}
	return unused
}

// holdsWithout reports whether each requirement that a waiver is about was checked in full, and has passed or been
// waived. Only then can the waiver be called unused. If the waiver is about all requirements, those that are not
// applicable or cannot fail the run are ignored.
func (t *Table) holdsWithout(waiver *waivers.Waiver) bool {
	aboutAll := !slices.ContainsFunc(t.Rows, func(r *Row) bool { return !waiver.IsAbout(r.ID) })
	return !slices.ContainsFunc(t.Rows, func(r *Row) bool {
		status := r.Result().Status
		if !waiver.IsAbout(r.ID) || aboutAll && (status == report.NotApplicable || !r.IsBinding()) {
			return false
		}
		return status != report.Passed && status != report.Waived || r.UntestedCases > 0 || r.keepsWaiver
	})
}

// isTested reports whether this run's results for a requirement are good enough to call its waiver entries unneeded. It
// is false if the requirement has a new failure, since that failure may hide a waived one.
func (t *Table) isTested(requirement string) bool {
	row := t.Row(requirement)
	status := row.Result().Status
	return (status == report.Passed || status == report.Waived) && row.ExcusedCases == 0 && !row.keepsWaiver
}
