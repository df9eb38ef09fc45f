package tally

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Unused lists the waivers, and the parts of waivers, that a run did not need.
type Unused struct {
	// The field Waivers lists the waivers that accepted nothing, although their requirements were fully tested and did
	// not fail. Expired lists those of them that are past their date instead.
	Waivers, Expired []*waivers.Waiver
	// Intermittent has the intermittent waivers that accepted nothing. That may be chance.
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

// holdsWithout reports whether a waiver is provably not needed: the requirements that it is about were checked in full,
// and passed or were waived. If it is about all requirements, those that cannot fail this run are ignored.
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

// isTested reports whether a requirement was tested well enough to call a waiver's entry unneeded. It was not if it has
// a new failure, which may hide the waived one.
func (t *Table) isTested(requirement string) bool {
	row := t.Row(requirement)
	status := row.Result().Status
	return (status == report.Passed || status == report.Waived) && row.ExcusedCases == 0 && !row.keepsWaiver
}
