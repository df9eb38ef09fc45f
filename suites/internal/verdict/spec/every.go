package spec

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// everyResponse is a Gomega matcher that applies one check to each of a spec's responses. It records every outcome
// instead of stopping at the first failure, so that the report shows all failed test cases.
type everyResponse struct {
	check Check
	scope standing.Scope
	row   *tally.Row
	// Always reach the session through setup, because `replay` swaps in another session after the specs have run.
	setup *Setup
}

// All matches responses that each pass the check.
func All(check Check) Matcher { return &everyResponse{check: check, scope: standing.Usual} }

// AllEvenWithoutResponse is like All, but for faults that nothing excuses, such as a leaked password. It also checks
// requests that got no response, and accounts that somebody has edited. Only responses that may be a gateway's are
// skipped.
func AllEvenWithoutResponse(check Check) Matcher {
	return &everyResponse{check: check, scope: standing.Always}
}

// AllLogins is like All, but also checks rejected logins. It is for AUTHN-BASIC, the requirement that valid logins
// work. A rejected login never passes: it fails if the check finds a mismatch, and is untested otherwise.
func AllLogins(check Check) Matcher { return &everyResponse{check: check, scope: standing.Logins} }

func (m *everyResponse) Match(actual any) (bool, error) {
	got, ok := actual.(Responses)
	if !ok {
		return false, fmt.Errorf("expected responses, got %T", actual)
	}
	setup, matches := got.setup, true
	m.row, m.setup = got.row, setup
	m.row.Check, m.row.CheckAsIs = m.outcome, m.check
	covers, later := got.covers, got.later
	m.row.Concerns = func(resp *Response) bool {
		return covers != nil && covers(resp.Request) || later != nil && later(resp)
	}
	got.work(func(ctx context.Context) {
		m.row.NoteRequested(got.list)
		m.record(ctx, got.list)
		m.recordOthers(ctx, got.later)
		setup.followUps = append(setup.followUps, m.followUp(covers, later))
		if stopped := m.setup.Session.Stopped(); stopped != nil && (got.leftOut != "" || len(got.list) == 0) {
			got.leftOut = ""
			m.record(ctx, []*Response{session.Untested(Request{}, stopped)})
		}
		m.row.Finish()
		if got.leftOut != "" && len(got.list) == 0 && m.row.ServerError == "" {
			m.row.Decide(report.NotApplicable, got.leftOut)
			if !got.usual {
				setup.Log.Notice(m.row.ID + " is not tested: " + got.leftOut + ".")
			}
		} else if got.leftOut != "" {
			setup.Log.Notice(m.row.ID + " is tested only in part: " + got.leftOut + ".")
		}
		matches = m.row.FailedCases+m.row.WaivedCases == 0
	})
	return matches, nil
}

// outcome checks one response, if its standing allows that. It drops any mismatch that is explained by somebody's edit
// of the account during the run.
func (m *everyResponse) outcome(resp *Response) (outcome Outcome) {
	stands := m.setup.Session.Standing(resp)
	if stands.MayCheck(m.scope) {
		outcome = m.check(resp)
	}
	if outcome.Against != nil {
		stands = stands.And(m.setup.Session.Standing(outcome.Against))
	}
	outcome.Mismatches, outcome.Standing = stands.TestCase(m.scope, outcome.Mismatches)
	if outcome.BlockedBy != "" {
		outcome.Blocking = m.setup.blocking(outcome.BlockedBy, resp, outcome.Against)
	}
	return outcome
}

// record checks responses and records them as test cases. In a run with --user, it first lets the session check whether
// somebody's edit explains a failure.
func (m *everyResponse) record(ctx context.Context, responses []*Response) {
	if m.setup.Session.HasLookup() {
		var suspects []*Response
		for _, resp := range responses {
			if outcome := m.outcome(resp); outcome.Mismatches != nil || outcome.BlockedBy != "" {
				suspects = append(suspects, resp, cmp.Or(outcome.Against, resp))
			}
		}
		m.setup.Session.Explain(ctx, suspects)
	}
	for _, resp := range responses {
		outcome := m.outcome(resp)
		if m.row.NeedsRecheck(resp, outcome) {
			outcome.Recurrence = m.setup.recheck(ctx, resp, m.row.IsRightAgain(outcome.Mismatches))
		}
		m.row.Record(resp, outcome)
	}
}

// recordOthers checks responses that other specs got, and records them as test cases of this requirement too. It takes
// each response for which `wanted` is true, unless the requirement has already recorded that response.
func (m *everyResponse) recordOthers(ctx context.Context, wanted func(*Response) bool) {
	if wanted != nil {
		var unseen []*Response
		for _, resp := range m.setup.Session.Responses() {
			if !m.row.Seen(resp) && wanted(resp) {
				unseen = append(unseen, resp)
			}
		}
		m.record(ctx, unseen)
	}
}

// followUp returns the work to do after the last spec: checking the responses that this spec never saw, such as later
// health checks. A requirement must not pass while any response of the run breaks it.
func (m *everyResponse) followUp(covers Condition, later func(*Response) bool) followUp {
	return func(ctx context.Context, overlooked []*Response) {
		session := m.setup.Session
		m.recordOthers(ctx, later)
		if covers == nil {
			covers = m.hasSent()
		}
		concerns := func(resp *Response) bool {
			return resp.Arrived() && (covers(resp.Request) || later != nil && later(resp))
		}
		for _, resp := range session.Unreproduced() {
			if concerns(resp) {
				m.row.RecordUnreproduced(resp)
			}
		}
		for _, resp := range session.Resent() {
			if concerns(resp) {
				m.row.RecordResent(resp)
			}
		}
		var wrong []*Response
		for _, resp := range overlooked {
			if m.row.Seen(resp) || !covers(resp.Request) {
				continue
			}
			// To keep the report short, record a wrong response only if it shows a new fault. Always record a new kind
			// of leak, so that a waiver for an earlier failure cannot hide it.
			mismatches := m.check(resp).Mismatches
			hasEnough := m.row.FailedCases > 0 && !m.setup.Table.WritesWaivers
			isNews := mismatches != nil && !hasEnough && !m.setup.known[resp]
			if isNews || m.setup.Table.IsNewDisclosure(resp, mismatches) {
				wrong = append(wrong, resp)
			}
		}
		m.record(ctx, wrong)
		if m.row.HasWaivers() {
			m.noteRightOthers(covers)
		}
	}
}

// noteRightOthers finds the responses of other specs that meet this requirement, and tells its waivers about them. A
// waiver for one of those requests can then be reported as no longer needed.
func (m *everyResponse) noteRightOthers(covers Condition) {
	for _, resp := range m.setup.Session.Responses() {
		if m.row.Seen(resp) || !m.setup.Session.Counts(resp) || !covers(resp.Request) {
			continue
		}
		if outcome := m.check(resp); outcome.Mismatches == nil && outcome.BlockedBy == "" {
			m.row.NoteJudged(resp)
		}
	}
}

// hasSent returns a condition that is true for the requests which are already test cases of this requirement.
func (m *everyResponse) hasSent() Condition {
	key := func(r Request) Request {
		// Treat all requests with a wrong password as one, because such a request may have been moved to a spare
		// account.
		if r.CountsTowardsLock() {
			return Request{}
		}
		return r.WithHost("")
	}
	// Build the set on first use, since few runs need it and it can be large.
	sent := sync.OnceValue(func() map[Request]bool {
		requests := map[Request]bool{}
		for _, resp := range m.setup.Session.Responses() {
			if m.row.Seen(resp) {
				requests[key(resp.Request)] = true
			}
		}
		return requests
	})
	return func(r Request) bool { return sent()[key(r)] }
}

func (m *everyResponse) FailureMessage(any) string {
	q := m.row.Result()
	return fmt.Sprintf("%s %s\n%s", q.ID, q.Status, q.Explain())
}

func (m *everyResponse) NegatedFailureMessage(any) string { return m.row.ID + " holds" }
