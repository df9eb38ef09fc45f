package tally

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
)

// This file handles wrong responses that could not be reproduced. They keep a run from being green, unless intermittent
// waivers accept all their mismatches.

// RecordUnreproduced records a wrong response that did not come again when its request was repeated. If intermittent
// waivers accept the response, it is a waived test case. If not, it makes the run inconclusive, provided that it breaks
// a requirement that can fail the run.
func (r *Row) RecordUnreproduced(resp *judge.Response) {
	outcome := r.CheckAsIs(resp)
	if len(outcome.Mismatches) == 0 {
		return
	}
	outcome.Recurrence = session.ComesAndGoes
	found := r.match(resp, outcome)
	covered := found.open == nil && found.intermittent != nil
	soFar, seen := r.table.unconfirmed.isWaived[resp]
	switch {
	case covered:
		r.Record(resp, outcome)
		r.table.unconfirmed.isWaived[resp] = soFar || !seen
	case outcome.BlockedBy == "" && r.IsBinding():
		failed := FailedCase{Row: r, Response: resp, Against: outcome.Against, Mismatches: outcome.Mismatches}
		r.table.unconfirmed.failures = append(r.table.unconfirmed.failures, failed)
		// If the test case compared two responses, the other one may be to blame. So do not mark this one as lacking a
		// waiver.
		if outcome.Against == nil {
			r.table.unconfirmed.isWaived[resp] = false
		}
	}
}

// postponed is a test case that is decided only after the last spec, because it relies on a response that could not be
// reproduced. The result depends on the waivers.
type postponed struct {
	row     *Row
	resp    *judge.Response
	outcome Outcome
}

// postpone sets aside a test case that relies on a response which could not be reproduced. The result depends on
// whether waivers accept that response, which is known only after the last spec.
func (r *Row) postpone(resp *judge.Response, outcome Outcome) {
	if outcome.Standing.CameOnce == resp {
		r.RecordUnreproduced(resp)
	}
	r.table.unconfirmed.postponed = append(r.table.unconfirmed.postponed,
		postponed{row: r, resp: resp, outcome: outcome})
}

// RecordPostponed records the test cases that were set aside because a response could not be reproduced. Each is left
// out if a waived random fault explains the response, and is untested if not. Call it after the last spec.
func (t *Table) RecordPostponed() {
	hasKnownFault := slices.ContainsFunc(t.Rows, func(r *Row) bool { return r.Intermittent })
	for _, p := range t.unconfirmed.postponed {
		once, outcome := p.outcome.Standing.CameOnce, p.outcome
		outcome.Standing = outcome.Standing.Resolve(standing.Waivers{
			Accept: t.Waived(once),
			IsRight: !slices.ContainsFunc(t.unconfirmed.failures,
				func(failed FailedCase) bool { return failed.Response == once }),
			KnowIntermittentFault: hasKnownFault,
		})
		p.row.Record(p.resp, outcome)
	}
}
