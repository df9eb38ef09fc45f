package tally

import (
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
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
	// WritesWaivers has every request with a 5xx sent again, as the gate will. The file then has all the test cases of
	// the other faults, also those that the 5xx has hit by chance.
	WritesWaivers bool
	// Judged has the requests that a requirement on who may read has judged.
	Judged *model.Cover

	strict bool
	// passed have passed some test case. Missed has the aspects of the responses that break a MUST.
	passed responseSet
	missed uint32
	// disclosed has, for each request whose response has failed for a disclosure, a bit for each kind.
	disclosed map[model.Request]uint8

	waivers []*waivers.Waiver
	now     time.Time
	// intermittent has what each intermittent waiver has met, and accepted the disclosures that waivers have accepted.
	intermittent map[*waivers.Waiver]*intermittentUse
	accepted     map[judge.Disclosure]*acceptedDisclosure
	// doubtful are the failures that count only if a waiver expects them: a rejected login, and a wrong response that
	// could not be reproduced. WaivedObstacles says of each such response whether waivers cover all of it.
	doubtful        []Miss
	waivedObstacles map[*judge.Response]bool
	postponed       []postponed
	tentative       []tentative
	obstacles       obstacles
}

// New returns empty rows.
func New() *Table {
	t := &Table{
		Judged: model.NewCover(), disclosed: map[model.Request]uint8{},
		intermittent: map[*waivers.Waiver]*intermittentUse{}, accepted: map[judge.Disclosure]*acceptedDisclosure{},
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

// Passed reports a response that has passed some test case.
func (t *Table) Passed(resp *judge.Response) bool { return t.passed.has(resp) }

// noteMissed remembers in which ways a MUST has found a response wrong, waived or not.
func (t *Table) noteMissed(row *Row, resp *judge.Response, mismatches []judge.Mismatch) {
	if row.Level != report.Must || !resp.Came() {
		return
	}
	t.missed |= resp.Aspects()
	if kinds := kindsOf(mismatches); kinds != 0 {
		t.disclosed[resp.Request] |= kinds
	}
}

func kindsOf(mismatches []judge.Mismatch) (bits uint8) {
	for _, m := range mismatches {
		if m.Discloses != judge.NoDisclosure {
			bits |= 1 << m.Discloses
		}
	}
	return bits
}

// Knows is true of a response that is wrong only as others are that break a MUST, waived or not.
func (t *Table) Knows(resp *judge.Response) bool { return resp.Aspects()&^t.missed == 0 }

// IsNewDisclosure reports a kind of disclosure among a response's mismatches that no test case of its request has had.
func (t *Table) IsNewDisclosure(resp *judge.Response, mismatches []judge.Mismatch) bool {
	return kindsOf(mismatches)&^t.disclosed[resp.Request] != 0
}

// Waived reports a rejected login, or a response that could not be reproduced, that waivers cover.
func (t *Table) Waived(resp *judge.Response) bool { return t.waivedObstacles[resp] }

// Results returns every requirement as it stands.
func (t *Table) Results() []report.Requirement {
	var results []report.Requirement
	for _, row := range t.Rows {
		result := row.Result()
		result.SentBy = row.sentBy()
		results = append(results, result)
	}
	return results
}

// HasFailed reports that a MUST has missed, waived or not.
func (t *Table) HasFailed() bool { return t.reports("") }

// HasOpenFailure reports a failure that fails the run.
func (t *Table) HasOpenFailure() bool {
	return slices.ContainsFunc(t.Rows, func(r *Row) bool { return r.IsBinding() && r.FailedCases > 0 })
}

func (t *Table) reports(blocker string) bool {
	return slices.ContainsFunc(t.Rows, func(r *Row) bool {
		return r.Level == report.Must && strings.HasPrefix(r.ID, blocker) && r.FailedCases+r.WaivedCases > 0
	})
}

// UntestedClasses returns those that no test case among the responses has had.
func (t *Table) UntestedClasses(classes []model.Class, responses []*judge.Response) []model.Class {
	return lists.Filter(classes, func(class model.Class) bool {
		var judged responseSet
		for _, row := range t.Rows {
			if strings.HasPrefix(row.ID, class.Requirement) {
				judged.Or(&judged.Int, &row.judged.Int)
			}
		}
		return !slices.ContainsFunc(responses, func(resp *judge.Response) bool {
			return judged.has(resp) && class.In(resp.Request)
		})
	})
}
