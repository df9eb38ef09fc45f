// Package tally turns judged cases into the status of each requirement.
package tally

import (
	"math/big"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Outcome is what a check makes of one response. The zero value is a pass.
type Outcome struct {
	Mismatches []judge.Mismatch
	// BlockedBy is the id, or the start of the ids, of the requirement whose
	// failure leaves nothing to judge here. Any mismatches then count only if a waiver expects them.
	BlockedBy string
	// Blocking is that other requirement's failure. A waiver of it counts also where a filter has left it out.
	Blocking Blocking
	// Against is the response that this one was compared with, if any.
	Against *judge.Response
	// Standing says what becomes of the test case unless it fails.
	Standing standing.TestCase
	// KeepsWaiver marks a pass that does not show a waiver to be needless, since an earlier release may have
	// missed here.
	KeepsWaiver bool
	// Recurrence is what repeats of the request have shown, if NeedsRecheck has asked for them.
	Recurrence session.Recurrence
}

// Blocking is a failure that keeps another test case from being checked.
type Blocking struct {
	Response   *judge.Response
	Mismatches []judge.Mismatch
}

// Miss is a case that has missed, and that no waiver covers.
type FailedCase struct {
	Row               *Row
	Response, Against *judge.Response
	Mismatches        []judge.Mismatch
	// Number is its index among the table's Misses. Cause is set once the causes are known.
	Number int
	Cause  *report.Cause
}

// progress says how far the work on a requirement has got.
type progress int

const (
	// unfinished: the spec has not run, or has not recorded all its test cases yet.
	unfinished progress = iota
	// finished: the spec has run to its end, and the test cases decide the status.
	finished
	// decided: the status was set without test cases, for example to skipped.
	decided
)

// Row collects the test cases of one requirement.
type Row struct {
	contract.Requirement
	// Callers are the accounts that log in for the test cases. It is filled only in a dry run, for `discover`.
	Callers map[*model.Account]bool
	// ServerError describes a failed admin operation that cost the requirement some test cases. The requirement is then
	// untested, unless it is a MUST that has other test cases and the run is not strict.
	ServerError string
	// NoExpectedValue says why the run does not know the right value of a property. The requirement is then untested,
	// unless it fails.
	NoExpectedValue string
	// Check is the spec's check, kept for responses that arrive after the spec has ended. CheckAsIs is the same check,
	// but it also checks a response that does not count.
	Check, CheckAsIs func(*judge.Response) Outcome
	// Concerns reports whether the requirement applies to a response that its own spec did not ask for.
	Concerns func(*judge.Response) bool

	table     *Table
	progress  progress
	responses responseSets
	untested  untestedReasons
	waivers   []*waivers.Waiver
	// findingKeys has the grouping key of each entry of Findings.
	findingKeys []string
	// keepsWaiver is true once a test case has passed with Outcome.KeepsWaiver.
	keepsWaiver bool
	// resentCases counts the test cases that got a 5xx, and whose request was then sent again.
	resentCases int
}

// responseSets records how far each response has got as a test case of one requirement.
type responseSets struct {
	// requested has the responses that the requirement's own spec asked for.
	requested responseSet
	// seen has every recorded response, judged those that could be checked, and passed those that were right.
	seen, judged, passed responseSet
}

// untestedReasons records why some test cases of a requirement could not be checked.
type untestedReasons struct {
	// obstacle is the first problem that left a test case untested, such as a time-out.
	obstacle error
	// rejectedLogin is set if a caller's login was rejected, so that other callers took over its requests.
	rejectedLogin *target.Failure
	blockers      []blocker
}

// Record adds one test case.
func (r *Row) Record(resp *judge.Response, outcome Outcome) {
	if login := resp.Request.Login(); login != nil && resp.Planned {
		r.Callers[login] = true
	}
	r.responses.seen.add(resp)
	if outcome.Standing.Effect == standing.Postponed {
		r.postpone(resp, outcome)
		return
	}
	if len(outcome.Mismatches) > 0 && r.recordMismatches(resp, outcome) {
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
		r.untested.rejectedLogin = outcome.Standing.Why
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
		r.noteBlocker(outcome)
		return
	}
	r.count(resp)
	r.responses.passed.add(resp)
	r.table.known.passed.add(resp)
	r.keepsWaiver = r.keepsWaiver || outcome.KeepsWaiver
}

func (r *Row) hasPassed() bool { return r.responses.passed.Sign() != 0 }

// Seen reports a response that is a test case of the requirement.
func (r *Row) Seen(resp *judge.Response) bool { return r.responses.seen.has(resp) }

// Passed reports one that has passed.
func (r *Row) Passed(resp *judge.Response) bool { return r.responses.passed.has(resp) }

// responseSet has a bit for each, since a large run has many.
type responseSet struct{ big.Int }

func (s *responseSet) add(resp *judge.Response) { s.SetBit(&s.Int, int(resp.Number), 1) }

func (s *responseSet) has(resp *judge.Response) bool {
	return resp.Number != 0 && s.Bit(int(resp.Number)) == 1
}

// IsBinding reports a requirement whose failure fails the run.
func (r *Row) IsBinding() bool { return r.Level == report.Must || r.table.strict }

// count notes a case that has been judged.
func (r *Row) count(resp *judge.Response) {
	r.Cases++
	r.responses.judged.add(resp)
	judgesAccess := r.ID == "RESPONSE-STATUS" || strings.HasPrefix(r.ID, "AUTHZ-")
	if judgesAccess && !resp.IsSpecial && (resp.Request.Allowed() || resp.Request.Forbidden()) {
		r.table.Judged.Add(resp.Request)
	}
	r.NoteJudged(resp)
}

// HasWaivers reports that some waiver is about the requirement.
func (r *Row) HasWaivers() bool { return r.waivers != nil }

// NoteJudged tells the requirement's waivers of a response that has been checked.
func (r *Row) NoteJudged(resp *judge.Response) {
	for _, waiver := range r.waivers {
		waiver.NoteJudged(r.waiverMismatch(resp, judge.Mismatch{}))
	}
}

// Obstruct notes something that kept the requirement from being tested in full.
func (r *Row) Obstruct(why error) {
	if r.untested.obstacle == nil {
		r.untested.obstacle = why
	}
	r.table.obstacles.add(why, r.ID)
}

// Decide gives the requirement a status that needs no cases.
func (r *Row) Decide(status report.Status, reason string) {
	r.progress, r.Status, r.Reason = decided, status, reason
}

// Finish marks that the spec has recorded all its cases.
func (r *Row) Finish() { r.progress = max(r.progress, finished) }

// Finished reports whether the spec ran to its end.
func (r *Row) Finished() bool { return r.progress != unfinished }

// miss records a test case with mismatches. It reports false if the test case is not judged after all.
func (r *Row) recordMismatches(resp *judge.Response, outcome Outcome) bool {
	found := r.match(resp, outcome)
	for _, use := range found.uses {
		use.waiver.NoteUsed(use.mismatch)
	}
	r.table.noteWrong(r, resp, outcome.Mismatches)
	isRejectedLogin := outcome.Standing.Effect == standing.LoginFailed
	if isRejectedLogin {
		r.table.unconfirmed.isWaived[resp] = found.open == nil
	}
	switch {
	case found.open == nil:
		r.waive(resp, outcome, found)
	case outcome.BlockedBy != "":
		if isRejectedLogin {
			r.table.unconfirmed.failures = append(r.table.unconfirmed.failures,
				FailedCase{Row: r, Response: resp, Mismatches: found.open})
		}
		return false
	default:
		r.fail(resp, outcome.Against, found.open)
		r.table.noteSteady(found.refusedAsSteady, resp)
	}
	return true
}

func (r *Row) fail(resp, against *judge.Response, mismatches []judge.Mismatch) {
	r.FailedCases++
	earlier := r.table.FailedCases
	if len(earlier) > 0 && slices.Equal(earlier[len(earlier)-1].Mismatches, mismatches) {
		mismatches = earlier[len(earlier)-1].Mismatches // one copy does for thousands
	}
	r.table.FailedCases = append(r.table.FailedCases,
		FailedCase{Row: r, Response: resp, Against: against, Mismatches: mismatches, Number: len(earlier)})
	r.addToFindings(resp, mismatches, "")
}

// NoteRequested records the responses that the requirement's own spec asked for.
func (r *Row) NoteRequested(responses []*judge.Response) {
	for _, resp := range responses {
		r.responses.requested.add(resp)
	}
}

// sentBy is for a requirement that failed only in responses which other specs asked for. It returns the id of one of
// those other requirements, without which a rerun would pass. It returns "" in any other case.
func (r *Row) sentBy() (id string) {
	for _, failed := range r.table.FailedCases {
		if failed.Row != r {
			continue
		}
		if r.responses.requested.has(failed.Response) {
			return ""
		}
		for _, other := range r.table.Rows {
			if id == "" && other.responses.requested.has(failed.Response) {
				id = other.ID
			}
		}
	}
	return id
}
