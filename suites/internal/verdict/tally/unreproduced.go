package tally

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
)

// This file handles wrong responses that could not be reproduced. They keep a run from being green, unless intermittent
// waivers accept all their mismatches.

// RecordUnreproduced records a wrong response that did not come again. The response becomes a waived test case if
// intermittent waivers accept it. Otherwise it is noted as unconfirmed, provided that the requirement is binding and
// the test case is not blocked.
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
		// A test case that compares two responses does not mark this response as unwaived. The other response may be
		// the wrong one, and each response is also matched against the waivers by itself.
		if outcome.Against == nil {
			r.table.unconfirmed.isWaived[resp] = false
		}
	}
}

// postponed is a test case whose result must wait. Its response, or the one that it is compared with, was wrong once
// and did not come again.
type postponed struct {
	row     *Row
	resp    *judge.Response
	outcome Outcome
}

// postpone sets a test case aside until after the last spec. Its request got different responses, and the result
// depends on whether waivers accept the wrong one. That is known only at the end.
func (r *Row) postpone(resp *judge.Response, outcome Outcome) {
	if outcome.Standing.CameOnce == resp {
		r.RecordUnreproduced(resp)
	}
	r.table.unconfirmed.postponed = append(r.table.unconfirmed.postponed,
		postponed{row: r, resp: resp, outcome: outcome})
}

// RecordPostponed decides on the postponed test cases and records them. Call it after the last spec.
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
