package tally

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Unused lists the waivers, and the parts of waivers, that a run did not need.
type Unused struct {
	// These fields list the waivers that can be deleted, because their failures did not occur although the requirements
	// were tested in full. Expired has those that are also past their date, and Waivers has the rest.
	Waivers, Expired []*waivers.Waiver
	// Intermittent lists the unexpired intermittent waivers whose fault did not show in this run. That may be chance,
	// so these waivers may still be needed.
	Intermittent []*waivers.Waiver
	// Parts lists what can be deleted from the waivers that stay: an entry of `cases`, or one value in an entry, such
	// as one of several callers.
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

// holdsWithout reports whether a waiver's requirements were tested in full and did not fail. Only then can a waiver
// that matched nothing be called unused.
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

// isTested reports whether a requirement was tested well enough to report entries of its waivers as unused. It is false
// if the requirement has failed, since a new failure may hide a waived one.
func (t *Table) isTested(requirement string) bool {
	row := t.Row(requirement)
	status := row.Result().Status
	return (status == report.Passed || status == report.Waived) && row.ExcusedCases == 0 && !row.keepsWaiver
}
