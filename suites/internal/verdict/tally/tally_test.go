package tally

import (
	"errors"
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

type nameless struct{}

func (nameless) Case(*judge.Response) report.Case { return report.Case{} }

func (nameless) Evidence(*judge.Response) report.Finding { return report.Finding{} }

func missAt(path string) Outcome { return Outcome{Mismatches: []judge.Mismatch{{Path: path}}} }

func having(effect standing.Effect, why *target.Failure) Outcome {
	return Outcome{Standing: standing.TestCase{Effect: effect, Why: why}}
}

func newTable(all ...*waivers.Waiver) *Table {
	table := New()
	table.Describer = nameless{}
	table.Apply(false, all, time.Now())
	return table
}

func TestStatuses(t *testing.T) {
	const must, should, blocker = "ERROR-CODE", "ERROR-WORDING", "RESPONSE-STATUS"
	pass, failed, lost := Outcome{}, missAt("$"), having(standing.Untested, &target.Failure{Cause: "lost"})
	excused, rejected := having(standing.Excused, nil), having(standing.LeftToOtherLogins, &target.Failure{})
	blocked := Outcome{Mismatches: failed.Mismatches, BlockedBy: blocker}
	for name, c := range map[string]struct {
		id                           string
		outcomes                     []Outcome
		strict, waived, blockerFails bool
		want                         report.Status
		stale                        bool
	}{
		"no case":               {id: must, want: report.Untested},
		"pass":                  {id: must, outcomes: []Outcome{pass}, want: report.Passed},
		"a miss beats a gap":    {id: must, outcomes: []Outcome{lost, failed}, want: report.Failed},
		"a gap beats a pass":    {id: must, outcomes: []Outcome{pass, lost}, want: report.Untested},
		"an edit beside a pass": {id: must, outcomes: []Outcome{pass, excused}, want: report.Passed},
		"only edits":            {id: must, outcomes: []Outcome{excused}, want: report.Untested},
		"one login of two":      {id: must, outcomes: []Outcome{pass, rejected}, want: report.Passed},
		"no login":              {id: must, outcomes: []Outcome{rejected}, want: report.Untested},
		"should":                {id: should, outcomes: []Outcome{failed}, want: report.Warned},
		"strict":                {id: should, outcomes: []Outcome{failed}, strict: true, want: report.Failed},
		"waived":                {id: must, outcomes: []Outcome{failed}, waived: true, want: report.Waived},
		"a waiver and a gap":    {id: must, outcomes: []Outcome{failed, lost}, waived: true, want: report.Untested},
		"stale waiver":          {id: must, outcomes: []Outcome{pass}, waived: true, want: report.Passed, stale: true},
		"a pass that proves less": {
			id: must, outcomes: []Outcome{{KeepsWaiver: true}}, waived: true, want: report.Passed,
		},
		"blocked, and reported": {
			id: must, outcomes: []Outcome{pass, blocked}, blockerFails: true, want: report.Passed,
		},
		"blocked, not reported":  {id: must, outcomes: []Outcome{pass, blocked}, want: report.Untested},
		"all blocked":            {id: must, outcomes: []Outcome{blocked}, blockerFails: true, want: report.Untested},
		"blocked, with a waiver": {id: must, outcomes: []Outcome{blocked}, waived: true, want: report.Waived},
	} {
		g, table := NewWithT(t), New()
		var all []*waivers.Waiver
		table.Describer = (nameless{})
		if c.waived {
			all = append(all, &waivers.Waiver{Requirement: c.id, Reason: "r"})
		}
		table.Apply(c.strict, all, time.Now())
		if c.blockerFails {
			table.Row(blocker).Record(&judge.Response{}, failed)
		}
		row := table.Row(c.id)
		for _, outcome := range c.outcomes {
			row.Record(&judge.Response{}, outcome)
		}
		row.Finish()
		g.Expect(row.Result().Status).To(Equal(c.want), name)
		g.Expect(table.Unused().Waivers != nil).To(Equal(c.stale), name)
	}
}

func TestFindingsAreFewAndMissesAreAll(t *testing.T) {
	g, table := NewWithT(t), New()
	table.Describer = nameless{}
	row := table.Row("ERROR-CODE")
	for i := range 20 {
		row.Record(&judge.Response{}, missAt(fmt.Sprintf("$.list%d[%d]", i/2, i)))
	}
	g.Expect(row.Findings).To(And(HaveLen(mostFindings), HaveEach(HaveField("Count", 2))))
	g.Expect(table.FailedCases).To(HaveLen(20))
}

func TestASpecThatDidNotEndHasNotPassed(t *testing.T) {
	row := New().Row("ERROR-CODE")
	row.Record(&judge.Response{}, Outcome{})
	NewWithT(t).Expect(row.Result().Status).To(Equal(report.Untested))
}

func TestObstaclesAreKeptAsValuesAndWordedOncePerCause(t *testing.T) {
	g, table := NewWithT(t), newTable()
	first := &target.Failure{Cause: "no response", Request: "GET /1"}
	second := &target.Failure{Cause: "no response", Request: "GET /2"}
	table.Row("ERROR-CODE").Record(&judge.Response{}, having(standing.Untested, first))
	table.Row("AUTHZ-SELF").Record(&judge.Response{}, having(standing.Untested, second))
	const text = "no response. The request was GET /1. It tests ERROR-CODE."
	g.Expect(table.Obstacles()).To(HaveExactElements(BeIdenticalTo(first), BeIdenticalTo(second)))
	g.Expect(table.WordedObstacles()).To(ConsistOf(text))
	g.Expect(table.Row("AUTHZ-SELF").Result().Reason).To(Equal(text))

	table.Abandon(errors.New("interrupted"))
	g.Expect(table.WordedObstacles()).To(ConsistOf("interrupted"))
	g.Expect(table.Row("ERROR-CODE").Result().Reason).To(Equal(text))
	g.Expect(table.Row("ERROR-STATUS").Result().Reason).To(Equal("interrupted"))
}

func TestOnlyAnIntermittentWaiverCoversAResponseThatCameOnce(t *testing.T) {
	for intermittent, want := range map[bool]report.Status{true: report.Waived, false: report.Untested} {
		table := newTable(&waivers.Waiver{Requirement: "ERROR-CODE", Reason: "r", Intermittent: intermittent})
		row, resp := table.Row("ERROR-CODE"), &judge.Response{Number: 1}
		row.CheckAsIs = func(*judge.Response) Outcome { return missAt("$") }
		postponed := standing.TestCase{Effect: standing.Postponed, Why: &target.Failure{}, CameOnce: resp}
		row.Record(resp, Outcome{Standing: postponed})
		row.Finish()
		table.RecordPostponed()
		NewWithT(t).Expect(row.Result().Status).To(Equal(want))
	}
}

func TestAnExpiredWaiverAcceptsNothing(t *testing.T) {
	table := newTable(&waivers.Waiver{Requirement: "ERROR-CODE", Reason: "r", Expires: time.Now().AddDate(0, 0, -2)})
	row := table.Row("ERROR-CODE")
	row.Record(&judge.Response{}, missAt("$"))
	NewWithT(t).Expect(row.Result().Status).To(Equal(report.Failed))
}
