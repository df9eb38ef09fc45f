// Package tally turns judged cases into the status of each requirement.
package tally

import (
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// These keep a report small when every case fails.
const (
	mostFindings = 5
	mostAlsoIn   = 5
)

// Outcome is what a check makes of one response. The zero value is a pass.
type Outcome struct {
	Mismatches []judge.Mismatch
	// BlockedBy is the id, or the start of the ids, of the requirement whose
	// failure leaves nothing to judge here. Any mismatches then count only if a waiver expects them.
	BlockedBy string
	// Against is the response that this one was compared with, if any.
	Against *judge.Response
	// Standing says what becomes of the test case unless it fails.
	Standing standing.TestCase
	// KeepsWaiver marks a pass that does not show a waiver to be needless, since an earlier release may have
	// missed here.
	KeepsWaiver bool
}

// Miss is a case that has missed, and that no waiver covers.
type Miss struct {
	Row               *Row
	Response, Against *judge.Response
	Mismatches        []judge.Mismatch
	// Number is its index among the table's Misses. Cause is set once the causes are known.
	Number int
	Cause  *report.Cause
}

// Row collects the cases of one requirement.
type Row struct {
	contract.Requirement
	// Callers are the accounts whose logins the cases of a plan use.
	Callers map[*model.Account]bool
	// ServerError says why a helper operation has cost it cases. It is then untested, but for a MUST that has
	// its other cases in a run that is not strict.
	ServerError string

	// Check is the spec's, for responses that come after it. CheckAsIs does not ask whether the response counts.
	Check, CheckAsIs func(*judge.Response) Outcome

	seen, judged, passed responseSet
	table                *Table
	waivers              []*waivers.Waiver
	places               []string // of Findings
	blockedBy            []string
	// rejectedLogin is why test cases were left to other logins, and obstacle why the first one is untested.
	rejectedLogin *target.Failure
	obstacle      error
	decided       report.Status
	isFinished    bool
	keepsWaiver   bool
	// compares means that its test cases compare two responses.
	compares bool
	kinds    []requestKind // of its requests
}

// Record adds one test case.
func (r *Row) Record(resp *judge.Response, outcome Outcome) {
	if login := resp.Request.Login(); login != nil && resp.Planned {
		r.Callers[login] = true
	}
	r.seen.add(resp)
	if outcome.Standing.Effect == standing.Postponed {
		r.postpone(resp, outcome)
		return
	}
	r.compares = r.compares || outcome.Against != nil
	r.noteKind(resp.Request)
	if len(outcome.Mismatches) > 0 && r.miss(resp, outcome) {
		r.count(resp)
		return
	}
	switch outcome.Standing.Effect {
	case standing.Judged:
		r.recordJudged(resp, outcome)
	case standing.Excused:
		r.ExcusedCases++
	case standing.LeftToOtherLogins:
		r.UntestedCases++
		r.rejectedLogin = outcome.Standing.Why
	case standing.Waived:
	default:
		r.UntestedCases++
		r.Obstruct(outcome.Standing.Why)
	}
}

// recordJudged takes a test case that has not failed.
func (r *Row) recordJudged(resp *judge.Response, outcome Outcome) {
	if outcome.BlockedBy != "" {
		r.UntestedCases++
		if !slices.Contains(r.blockedBy, outcome.BlockedBy) {
			r.blockedBy = append(r.blockedBy, outcome.BlockedBy)
		}
		return
	}
	r.count(resp)
	r.passed.add(resp)
	r.table.passed.add(resp)
	r.keepsWaiver = r.keepsWaiver || outcome.KeepsWaiver
}

// Seen reports a response that is a test case of the requirement.
func (r *Row) Seen(resp *judge.Response) bool { return r.seen.has(resp) }

// Passed reports one that has passed.
func (r *Row) Passed(resp *judge.Response) bool { return r.passed.has(resp) }

// responseSet has a bit for each, since a large run has many.
type responseSet struct{ big.Int }

func (s *responseSet) add(resp *judge.Response) { s.SetBit(&s.Int, int(resp.Number), 1) }

func (s *responseSet) has(resp *judge.Response) bool {
	return resp.Number != 0 && s.Bit(int(resp.Number)) == 1
}

// IsBinding reports a requirement whose failure fails the run.
func (r *Row) IsBinding() bool { return r.Level == report.Must || r.table.strict }

// Unwaived returns those mismatches of a response that no waiver covers.
func (r *Row) Unwaived(resp *judge.Response, mismatches []judge.Mismatch) []judge.Mismatch {
	return slices.DeleteFunc(slices.Clone(mismatches), func(mismatch judge.Mismatch) bool {
		return slices.ContainsFunc(r.waivers, func(w *waivers.Waiver) bool {
			return w.Covers(r.table.failure(resp, mismatch))
		})
	})
}

// count notes a case that has been judged.
func (r *Row) count(resp *judge.Response) {
	r.Cases++
	r.judged.add(resp)
	judgesAccess := r.ID == "RESPONSE-STATUS" || strings.HasPrefix(r.ID, "AUTHZ-")
	if judgesAccess && !resp.Aside && (resp.Request.Allowed() || resp.Request.Forbidden()) {
		r.table.Judged.Add(resp.Request)
	}
	for _, waiver := range r.waivers {
		waiver.Note(r.table.failure(resp, judge.Mismatch{}))
	}
}

// Obstruct notes something that kept the requirement from being tested in full.
func (r *Row) Obstruct(why error) {
	if r.obstacle == nil {
		r.obstacle = why
	}
	r.table.obstacles.add(why, r.ID)
}

// Decide gives the requirement a status that needs no cases.
func (r *Row) Decide(status report.Status, reason string) {
	r.decided, r.Reason, r.isFinished = status, reason, true
}

// Finish marks that the spec has recorded all its cases.
func (r *Row) Finish() { r.isFinished = true }

// Finished reports whether the spec ran to its end.
func (r *Row) Finished() bool { return r.isFinished }

// miss reports false if the case is not judged after all.
func (r *Row) miss(resp *judge.Response, outcome Outcome) bool {
	mismatches := outcome.Mismatches
	var open []judge.Mismatch
	reason, isIntermittent := "", false
	for _, mismatch := range mismatches {
		failure, covered := r.table.failure(resp, mismatch), false
		for _, waiver := range r.waivers {
			if waiver.Covers(failure) {
				r.table.needed[waiver], covered, reason = true, true, waiver.Reason
				isIntermittent = isIntermittent || waiver.Intermittent
			}
		}
		if !covered {
			open = append(open, mismatch)
		}
	}
	if r.Level == report.Must && resp.Came() {
		r.table.missed |= resp.Aspects()
	}
	isRejectedLogin := outcome.Standing.Effect == standing.LoginFailed
	if isRejectedLogin {
		r.table.waivedObstacles[resp] = open == nil
	}
	switch {
	case open == nil:
		r.WaivedCases++
		r.Intermittent = r.Intermittent || isIntermittent
	case outcome.BlockedBy != "":
		if isRejectedLogin {
			r.table.doubtful = append(r.table.doubtful, Miss{Row: r, Response: resp, Mismatches: open})
		}
		return false
	default:
		r.FailedCases++
		mismatches, reason = open, ""
		earlier := r.table.Misses
		if len(earlier) > 0 && slices.Equal(earlier[len(earlier)-1].Mismatches, open) {
			open = earlier[len(earlier)-1].Mismatches // one copy does for thousands
		}
		r.table.Misses = append(r.table.Misses, Miss{r, resp, outcome.Against, open, len(earlier), nil})
	}
	r.file(resp, mismatches, reason)
	return true
}

// file counts the case under its cause. Waived and open places each have their own room.
func (r *Row) file(resp *judge.Response, mismatches []judge.Mismatch, waiver string) {
	cause := waiver + placesOf(mismatches)
	if i := slices.Index(r.places, cause); i >= 0 {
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
	r.places, r.Findings = slices.Insert(r.places, at, cause), slices.Insert(r.Findings, at, finding)
}

// Reported returns mismatches as a report has them.
func Reported(mismatches []judge.Mismatch) (reported []report.Mismatch) {
	for _, m := range mismatches {
		reported = append(reported, report.Mismatch{Path: m.Path, Expected: m.Expected, Actual: m.Actual})
	}
	return reported
}

var arrayIndex = regexp.MustCompile(`\[\d+\]`)

// placesOf is equal for cases that are wrong in the same places, whatever their requested accounts' values.
func placesOf(mismatches []judge.Mismatch) string {
	var places []string
	for _, m := range mismatches {
		place := arrayIndex.ReplaceAllString(m.Path, "[]")
		if !strings.HasPrefix(place, "$") || m.Absent {
			place += "=" + m.Actual
		}
		places = append(places, place)
	}
	slices.Sort(places)
	return strings.Join(slices.Compact(places), "\n")
}

// Result returns the requirement as it stands. Blocked cases are excused only
// if the run reports the failure that blocked them.
func (r *Row) Result() report.Requirement {
	q := r.Requirement.Requirement
	unreported := slices.IndexFunc(r.blockedBy, func(blocker string) bool { return !r.table.reports(blocker) })
	switch {
	case r.decided != "":
		q.Status = r.decided
	case r.FailedCases > 0 && r.IsBinding():
		q.Status = report.Failed
	case r.obstacle != nil:
		q.Status, q.Reason = report.Untested, r.table.obstacles.word(r.obstacle)
	case !r.isFinished:
		q.Status, q.Reason = report.Untested, "its spec did not run to the end"
	case r.FailedCases > 0:
		q.Status = report.Warned
	case r.Cases == 0 && len(r.blockedBy) > 0 && !slices.ContainsFunc(r.blockedBy, r.table.isNotWaived):
		q.Status, q.Reason = report.Waived,
			"responses could not be checked, because of a waived failure of "+BlockerName(r.blockedBy[0])
	case unreported >= 0, r.Cases == 0 && len(r.blockedBy) > 0:
		q.Status, q.Reason = report.Untested,
			"responses could not be checked, because they break "+BlockerName(r.blockedBy[max(0, unreported)])
	case r.ServerError != "" && (r.Level != report.Must || r.table.strict || r.Cases == 0):
		q.Status, q.Reason = report.Untested, r.ServerError
	case r.WaivedCases > 0:
		q.Status = report.Waived
	case r.Cases == 0:
		q.Status = report.Untested
		q.Reason, q.NoCase = r.whyNoCase()
	default:
		q.Status = report.Passed
	}
	return q
}

// whyNoCase also reports whether that is only for what the fixture lacks, which --allow-untested accepts.
func (r *Row) whyNoCase() (reason string, lacking bool) {
	switch {
	case r.ExcusedCases > 0:
		return "the accounts of its test cases changed during the run", false
	case r.rejectedLogin != nil:
		return r.rejectedLogin.Error(), r.table.Row("AUTHN-BASIC").WaivedCases > 0
	case r.table.HasLostLogins:
		return "the logins that work have no test case for it; it needs " + r.Needs, true
	case r.table.Gaps != nil:
		return "it needs " + r.Needs + ", which the server did not accept: " + strings.Join(r.table.Gaps, "; "),
			!r.table.HadServerError
	}
	return "the fixture has no test case for it; add " + r.Needs, true
}

// BlockerName shows the start of some ids as a glob.
func BlockerName(blocker string) string {
	if strings.HasSuffix(blocker, "-") {
		return blocker + "*"
	}
	return blocker
}
