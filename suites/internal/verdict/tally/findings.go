package tally

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// These limits keep a report small even if every test case fails.
const (
	mostFindings = 5
	mostAlsoIn   = 5
)

// addToFindings adds a failed or waived test case to the report. Test cases that are wrong in the same way share one
// finding, and the number of findings is limited. The parameter `waiver` is the reason given in the waiver that accepts
// the test case, or "" if there is no such waiver.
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
		at = alike // Findings that no waiver accepts come first.
	}
	r.findingKeys, r.Findings = slices.Insert(r.findingKeys, at, cause), slices.Insert(r.Findings, at, finding)
}

// Reported converts mismatches to the type that reports use.
func Reported(mismatches []judge.Mismatch) (reported []report.Mismatch) {
	for _, m := range mismatches {
		reported = append(reported, report.Mismatch{Path: m.Path, Expected: m.Expected, Actual: m.Actual})
	}
	return reported
}

// placesOf returns the key by which a report groups test cases that are wrong in the same way. For example, two
// different wrong values of $.userName get the same key. The wrong statuses 404 and 500 get different keys.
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
