package tally

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
)

// This file has the limits of an intermittent waiver. It accepts a failure only if another try of the request is right,
// and only for so many requests in one run. Where a request cannot be repeated, some other test case of the
// requirement must pass.

// intermittentUse is what one such waiver has met in a run.
type intermittentUse struct {
	// wrong are the requests whose failure it has accepted so far, and steady those whose failure it has not, since no
	// repeat was right. Each counts once, however often it was sent.
	wrong, steady map[model.Request]bool
}

// tentative is a test case that intermittent waivers accept, unless the whole run shows that they must not.
type tentative struct {
	row     *Row
	resp    *judge.Response
	outcome Outcome
	found   matched
}

func (t *Table) useOf(waiver *waivers.Waiver) *intermittentUse {
	if t.waiving.intermittent[waiver] == nil {
		t.waiving.intermittent[waiver] = &intermittentUse{
			wrong:  map[model.Request]bool{},
			steady: map[model.Request]bool{},
		}
	}
	return t.waiving.intermittent[waiver]
}

// NeedsRecheck reports a failure that only an intermittent waiver accepts. A comparison needs none, since it cannot say
// which of its two responses is the wrong one.
func (r *Row) NeedsRecheck(resp *judge.Response, outcome Outcome) bool {
	return outcome.Mismatches != nil && outcome.Against == nil && r.match(resp, outcome).intermittent != nil
}

func (t *Table) acceptForNow(c tentative) {
	c.row.Intermittent = true
	t.waiving.tentative = append(t.waiving.tentative, c)
	for _, waiver := range c.found.intermittent {
		if c.outcome.Against == nil {
			t.useOf(waiver).wrong[c.resp.Request] = true
		}
	}
}

func (t *Table) noteSteady(waiver *waivers.Waiver, resp *judge.Response) {
	if waiver != nil {
		t.useOf(waiver).steady[resp.Request] = true
	}
}

// expecting returns the waiver that expects the status of a response now and then, or nil.
func (t *Table) expecting(resp *judge.Response) *waivers.Waiver {
	named := t.waiverMismatch(resp, resp.WrongStatus(""))
	for _, waiver := range t.waiving.all {
		if !waiver.Expired(t.waiving.now) && waiver.ExpectsStatus(named) {
			return waiver
		}
	}
	return nil
}

// ExpectsStatus reports a response whose status an intermittent waiver names, or is going to. It is safe for
// concurrent use.
func (t *Table) ExpectsStatus(resp *judge.Response) bool {
	return t.WritesWaivers || t.expecting(resp) != nil
}

// NoteResent counts a response with such a status towards its waiver's limit. Its request has been sent again.
func (t *Table) NoteResent(resp *judge.Response) {
	if waiver := t.expecting(resp); waiver != nil {
		waiver.NoteUsed(t.waiverMismatch(resp, resp.WrongStatus("")))
		t.useOf(waiver).wrong[resp.Request] = true
	}
}

// RecordResent makes such a response a test case, if it breaks the requirement. It fails unless a waiver expects it.
func (r *Row) RecordResent(resp *judge.Response) {
	outcome := r.CheckAsIs(resp)
	if outcome.Mismatches == nil || outcome.BlockedBy != "" || outcome.Against != nil {
		return
	}
	r.Cases++
	r.resentCases++
	if waiver := r.table.expecting(resp); waiver != nil {
		r.waive(resp, outcome, matched{reason: waiver.Reason, intermittent: []*waivers.Waiver{waiver}})
	} else {
		r.fail(resp, nil, outcome.Mismatches)
	}
}

func (t *Table) isOverItsLimit(waiver *waivers.Waiver) bool {
	return waiver.AtMost > 0 && len(t.useOf(waiver).wrong) > waiver.AtMost
}

// SettleIntermittent is for after the last test case. It fails those that intermittent waivers must not accept after
// all, and returns a notice for each waiver that has refused some.
func (t *Table) SettleIntermittent() (notices []string) {
	mostlyWrong := t.mostlyWrong()
	for _, row := range mostlyWrong {
		notices = append(notices, "More than three quarters of the test cases of "+row.ID+
			" have failed, which an intermittent waiver without atMost does not accept.")
	}
	for _, c := range t.waiving.tentative {
		isAlwaysWrong := c.found.unproved && !c.row.hasPassed()
		isTooFrequent := slices.ContainsFunc(c.found.intermittent, t.isOverItsLimit) ||
			c.hasNoLimit() && slices.Contains(mostlyWrong, c.row)
		if !isAlwaysWrong && !isTooFrequent {
			c.row.addAsWaived(c.resp, c.outcome.Mismatches, c.found.reason)
			continue
		}
		c.row.WaivedCases--
		if c.outcome.BlockedBy == "" {
			c.row.fail(c.resp, c.outcome.Against, c.outcome.Mismatches)
		} else {
			c.row.Cases--
			c.row.recordJudged(c.resp, c.outcome)
		}
		if isAlwaysWrong {
			t.noteSteady(c.found.intermittent[0], c.resp)
		}
	}
	for _, waiver := range t.waiving.all {
		switch use := t.useOf(waiver); {
		case t.isOverItsLimit(waiver):
			notices = append(notices, fmt.Sprintf("The %s has atMost: %d, but %d different requests have failed "+
				"in this run. So it accepts none.",
				waiver.Name(), waiver.AtMost, len(use.wrong)))
		case len(use.steady) > 0:
			notices = append(notices, fmt.Sprintf("The %s is for a fault that comes and goes. "+
				"It does not accept requests that were not seen to be right on another try, and this run had %d.",
				waiver.Name(), len(use.steady)))
		}
	}
	return notices
}

// hasNoLimit reports a test case that was right on another try, and that only waivers without atMost accept.
func (c tentative) hasNoLimit() bool {
	hasOne := func(waiver *waivers.Waiver) bool { return waiver.AtMost > 0 }
	return !c.found.unproved && c.outcome.Against == nil && !slices.ContainsFunc(c.found.intermittent, hasOne)
}

// mostlyWrong returns the requirements that fail more often than a waiver without atMost accepts. Such a waiver does
// not say how frequent its fault was, so the limit leaves room for three faulty nodes of four.
func (t *Table) mostlyWrong() (rows []*Row) {
	const roomForChance = 15
	for _, row := range t.Rows {
		wrong := map[model.Request]bool{}
		for _, c := range t.waiving.tentative {
			if c.row == row && c.hasNoLimit() {
				wrong[c.resp.Request] = true
			}
		}
		if len(wrong) > (row.Cases-row.resentCases)*3/4+roomForChance {
			rows = append(rows, row)
		}
	}
	return rows
}
