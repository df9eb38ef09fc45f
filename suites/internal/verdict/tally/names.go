package tally

import (
	"cmp"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// This file names test cases as a waivers file does.

func (t *Table) parties() (all []waivers.Party) {
	for _, a := range cmp.Or(t.World, &model.World{}).Accounts {
		all = append(all, t.party(a))
	}
	return all
}

func (t *Table) party(a *model.Account) waivers.Party {
	name := a.UserName
	if t.World != nil && t.World.Prefix != "" { // it differs in each run, so waivers do not see it
		name = model.WithoutPrefix(name)
	}
	return waivers.Party{Name: name, ID: a.ID, FormerName: model.FormerName(name)}
}

// TestCase names a response's as a waiver would. It takes a function that hides the secrets in a text.
func (t *Table) TestCase(resp *judge.Response, redact func(string) string) report.TestCase {
	f := t.failure(resp, judge.Mismatch{})
	return report.TestCase{
		Caller: redact(f.Caller.Name), Subject: redact(f.Subject.Name), Details: f.Details, Note: f.Note,
	}
}

// failure names a test case as it is called in every run, whatever the ids and the prefix.
func (t *Table) failure(resp *judge.Response, mismatch judge.Mismatch) waivers.Failure {
	request := resp.Request
	f := waivers.Failure{
		Caller: waivers.Party{Name: request.CallerName()}, Details: request.Details(),
		Note: request.LastingNote(resp.After), Path: mismatch.Path, Actual: mismatch.Actual,
		Discloses: mismatch.Discloses,
	}
	if note, isNewer := request.OlderNote(); isNewer {
		f.OlderNote = &note
	}
	if login := request.Login(); login != nil {
		f.Caller = t.party(login)
	}
	if request.Account != nil {
		f.Subject = t.party(request.Account)
	} else {
		f.Subject = waivers.Party{Name: request.LastingID(), FormerName: request.ID}
	}
	return f
}

func (r *Row) failure(resp *judge.Response, mismatch judge.Mismatch) waivers.Failure {
	f := r.table.failure(resp, mismatch)
	f.Requirement = r.ID
	return f
}
