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
	Rows        []*Row
	FailedCases []FailedCase
	// Describer must be set before a test case is recorded.
	Describer Describer
	// World is nil until the fixture is known.
	World *model.World
	Gaps  Gaps
	// HasRetiredLogins is true if the run has stopped using some callers' logins.
	HasRetiredLogins bool
	// WritesWaivers is true if the run writes a new waivers file. The run then resends a request that gets a 5xx,
	// because a random 5xx could hide a second fault that needs a waiver too.
	WritesWaivers bool
	// Judged collects the requests whose access decision was checked, for the coverage figures.
	Judged *model.Cover

	strict      bool
	known       knownResults
	waiving     waiving
	unconfirmed unconfirmed
	obstacles   obstacles
}

// Gaps says why a provisioned fixture lacks some objects.
type Gaps struct {
	Reasons []string
	// ByServerError is true if a server error, rather than a deliberate refusal, kept some test data from being
	// created. --allow-untested then does not excuse the requirements that lack test data.
	ByServerError bool
}

// knownResults sums up the test cases of all requirements so far.
type knownResults struct {
	// passed has the responses that passed at least one test case.
	passed responseSet
	// wrongAspects records which kinds of fault the run has already found, such as a wrong schema. It has one bit for
	// each judge.Aspect. Only responses that break a MUST count.
	wrongAspects uint32
	// disclosed records which kinds of data each request has already leaked, so that a new kind of leak is noticed. It
	// has one bit for each judge.Disclosure. Only leaks that break a MUST count, whether or not they are waived.
	disclosed map[model.Request]uint8
}

// waiving holds the run's waivers, and what they have accepted so far.
type waiving struct {
	all []*waivers.Waiver
	// now decides which waivers have expired.
	now          time.Time
	intermittent map[*waivers.Waiver]*intermittentUse
	tentative    []tentative
	accepted     map[judge.Disclosure]*acceptedDisclosure
}

// unconfirmed holds the rejected logins, and the wrong responses that could not be reproduced. Neither fails a
// requirement. They make the run inconclusive, unless waivers accept them.
type unconfirmed struct {
	failures []FailedCase
	// isWaived says whether waivers accept a rejected login, or a wrong response that could not be reproduced. The key
	// is the response.
	isWaived  map[*judge.Response]bool
	postponed []postponed
}

// New returns a table with an empty row for each requirement.
func New() *Table {
	t := &Table{Judged: model.NewCover()}
	t.known.disclosed = map[model.Request]uint8{}
	t.waiving.intermittent = map[*waivers.Waiver]*intermittentUse{}
	t.waiving.accepted = map[judge.Disclosure]*acceptedDisclosure{}
	t.unconfirmed.isWaived = map[*judge.Response]bool{}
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

// Passed reports whether a response has passed a test case of any requirement.
func (t *Table) Passed(resp *judge.Response) bool { return t.known.passed.has(resp) }

// noteWrong remembers which kinds of fault and of leak a wrong response shows, so that the run can later tell new
// faults from known ones. Only failures of a MUST count, whether or not they are waived.
func (t *Table) noteWrong(row *Row, resp *judge.Response, mismatches []judge.Mismatch) {
	if row.Level != report.Must || !resp.Arrived() {
		return
	}
	t.known.wrongAspects |= resp.Aspects()
	if kinds := kindsOf(mismatches); kinds != 0 {
		t.known.disclosed[resp.Request] |= kinds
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

// Knows reports whether a wrong response shows only kinds of fault that the run has already found. For example, a wrong
// schema is known once any response with a wrong schema has broken a MUST.
func (t *Table) Knows(resp *judge.Response) bool { return resp.Aspects()&^t.known.wrongAspects == 0 }

// IsNewDisclosure reports whether a response leaks a kind of data, such as a password hash, that its request has not
// been seen to leak before.
func (t *Table) IsNewDisclosure(resp *judge.Response, mismatches []judge.Mismatch) bool {
	return kindsOf(mismatches)&^t.known.disclosed[resp.Request] != 0
}

// Waived reports whether waivers accept a rejected login, or a wrong response that could not be reproduced.
func (t *Table) Waived(resp *judge.Response) bool { return t.unconfirmed.isWaived[resp] }

// Results returns the current result of every requirement.
func (t *Table) Results() []report.Requirement {
	var results []report.Requirement
	for _, row := range t.Rows {
		result := row.Result()
		result.SentBy = row.sentBy()
		results = append(results, result)
	}
	return results
}

// HasFailed reports whether any MUST has a failed test case, including waived ones.
func (t *Table) HasFailed() bool { return t.reports("") }

// HasOpenFailure reports whether there is a failure that no waiver accepts and that fails the run.
func (t *Table) HasOpenFailure() bool {
	return slices.ContainsFunc(t.Rows, func(r *Row) bool { return r.IsBinding() && r.FailedCases > 0 })
}

func (t *Table) reports(blocker string) bool {
	return slices.ContainsFunc(t.Rows, func(r *Row) bool {
		return r.Level == report.Must && strings.HasPrefix(r.ID, blocker) && r.FailedCases+r.WaivedCases > 0
	})
}

// UntestedClasses returns the classes of values, such as a userName with a comma, that the run did not test. A class
// counts as tested only if a requirement named in Class.Requirement has checked such a value.
func (t *Table) UntestedClasses(classes []model.Class, responses []*judge.Response) []model.Class {
	return lists.Filter(classes, func(class model.Class) bool {
		var judged responseSet
		for _, row := range t.Rows {
			if strings.HasPrefix(row.ID, class.Requirement) {
				judged.Or(&judged.Int, &row.responses.judged.Int)
			}
		}
		return !slices.ContainsFunc(responses, func(resp *judge.Response) bool {
			return judged.has(resp) && class.In(resp.Request)
		})
	})
}
