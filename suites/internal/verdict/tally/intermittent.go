package tally

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
)

// This file keeps an intermittent waiver, which is meant for a fault that comes and goes, from hiding a worse fault. A
// test case fails in spite of the waiver if its request is wrong on every try, or if too many requests fail in one run.

// intermittentUse records the failing requests that one intermittent waiver has matched in a run.
type intermittentUse struct {
	// wrong has the failing requests that count towards the waiver's `atMost` limit. steady has those that failed on
	// every try, which the waiver does not accept.
	wrong, steady map[model.Request]bool
}

// tentative is a failed test case that an intermittent waiver accepts for now. SettleIntermittent may still fail it at
// the end of the run.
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

// NeedsRecheck reports whether a failing request must be sent again, because an intermittent waiver accepts the failure
// only if a repeat succeeds. A test case that compares two responses is not repeated, since either response could be
// the wrong one.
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

// expecting returns the intermittent waiver that accepts the status of a response, such as a random 500. It returns nil
// if there is none.
func (t *Table) expecting(resp *judge.Response) *waivers.Waiver {
	named := t.waiverMismatch(resp, resp.WrongStatus(""))
	for _, waiver := range t.waiving.all {
		if !waiver.Expired(t.waiving.now) && waiver.ExpectsStatus(named) {
			return waiver
		}
	}
	return nil
}

// ExpectsStatus reports whether a request that got this 5xx should be sent again. That is so if an intermittent waiver
// accepts the status, and whenever the run writes a new waivers file. It is safe for concurrent use.
func (t *Table) ExpectsStatus(resp *judge.Response) bool {
	return t.WritesWaivers || t.expecting(resp) != nil
}

// NoteResent counts a 5xx response towards the `atMost` limit of the intermittent waiver that accepts it. The suite has
// sent the request again to get a usable response, but the 5xx is still a failure.
func (t *Table) NoteResent(resp *judge.Response) {
	if waiver := t.expecting(resp); waiver != nil {
		waiver.NoteUsed(t.waiverMismatch(resp, resp.WrongStatus("")))
		t.useOf(waiver).wrong[resp.Request] = true
	}
}

// RecordResent records a 5xx as a test case, after the suite has sent its request again. The test case fails unless an
// intermittent waiver accepts the status. Nothing is recorded if the 5xx does not break this requirement.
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

// SettleIntermittent makes the final decision on the failures that intermittent waivers accepted during the run. A test
// case fails after all if the fault proved too frequent, or if nothing showed that the fault comes and goes. Call it
// after the last test case, and show the notices to the user.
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

// hasNoLimit reports whether the waivers that accept this test case set no `atMost`. The test case then counts towards
// the default limit in Table.mostlyWrong.
func (c tentative) hasNoLimit() bool {
	hasOne := func(waiver *waivers.Waiver) bool { return waiver.AtMost > 0 }
	return !c.found.unproved && c.outcome.Against == nil && !slices.ContainsFunc(c.found.intermittent, hasOne)
}

// mostlyWrong returns the requirements that failed too often for the fault to be intermittent. The limit is three
// quarters of a requirement's test cases, plus 15. It applies only to waivers that set no `atMost` of their own.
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
