package tally

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Unused is what a run has not needed of its waivers.
type Unused struct {
	// Waivers have accepted nothing although their requirements hold. Expired are such waivers that no longer apply.
	Waivers, Expired []*waivers.Waiver
	// Intermittent have accepted nothing either, which may be chance.
	Intermittent []*waivers.Waiver
	// Parts are the needless cases, and entries of their lists, in the other waivers.
	Parts []waivers.Unused
}

// Unused is for after the last test case.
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

// holdsWithout reports that each requirement of a waiver was checked in full, and holds wherever it is not waived.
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

// isTested is false for a requirement with an open failure, which may hide the one that a waiver is for.
func (t *Table) isTested(requirement string) bool {
	row := t.Row(requirement)
	status := row.Result().Status
	return (status == report.Passed || status == report.Waived) && row.ExcusedCases == 0 && !row.keepsWaiver
}
