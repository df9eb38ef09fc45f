package tally

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// These keep a report small when every case fails.
const (
	mostFindings = 5
	mostAlsoIn   = 5
)

// file counts the case under its cause. Waived and open places each have their own room.
func (r *Row) addToFindings(resp *judge.Response, mismatches []judge.Mismatch, waiver string) {
	cause := waiver + placesOf(mismatches)
	if i := slices.Index(r.findingKeys, cause); i >= 0 {
		finding := &r.Findings[i]
		finding.Count++
		if len(finding.AlsoIn) < mostAlsoIn {
			finding.AlsoIn = append(finding.AlsoIn, r.table.Describer.Case(resp))
		}
		return
	}
	alike := 0
	for _, finding := range r.Findings {
		if (finding.Waiver == "") == (waiver == "") {
			alike++
		}
	}
	if alike == mostFindings {
		return
	}
	finding := r.table.Describer.Evidence(resp)
	finding.Count, finding.Mismatches, finding.Waiver = 1, Reported(mismatches), waiver
	at := len(r.Findings)
	if waiver == "" {
		at = alike // open ones come first
	}
	r.findingKeys, r.Findings = slices.Insert(r.findingKeys, at, cause), slices.Insert(r.Findings, at, finding)
}

// Reported returns mismatches as a report has them.
func Reported(mismatches []judge.Mismatch) (reported []report.Mismatch) {
	for _, m := range mismatches {
		reported = append(reported, report.Mismatch{Path: m.Path, Expected: m.Expected, Actual: m.Actual})
	}
	return reported
}

// placesOf is equal for cases that are wrong in the same places, whatever their requested accounts' values.
func placesOf(mismatches []judge.Mismatch) string {
	var places []string
	for _, m := range mismatches {
		place := judge.ReplaceIndexes(m.Path, "[]")
		if !strings.HasPrefix(place, "$") || m.Absent {
			place += "=" + m.Actual
		}
		places = append(places, place)
	}
	slices.Sort(places)
	return strings.Join(slices.Compact(places), "\n")
}
