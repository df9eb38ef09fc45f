package tally

import (
	"cmp"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// This file names test cases as a waivers file does: by the caller, the requested account, and a note such as "the
// password is empty".

func (t *Table) waiverAccounts() (all []waivers.Account) {
	for _, a := range cmp.Or(t.World, &model.World{}).Accounts {
		all = append(all, t.waiverAccount(a))
	}
	return all
}

func (t *Table) waiverAccount(a *model.Account) waivers.Account {
	name := a.UserName
	if t.World != nil && t.World.Prefix != "" { // Remove the prefix, since it differs in each run.
		name = model.WithoutPrefix(name)
	}
	return waivers.Account{Name: name, ID: a.ID, FormerName: model.FormerName(name)}
}

// TestCase identifies the test case of a response in the terms of a waivers file. The function redact removes secrets
// from a text.
func (t *Table) TestCase(resp *judge.Response, redact func(string) string) report.TestCase {
	named := t.waiverMismatch(resp, judge.Mismatch{})
	return report.TestCase{
		Caller:  redact(named.Caller.Name),
		Subject: redact(named.Subject.Name),
		Details: named.Details,
		Note:    named.Note,
	}
}

// waiverMismatch describes a mismatch and its test case for a waivers file. It avoids ids and prefixes that change from
// run to run.
func (t *Table) waiverMismatch(resp *judge.Response, mismatch judge.Mismatch) waivers.Mismatch {
	request := resp.Request
	named := waivers.Mismatch{
		Caller: waivers.Account{Name: request.CallerName()}, Details: request.Details(),
		Note: request.StableNote(resp.After), Path: mismatch.Path, Actual: mismatch.Actual,
		Discloses: mismatch.Discloses,
	}
	if note, isNewer := request.OlderNote(); isNewer {
		named.OlderNote = &note
	}
	if login := request.Login(); login != nil {
		named.Caller = t.waiverAccount(login)
	}
	if request.Account != nil {
		named.Subject = t.waiverAccount(request.Account)
	} else {
		named.Subject = waivers.Account{Name: request.StableID(), FormerName: request.ID}
	}
	return named
}

func (r *Row) waiverMismatch(resp *judge.Response, mismatch judge.Mismatch) waivers.Mismatch {
	named := r.table.waiverMismatch(resp, mismatch)
	named.Requirement = r.ID
	return named
}
