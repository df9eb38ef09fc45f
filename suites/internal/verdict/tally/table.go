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
	// WritesWaivers is true under --write-waivers without --waivers. A request that gets a 5xx is then sent again where
	// that is safe. Otherwise a random 5xx could hide another fault, which the new file would then lack.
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
	// ByServerError is true if some test data is missing because of a server error, and not because the server refused
	// it. --allow-untested then does not excuse a requirement that is untested for lack of test data.
	ByServerError bool
}

// knownResults sums up the test cases of all requirements so far.
type knownResults struct {
	// passed has the responses that passed at least one test case.
	passed responseSet
	// wrongAspects has a bit for each aspect that is wrong in any response that breaks a MUST.
	wrongAspects uint32
	// disclosed records, for each request, which kinds of disclosure have already broken a MUST, even if they were
	// waived. There is one bit for each kind.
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
	// isWaived says for each such response whether waivers accept all its mismatches.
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

// noteWrong records the wrong aspects and the disclosures of a response that breaks a MUST, whether or not a waiver
// accepts it.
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

// Knows reports whether a wrong response shows no new kind of fault. That is so if each of its wrong aspects was also
// wrong in a response that has already broken a MUST.
func (t *Table) Knows(resp *judge.Response) bool { return resp.Aspects()&^t.known.wrongAspects == 0 }

// IsNewDisclosure reports whether the mismatches include a kind of disclosure that has not yet been recorded for the
// same request.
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

// UntestedClasses returns the classes of values that no checked test case covers. For each class, it looks only at the
// test cases of the requirements that the class names.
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
