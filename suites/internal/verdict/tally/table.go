package tally

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Describer describes responses for findings.
type Describer interface {
	Case(*judge.Response) report.Case
	Evidence(*judge.Response) report.Finding
}

// Table has one row for each requirement.
type Table struct {
	Rows   []*Row
	Misses []Miss
	// Describer must be set before a case is recorded.
	Describer Describer
	// Gaps are why a provisioned fixture may lack a case.
	// HadServerError means that not all of them are the server's policy, so that --allow-untested excuses none.
	Gaps           []string
	HadServerError bool
	// World is nil until the fixture is known.
	World *model.World
	// HasLostLogins means that the run no longer uses some callers.
	HasLostLogins bool
	// OwnDataChanged means that what the run has created is no longer as it was written.
	OwnDataChanged bool
	// Judged has the requests that a requirement on who may read has judged.
	Judged *model.Cover

	strict bool
	// passed have passed some test case. Missed has the aspects of the responses that break a MUST.
	passed responseSet
	missed uint32
	needed map[*waivers.Waiver]bool
	// doubtful are the failures that count only if a waiver expects them: a rejected login, and a wrong response that
	// could not be reproduced. WaivedObstacles says of each such response whether waivers cover all of it.
	doubtful        []Miss
	waivedObstacles map[*judge.Response]bool
	postponed       []postponed
	obstacles       obstacles
}

// New returns empty rows.
func New() *Table {
	t := &Table{
		needed: map[*waivers.Waiver]bool{}, Judged: model.NewCover(),
		waivedObstacles: map[*judge.Response]bool{},
	}
	for _, requirement := range contract.All() {
		t.Rows = append(t.Rows, &Row{Requirement: requirement, table: t, Callers: map[*model.Account]bool{}})
	}
	return t
}

// Row returns a requirement's row, or nil.
func (t *Table) Row(id string) *Row {
	if i := slices.IndexFunc(t.Rows, func(r *Row) bool { return r.ID == id }); i >= 0 {
		return t.Rows[i]
	}
	return nil
}

// Apply sets how misses count, and returns a notice for each waiver that has expired.
func (t *Table) Apply(strict bool, all []*waivers.Waiver, now time.Time) (notices []string) {
	t.strict = strict
	for _, waiver := range all {
		if waiver.Expired(now) {
			notices = append(notices, fmt.Sprintf("The waiver for %s expired on %s and no longer applies.",
				waiver.Requirement, waiver.Expires.Format(time.DateOnly)))
			continue
		}
		waiver.Reason = target.Printable(waiver.Reason)
		row := t.Row(waiver.Requirement)
		row.waivers = append(row.waivers, waiver)
	}
	return notices
}

// Passed reports a response that has passed some test case.
func (t *Table) Passed(resp *judge.Response) bool { return t.passed.has(resp) }

// Knows is true of a response that is wrong only as others are that break a MUST, waived or not.
func (t *Table) Knows(resp *judge.Response) bool { return resp.Aspects()&^t.missed == 0 }

// Waived reports a rejected login, or a response that could not be reproduced, that waivers cover.
func (t *Table) Waived(resp *judge.Response) bool { return t.waivedObstacles[resp] }

// Results returns every requirement as it stands.
func (t *Table) Results() []report.Requirement {
	var results []report.Requirement
	for _, row := range t.Rows {
		results = append(results, row.Result())
	}
	return results
}

// Unneeded returns the waivers that excused nothing although their requirement holds wherever it is not waived.
func (t *Table) Unneeded() (unneeded []*waivers.Waiver) {
	for _, row := range t.Rows {
		status := row.Result().Status
		if status != report.Passed && status != report.Waived || row.UntestedCases > 0 || row.keepsWaiver {
			continue
		}
		for _, waiver := range row.waivers {
			if !t.needed[waiver] && !waiver.MayYetBeNeeded(t.parties()) {
				unneeded = append(unneeded, waiver)
			}
		}
	}
	return unneeded
}

func (t *Table) parties() (all []waivers.Party) {
	for _, a := range cmp.Or(t.World, &model.World{}).Accounts {
		all = append(all, t.party(a))
	}
	return all
}

// HasFailed reports that a MUST has missed, waived or not.
func (t *Table) HasFailed() bool { return t.reports("") }

func (t *Table) reports(blocker string) bool {
	return slices.ContainsFunc(t.Rows, func(r *Row) bool {
		return r.Level == report.Must && strings.HasPrefix(r.ID, blocker) && r.FailedCases+r.WaivedCases > 0
	})
}

func (t *Table) isNotWaived(blocker string) bool {
	return !t.reports(blocker) || slices.ContainsFunc(t.Rows, func(r *Row) bool {
		return strings.HasPrefix(r.ID, blocker) && r.IsBinding() && r.FailedCases > 0
	})
}

func (t *Table) hasPrefix() bool { return t.World != nil && t.World.Prefix != "" }

func (t *Table) party(a *model.Account) waivers.Party {
	name := a.UserName
	if t.hasPrefix() { // it differs in each run, so waivers do not see it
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
		ByChance: t.hasPrefix() && t.World.ChosenForItsIDs(request),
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

// UntestedClasses returns those that no test case among the responses has had.
func (t *Table) UntestedClasses(classes []model.Class, responses []*judge.Response) []model.Class {
	return slices.DeleteFunc(slices.Clone(classes), func(class model.Class) bool {
		var judged responseSet
		for _, row := range t.Rows {
			if strings.HasPrefix(row.ID, class.Requirement) {
				judged.Or(&judged.Int, &row.judged.Int)
			}
		}
		return slices.ContainsFunc(responses, func(resp *judge.Response) bool {
			return judged.has(resp) && class.In(resp.Request)
		})
	})
}
