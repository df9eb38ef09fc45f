// Package tally records the result of each test case, applies the waivers, and works out the status of each
// requirement.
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

// Outcome is the result of checking one response for one requirement. The zero value is a pass.
type Outcome struct {
	Mismatches []judge.Mismatch
	// BlockedBy names another requirement if the response cannot be checked because it breaks that requirement. For
	// example, a 500 breaks RESPONSE-STATUS, and has no account to compare. The value may be a prefix of ids, such as
	// AUTHN-. A blocked test case never fails.
	BlockedBy string
	// Blocking is the failure that kept this test case from being checked, such as a 500. A waiver for that failure can
	// then be found even if --skip has left out the requirement that it breaks.
	Blocking Blocking
	// Against is the response that this one was compared with, if any.
	Against *judge.Response
	// Standing says whether the response can be trusted to pass or fail this test case, and what happens instead if
	// not. For example, a time-out leaves the test case untested.
	Standing standing.TestCase
	// KeepsWaiver is true for a pass that does not prove that a waived fault is fixed. For example, the run may have
	// left out the wrong passwords that show the fault. The requirement's waivers are then not reported as unused.
	KeepsWaiver bool
	// Recurrence says whether the request failed again when repeated. It matters only to intermittent waivers, so it is
	// left at NotRepeated for most test cases.
	Recurrence session.Recurrence
}

// Blocking is a failure of one requirement that keeps other requirements from being checked. For example, a 500 breaks
// RESPONSE-STATUS, and leaves no account whose properties could be compared.
type Blocking struct {
	Response   *judge.Response
	Mismatches []judge.Mismatch
}

// FailedCase is a test case that failed, and that no waiver accepts.
type FailedCase struct {
	Row               *Row
	Response, Against *judge.Response
	Mismatches        []judge.Mismatch
	// Number is the index in Table.FailedCases. Cause is nil until the causes have been found.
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
	// ServerError is set if some of this requirement's test data could not be set up because of a server error. A
	// SHOULD is then untested. A MUST can still pass on its other test cases, unless the run is strict.
	ServerError string
	// NoExpectedValue says why the run does not know the right value of a property. The requirement is then untested,
	// unless it fails.
	NoExpectedValue string
	// Check and CheckAsIs let later code check a response for this requirement, after the spec has ended. Check ignores
	// what the server cannot be blamed for, such as a gateway's error page. CheckAsIs takes every response at face
	// value.
	Check, CheckAsIs func(*judge.Response) Outcome
	// Concerns reports whether the requirement should also check a response that another requirement's spec asked for.
	Concerns func(*judge.Response) bool

	table     *Table
	progress  progress
	responses responseSets
	untested  untestedReasons
	waivers   []*waivers.Waiver
	// findingKeys is used to find the finding that a failed or waived test case belongs to. findingKeys[i] is the key
	// of Findings[i].
	findingKeys []string
	// keepsWaiver is true if this requirement's waivers must not be reported as unused. Outcome.KeepsWaiver explains
	// why.
	keepsWaiver bool
	// resentCases counts the test cases that got a 5xx, and whose request was then sent again.
	resentCases int
}

// responseSets records which responses one requirement has requested, recorded, checked and passed.
type responseSets struct {
	// requested has the responses that the requirement's own spec asked for.
	requested responseSet
	// seen has every recorded response. judged has the responses that could be checked. passed has the responses that
	// were right.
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

// recordJudged records a test case that has not failed. The test case counts as passed, unless another requirement's
// failure, such as a 500, left nothing to check.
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

// Seen reports whether a response has been recorded as a test case of this requirement.
func (r *Row) Seen(resp *judge.Response) bool { return r.responses.seen.has(resp) }

// Passed reports whether a response has passed as a test case of this requirement.
func (r *Row) Passed(resp *judge.Response) bool { return r.responses.passed.has(resp) }

// responseSet is a set of responses. It is a bit set indexed by Response.Number, to save memory in a large run.
type responseSet struct{ big.Int }

func (s *responseSet) add(resp *judge.Response) { s.SetBit(&s.Int, int(resp.Number), 1) }

func (s *responseSet) has(resp *judge.Response) bool {
	return resp.Number != 0 && s.Bit(int(resp.Number)) == 1
}

// IsBinding reports whether a failure of this requirement fails the run: it is a MUST, or the run is strict.
func (r *Row) IsBinding() bool { return r.Level == report.Must || r.table.strict }

// count adds a checked test case to the requirement's total. For a requirement about who may read an account, it also
// adds the request to the report's coverage figures.
func (r *Row) count(resp *judge.Response) {
	r.Cases++
	r.responses.judged.add(resp)
	judgesAccess := r.ID == "RESPONSE-STATUS" || strings.HasPrefix(r.ID, "AUTHZ-")
	if judgesAccess && !resp.IsSpecial && (resp.Request.Allowed() || resp.Request.Forbidden()) {
		r.table.Judged.Add(resp.Request)
	}
	r.NoteJudged(resp)
}

// HasWaivers reports whether the run has any waiver for this requirement, even an expired one.
func (r *Row) HasWaivers() bool { return r.waivers != nil }

// NoteJudged tells the requirement's waivers that a response was checked. A waiver's entry can be reported as unused
// only if the run checked a test case that the entry selects.
func (r *Row) NoteJudged(resp *judge.Response) {
	for _, waiver := range r.waivers {
		waiver.NoteJudged(r.waiverMismatch(resp, judge.Mismatch{}))
	}
}

// Obstruct records a problem that kept the requirement from being tested in full.
func (r *Row) Obstruct(why error) {
	if r.untested.obstacle == nil {
		r.untested.obstacle = why
	}
	r.table.obstacles.add(why, r.ID)
}

// Decide sets the requirement's status directly, without test cases, for example to skipped or not-applicable.
func (r *Row) Decide(status report.Status, reason string) {
	r.progress, r.Status, r.Reason = decided, status, reason
}

// Finish records that the requirement's spec has recorded all its test cases.
func (r *Row) Finish() { r.progress = max(r.progress, finished) }

// Finished reports whether the spec ran to its end, or Decide has set the status.
func (r *Row) Finished() bool { return r.progress != unfinished }

// recordMismatches records a test case that has mismatches, as waived or as failed. It returns false for a test case
// that is neither, because another requirement's failure blocks it. The calling code must record that test case itself.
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
		// Share the slice with the previous failed test case, to save memory.
		mismatches = earlier[len(earlier)-1].Mismatches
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

// sentBy returns the id of another requirement that the rerun command must include, or "". That is needed if all of
// this requirement's failures were in requests that another spec sent, since a rerun of this requirement alone would
// pass.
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
