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
	// NoExpectedValue says why the run does not know what some value should be. Unless the requirement fails, it is
	// then untested.
	NoExpectedValue string

	// Check is the spec's, for responses that come after it. CheckAsIs does not ask whether the response counts.
	Check, CheckAsIs func(*judge.Response) Outcome
	// Concerns reports a response that the requirement is about although its spec has not asked for it.
	Concerns func(*judge.Response) bool

	seen, judged, passed responseSet
	// requested has the responses that the requirement's own spec asked for.
	requested responseSet
	table     *Table
	waivers   []*waivers.Waiver
	places    []string // of Findings
	blockers  []blocker
	// rejectedLogin is why test cases were left to other logins, and obstacle why the first one is untested.
	rejectedLogin *target.Failure
	obstacle      error
	decided       report.Status
	isFinished    bool
	keepsWaiver   bool
	// hasPassed means that some test case has.
	hasPassed bool
	// resentCases counts the test cases that are a 5xx whose request was sent again.
	resentCases int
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
		r.noteBlocker(outcome)
		return
	}
	r.count(resp)
	r.passed.add(resp)
	r.table.passed.add(resp)
	r.hasPassed, r.keepsWaiver = true, r.keepsWaiver || outcome.KeepsWaiver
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

// count notes a case that has been judged.
func (r *Row) count(resp *judge.Response) {
	r.Cases++
	r.judged.add(resp)
	judgesAccess := r.ID == "RESPONSE-STATUS" || strings.HasPrefix(r.ID, "AUTHZ-")
	if judgesAccess && !resp.Aside && (resp.Request.Allowed() || resp.Request.Forbidden()) {
		r.table.Judged.Add(resp.Request)
	}
	r.NoteJudged(resp)
}

// HasWaivers reports that some waiver is about the requirement.
func (r *Row) HasWaivers() bool { return r.waivers != nil }

// NoteJudged tells the requirement's waivers of a response that has been checked.
func (r *Row) NoteJudged(resp *judge.Response) {
	for _, waiver := range r.waivers {
		waiver.NoteJudged(r.failure(resp, judge.Mismatch{}))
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

// miss records a test case with mismatches. It reports false if the test case is not judged after all.
func (r *Row) miss(resp *judge.Response, outcome Outcome) bool {
	found := r.match(resp, outcome)
	for _, use := range found.uses {
		use.waiver.NoteUsed(use.failure)
	}
	r.table.noteMissed(r, resp, outcome.Mismatches)
	isRejectedLogin := outcome.Standing.Effect == standing.LoginFailed
	if isRejectedLogin {
		r.table.waivedObstacles[resp] = found.open == nil
	}
	switch {
	case found.open == nil:
		r.waive(resp, outcome, found)
	case outcome.BlockedBy != "":
		if isRejectedLogin {
			r.table.doubtful = append(r.table.doubtful, Miss{Row: r, Response: resp, Mismatches: found.open})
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
	earlier := r.table.Misses
	if len(earlier) > 0 && slices.Equal(earlier[len(earlier)-1].Mismatches, mismatches) {
		mismatches = earlier[len(earlier)-1].Mismatches // one copy does for thousands
	}
	r.table.Misses = append(r.table.Misses,
		Miss{Row: r, Response: resp, Against: against, Mismatches: mismatches, Number: len(earlier)})
	r.file(resp, mismatches, "")
}

// NoteRequested records the responses that the requirement's own spec asked for.
func (r *Row) NoteRequested(responses []*judge.Response) {
	for _, resp := range responses {
		r.requested.add(resp)
	}
}

// sentBy is for a requirement that failed only in responses which other specs asked for. It returns the id of one of
// those other requirements, without which a rerun would pass. It returns "" in any other case.
func (r *Row) sentBy() (id string) {
	for _, miss := range r.table.Misses {
		if miss.Row != r {
			continue
		}
		if r.requested.has(miss.Response) {
			return ""
		}
		for _, other := range r.table.Rows {
			if id == "" && other.requested.has(miss.Response) {
				id = other.ID
			}
		}
	}
	return id
}
