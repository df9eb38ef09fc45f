package tally

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const mostObstacles = 20

// Witness describes answers for findings.
type Witness interface {
	Case(*judge.Answer) report.Case
	Evidence(*judge.Answer) report.Finding
}

// Ledger has one sheet for each requirement.
type Ledger struct {
	Sheets    []*Sheet
	Obstacles []string
	// Witness must be set before a case is recorded.
	Witness Witness
	// NamePrefix is taken off names before waivers see them, since it differs in each provisioned run.
	NamePrefix string

	strict bool
	needed map[*waivers.Waiver]bool
	// explained has the text for each cause of a missing answer.
	explained map[string]string
}

// NewLedger returns empty sheets.
func NewLedger() *Ledger {
	l := &Ledger{needed: map[*waivers.Waiver]bool{}, explained: map[string]string{}}
	for _, requirement := range contract.All() {
		l.Sheets = append(l.Sheets, &Sheet{Requirement: requirement, ledger: l, Callers: map[*model.Account]bool{}})
	}
	return l
}

// Sheet returns a requirement's sheet, or nil.
func (l *Ledger) Sheet(id string) *Sheet {
	if i := slices.IndexFunc(l.Sheets, func(s *Sheet) bool { return s.ID == id }); i >= 0 {
		return l.Sheets[i]
	}
	return nil
}

// Apply sets how misses count, and returns a notice for each waiver that has expired.
func (l *Ledger) Apply(strict bool, all []*waivers.Waiver, now time.Time) (notices []string) {
	l.strict = strict
	for _, waiver := range all {
		if waiver.Expired(now) {
			notices = append(notices, fmt.Sprintf("The waiver for %s expired on %s and no longer applies.", waiver.Requirement, waiver.Expires.Format(time.DateOnly)))
			continue
		}
		waiver.Reason = target.Printable(waiver.Reason)
		sheet := l.Sheet(waiver.Requirement)
		sheet.waivers = append(sheet.waivers, waiver)
	}
	return notices
}

// Obstruct notes, once, a cause that kept something from being tested.
func (l *Ledger) Obstruct(cause string) {
	if len(l.Obstacles) < mostObstacles && !slices.Contains(l.Obstacles, cause) {
		l.Obstacles = append(l.Obstacles, cause)
	}
}

// explain words all failures with one cause alike, naming the first request and its requirement.
func (l *Ledger) explain(failure *target.Failure, requirement string) string {
	if l.explained[failure.Cause] == "" {
		l.explained[failure.Cause] = failure.Error()
		if failure.Request != "" {
			l.explained[failure.Cause] += " It tests " + requirement + "."
		}
	}
	return l.explained[failure.Cause]
}

// Fail notes a failure that belongs to no one requirement.
func (l *Ledger) Fail(failure *target.Failure) string {
	text := cmp.Or(l.explained[failure.Cause], failure.Error())
	l.Obstruct(text)
	return text
}

// Results returns every requirement as it stands.
func (l *Ledger) Results() []report.Requirement {
	var results []report.Requirement
	for _, sheet := range l.Sheets {
		results = append(results, sheet.Result())
	}
	return results
}

// Unneeded returns the waivers that excused nothing although their requirement holds wherever it is not waived.
func (l *Ledger) Unneeded() []*waivers.Waiver {
	var unneeded []*waivers.Waiver
	for _, sheet := range l.Sheets {
		if status := sheet.Result().Status; (status == report.Passed || status == report.Waived) && sheet.UntestedCases == 0 {
			unneeded = append(unneeded, slices.DeleteFunc(slices.Clone(sheet.waivers), func(w *waivers.Waiver) bool { return l.needed[w] })...)
		}
	}
	return unneeded
}

func (l *Ledger) reports(blocker string) bool {
	return slices.ContainsFunc(l.Sheets, func(s *Sheet) bool {
		return s.Level == report.Must && strings.HasPrefix(s.ID, blocker) && s.FailedCases+s.WaivedCases > 0
	})
}

func (l *Ledger) failure(read model.Read, mismatch report.Mismatch) waivers.Failure {
	f := waivers.Failure{
		Caller:  waivers.Party{Name: strings.TrimPrefix(read.CallerName(), l.NamePrefix)},
		Subject: waivers.Party{Name: read.ID}, Details: read.Details(), Path: mismatch.Path,
	}
	if login := read.Login(); login != nil {
		f.Caller.ID = login.ID
	}
	if read.Subject != nil {
		f.Subject = waivers.Party{Name: strings.TrimPrefix(read.Subject.UserName, l.NamePrefix), ID: read.Subject.ID}
	}
	return f
}
