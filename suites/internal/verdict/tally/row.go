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
	// BlockedBy is set if the response cannot be checked, because it already breaks another requirement. For example, a
	// 500 has no body to compare. The value is that requirement's id, or a prefix of ids such as AUTHN-.
	//
	// A blocked test case never fails. If it has Mismatches that a waiver accepts, it counts as waived.
	BlockedBy string
	// Blocking holds the mismatches of the requirement in BlockedBy. They are kept so that a waiver for them applies
	// even if --skip left that requirement out.
	Blocking Blocking
	// Against is the response that this one was compared with, if any.
	Against *judge.Response
	// Standing says whether the test case counts for its requirement, and what becomes of the test case if it does not.
	Standing standing.TestCase
	// KeepsWaiver is true if a pass of this test case does not prove that the requirement's waivers are unneeded. For
	// example, an earlier release of this suite would have failed the test case, or the run left out some wrong
	// passwords. No waiver of the requirement is then reported as unused.
	KeepsWaiver bool
	// Recurrence says whether the request failed again when repeated. It matters only to intermittent waivers, so it is
	// left at NotRepeated for most test cases.
	Recurrence session.Recurrence
}

// Blocking is a failure that keeps another requirement from being checked. For example, a 500 fails the requirement on
// the status, and leaves no body for the others to compare.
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
	// ServerError describes a failed admin operation that left the requirement with fewer test cases. A MUST can still
	// pass with its remaining test cases, unless the run is strict. A SHOULD cannot.
	ServerError string
	// NoExpectedValue says why the run does not know the right value of a property. The requirement is then untested,
	// unless it fails.
	NoExpectedValue string
	// Check and CheckAsIs keep the spec's check, for use after the spec has ended. Check respects the response's
	// standing: for example, it finds no mismatch in a gateway's response. CheckAsIs ignores the standing.
	Check, CheckAsIs func(*judge.Response) Outcome
	// Concerns reports whether the requirement should also check a response that another requirement's spec asked for.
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

// recordJudged records a test case that has not failed. It either passed, or was blocked by another requirement's
// failure.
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

// count adds a checked test case to the requirement's total. If the requirement checks who may read an account, count
// also adds the request to the coverage.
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

// NoteJudged tells the requirement's waivers that a response was checked, so that they can tell which of their entries
// are unused.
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

// recordMismatches records a test case with mismatches as failed or waived. It returns false if it did neither, because
// another requirement's failure blocks the test case.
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

// sentBy helps to build the command that reruns a failed requirement. If all its failures were in requests that other
// specs sent, a rerun of this requirement alone would pass. sentBy then returns the id of a requirement that sends such
// a request, and otherwise "".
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
