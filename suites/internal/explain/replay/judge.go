package replay

import (
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// try replays one request and checks its response as a run would, except that a waived mismatch is still wrong. The
// result `judged` is false if the request tests none of the cause's requirements.
func (p Player) try(ctx context.Context, cause report.Cause, planned *judge.Response) (_ Outcome, judged bool) {
	isOwn := func(row *tally.Row) bool {
		return row.Check != nil && (row.Seen(planned) || row.ID == cause.Requirement)
	}
	if !slices.ContainsFunc(p.Table.Rows, func(row *tally.Row) bool {
		return isOwn(row) && slices.Contains(cause.Requirements, row.ID)
	}) {
		return Outcome{}, false
	}
	resp, leftOut := p.send(ctx, planned)
	if resp == nil {
		return Outcome{Unknown: leftOut}, true
	}
	evidence := p.Evidence(resp)
	outcome := Outcome{Sent: &evidence, Response: resp}
	for _, row := range p.Table.Rows {
		if isOwn(row) || row.Check != nil && resp.Arrived() && row.Concerns(resp) {
			judged = p.judge(&outcome, cause, row, resp) && slices.Contains(cause.Requirements, row.ID) || judged
		}
	}
	switch {
	case outcome.Wrong != nil && p.isDeleted(ctx, resp, cause):
		outcome.Wrong = nil
		outcome.Unknown = fmt.Sprintf("the server has no account %d any more", resp.Request.Account.ID)
	case outcome.Wrong == nil && outcome.Unknown == "":
		outcome.Unknown = p.whyAnotherSituation(ctx, resp, cause)
	}
	return outcome, judged || outcome.Wrong != nil
}

// judge checks the response against one requirement, and adds the result to the outcome. It returns false if the
// requirement compares two responses, and this response is the baseline.
func (p Player) judge(outcome *Outcome, cause report.Cause, row *tally.Row, resp *judge.Response) bool {
	checked := row.Check(resp)
	// A broken MUST makes the replayed response wrong. A broken SHOULD does so only if the original run had --strict,
	// or if the cause being replayed is that SHOULD's warning.
	isBinding := row.Level == report.Must || p.Strict ||
		cause.Status == report.Warned && slices.Contains(cause.Requirements, row.ID)
	switch {
	case checked.Against == resp:
		return false
	case checked.Mismatches != nil && checked.BlockedBy == "":
		open := row.Unwaived(resp, checked.Mismatches)
		for i, mismatch := range tally.Reported(checked.Mismatches) {
			text := mismatch.String()
			if !slices.Contains(open, checked.Mismatches[i]) {
				text += " (waived)"
			}
			if isBinding {
				outcome.Wrong = appendNew(outcome.Wrong, text)
			} else {
				outcome.Warnings = appendNew(outcome.Warnings, text)
			}
		}
	case !isBinding:
	case checked.Standing.Why != nil:
		outcome.Unknown = checked.Standing.Why.Error()
	case checked.BlockedBy != "":
		outcome.Unknown = row.ID + " cannot be checked, because of a failure of " + tally.BlockerName(checked.BlockedBy)
	}
	return true
}

func appendNew(texts []string, text string) []string {
	if slices.Contains(texts, text) {
		return texts
	}
	return append(texts, text)
}
