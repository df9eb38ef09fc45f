// Package tally turns judged cases into the status of each requirement.
package tally

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// These keep a report small when every case fails.
const (
	mostFindings = 5
	mostAlsoIn   = 5
)

// Outcome is what a check makes of one answer. The zero value is a pass.
type Outcome struct {
	Mismatches []report.Mismatch
	// BlockedBy is the id, or the start of the ids, of the requirement whose
	// failure leaves nothing to judge here.
	BlockedBy string
	// Obstacle is why another answer, which the check needs, is missing.
	Obstacle *target.Failure
}

// Sheet collects the cases of one requirement.
type Sheet struct {
	contract.Requirement
	// Callers are the accounts whose logins the cases of a plan use.
	Callers map[*model.Account]bool

	ledger     *Ledger
	waivers    []*waivers.Waiver
	causes     []string // of Findings
	blockedBy  []string
	obstacle   string
	decided    report.Status
	isFinished bool
}

// Record adds one case. An answer that never came counts as untested, unless it fails even so.
func (s *Sheet) Record(a *judge.Answer, outcome Outcome) {
	if login := a.Read.Login(); login != nil && a.Planned {
		s.Callers[login] = true
	}
	switch {
	case len(outcome.Mismatches) > 0:
		s.Cases++
		s.miss(a, outcome.Mismatches)
	case a.Unanswered != nil, outcome.Obstacle != nil:
		s.UntestedCases++
		s.Obstruct(s.ledger.explain(cmp.Or(a.Unanswered, outcome.Obstacle), s.ID))
	case outcome.BlockedBy != "":
		s.UntestedCases++
		if !slices.Contains(s.blockedBy, outcome.BlockedBy) {
			s.blockedBy = append(s.blockedBy, outcome.BlockedBy)
		}
	default:
		s.Cases++
	}
}

// Obstruct notes a cause that kept the requirement from being tested in full.
func (s *Sheet) Obstruct(cause string) {
	if s.obstacle == "" {
		s.obstacle = cause
	}
	s.ledger.Obstruct(cause)
}

// Decide gives the requirement a status that needs no cases.
func (s *Sheet) Decide(status report.Status, reason string) {
	s.decided, s.Reason, s.isFinished = status, reason, true
}

// Finish marks that the spec has recorded all its cases.
func (s *Sheet) Finish() { s.isFinished = true }

// Finished reports whether the spec ran to its end.
func (s *Sheet) Finished() bool { return s.isFinished }

func (s *Sheet) miss(a *judge.Answer, mismatches []report.Mismatch) {
	var open []report.Mismatch
	reason := ""
	for _, mismatch := range mismatches {
		failure, covered := s.ledger.failure(a.Read, mismatch), false
		for _, waiver := range s.waivers {
			if waiver.Covers(failure) {
				s.ledger.needed[waiver], covered, reason = true, true, waiver.Reason
			}
		}
		if !covered {
			open = append(open, mismatch)
		}
	}
	if open == nil {
		s.WaivedCases++
	} else {
		s.FailedCases++
		mismatches, reason = open, ""
	}
	s.file(a, mismatches, reason)
}

// file counts the case under its cause. Waived and open causes each have their own room.
func (s *Sheet) file(a *judge.Answer, mismatches []report.Mismatch, waiver string) {
	cause := waiver + causeOf(mismatches)
	if i := slices.Index(s.causes, cause); i >= 0 {
		finding := &s.Findings[i]
		if finding.Count++; len(finding.AlsoIn) < mostAlsoIn {
			finding.AlsoIn = append(finding.AlsoIn, s.ledger.Witness.Case(a))
		}
		return
	}
	alike := 0
	for _, finding := range s.Findings {
		if (finding.Waiver == "") == (waiver == "") {
			alike++
		}
	}
	if alike == mostFindings {
		return
	}
	finding := s.ledger.Witness.Evidence(a)
	finding.Count, finding.Mismatches, finding.Waiver = 1, mismatches, waiver
	at := len(s.Findings)
	if waiver == "" {
		at = alike // open ones come first
	}
	s.causes, s.Findings = slices.Insert(s.causes, at, cause), slices.Insert(s.Findings, at, finding)
}

var arrayIndex = regexp.MustCompile(`\[\d+\]`)

// causeOf is equal for cases that are wrong in the same places, whatever their subjects' values.
func causeOf(mismatches []report.Mismatch) string {
	var places []string
	for _, m := range mismatches {
		place := arrayIndex.ReplaceAllString(m.Path, "[]")
		if !strings.HasPrefix(place, "$") || m.Actual == "nothing" {
			place += "=" + m.Actual
		}
		places = append(places, place)
	}
	slices.Sort(places)
	return strings.Join(slices.Compact(places), "\n")
}

// Result returns the requirement as it stands. Blocked cases are excused only
// if the run reports the failure that blocked them.
func (s *Sheet) Result() report.Requirement {
	q := s.Requirement.Requirement
	unreported := slices.IndexFunc(s.blockedBy, func(blocker string) bool { return !s.ledger.reports(blocker) })
	switch {
	case s.decided != "":
		q.Status = s.decided
	case s.FailedCases > 0 && (s.Level == report.Must || s.ledger.strict):
		q.Status = report.Failed
	case s.obstacle != "":
		q.Status, q.Reason = report.Untested, s.obstacle
	case !s.isFinished:
		q.Status, q.Reason = report.Untested, "its spec did not run to the end"
	case s.FailedCases > 0:
		q.Status = report.Warned
	case unreported >= 0, s.Cases == 0 && len(s.blockedBy) > 0:
		q.Status, q.Reason = report.Untested, "answers could not be judged, because they break "+blockerName(s.blockedBy[max(0, unreported)])
	case s.WaivedCases > 0:
		q.Status = report.Waived
	case s.Cases == 0:
		q.Status, q.NoCase, q.Reason = report.Untested, true, "the fixture has no case for it; add "+s.Needs
	default:
		q.Status = report.Passed
	}
	return q
}

func blockerName(blocker string) string {
	if strings.HasSuffix(blocker, "-") {
		return blocker + "*"
	}
	return blocker
}
