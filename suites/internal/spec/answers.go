package spec

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Answers are the subject of an expectation.
type Answers struct {
	list  []*Answer
	setup *Setup
	row   *tally.Row
	// work does more under the context of the spec.
	work func(do func(context.Context))
	// later selects answers from other specs that the same matcher must judge, or is nil.
	later func(*Answer) bool
	// leftOut says why there may be no answer to judge, in which case the requirement does not apply.
	leftOut string
	// usual means that this is so on many servers, and worth no notice.
	usual bool
}

// And adds more answers.
func (a Answers) And(more Answers) Answers {
	a.list, a.leftOut = append(a.list, more.list...), cmp.Or(more.leftOut, a.leftOut)
	return a
}

// OrNotApplicable says why the requirement does not apply if there was nothing to send.
func (a Answers) OrNotApplicable(why string) Answers {
	if len(a.list) == 0 {
		a.leftOut = cmp.Or(a.leftOut, why)
	}
	return a
}

// AndEveryOther adds the run's other answers that are wanted, also those still
// to come, so that the result does not depend on the order of the specs.
func (a Answers) AndEveryOther(wanted func(*Answer) bool) Answers {
	return a.andEvery(func(answer *Answer) bool { return !answer.Aside && wanted(answer) })
}

// AndAllOthers adds even the answers to odd requests and to those after a change.
func (a Answers) AndAllOthers() Answers { return a.andEvery(func(*Answer) bool { return true }) }

func (a Answers) andEvery(wanted func(*Answer) bool) Answers {
	listed := make(map[*Answer]struct{}, len(a.list))
	for _, answer := range a.list {
		listed[answer] = struct{}{}
	}
	a.later = func(answer *Answer) bool { return answer.Status != 0 && wanted(answer) }
	for _, answer := range a.setup.Session.Answers {
		if _, has := listed[answer]; !has && a.later(answer) {
			a.list = append(a.list, answer)
		}
	}
	return a
}

// everyAnswer is a Gomega matcher that applies one check to each of a spec's
// answers and records every outcome, so that a failure shows all its cases.
type everyAnswer struct {
	check          func(*Answer) Outcome
	evenUnanswered bool
	row            *tally.Row
}

// All matches answers that each pass the check.
func All(check func(*Answer) Outcome) Matcher { return &everyAnswer{check: check} }

// AllEvenUnanswered also checks the reads that could not be judged as a whole.
func AllEvenUnanswered(check func(*Answer) Outcome) Matcher {
	return &everyAnswer{check: check, evenUnanswered: true}
}

func (m *everyAnswer) Match(actual any) (bool, error) {
	got, ok := actual.(Answers)
	if !ok {
		return false, fmt.Errorf("expected answers, got %T", actual)
	}
	setup, later, matches := got.setup, got.later, true
	m.row = got.row
	got.work(func(ctx context.Context) {
		m.record(ctx, setup, got.list)
		if later != nil {
			seen := len(setup.Session.Answers)
			setup.followUps = append(setup.followUps, func(ctx context.Context) {
				m.record(ctx, setup, slices.DeleteFunc(slices.Clone(setup.Session.Answers[seen:]),
					func(answer *Answer) bool { return !later(answer) }))
			})
		}
		if setup.Table.HasIntermittentWaivers() {
			setup.followUps = append(setup.followUps, func(context.Context) { m.recordUnreproduced(got) })
		}
		if stopped := setup.Session.Stopped; stopped != nil && (got.leftOut != "" || len(got.list) == 0) {
			got.leftOut = ""
			m.row.Record(&Answer{Unanswered: stopped}, Outcome{})
		}
		m.row.Finish()
		if got.leftOut != "" && len(got.list) == 0 && m.row.Trouble == "" {
			m.row.Decide(report.NotApplicable, got.leftOut)
			if !got.usual {
				setup.Log.Notice(m.row.ID + " is not tested: " + got.leftOut + ".")
			}
		} else if got.leftOut != "" {
			setup.Log.Notice(m.row.ID + " is tested only in part: " + got.leftOut + ".")
		}
		matches = m.row.FailedCases+m.row.WaivedCases == 0
	})
	return matches, nil
}

func (m *everyAnswer) outcome(answer *Answer) Outcome {
	if answer.Planned || answer.Unanswered != nil && !m.evenUnanswered {
		return Outcome{}
	}
	return m.check(answer)
}

// record has the expectation checked before it blames the server.
func (m *everyAnswer) record(ctx context.Context, setup *Setup, answers []*Answer) {
	if setup.Recheck != nil {
		var suspects []*Answer
		for _, a := range answers {
			outcome := m.outcome(a)
			barred := a.Read.BadLogin != nil && a.Read.BadLogin.Barred
			if outcome.Mismatches != nil || outcome.BlockedBy != "" || a.Unanswered.IsRejection() || barred {
				suspects = append(suspects, a)
			}
			if outcome.Mismatches != nil && outcome.Against != nil {
				suspects = append(suspects, outcome.Against)
			}
		}
		setup.Recheck(ctx, suspects)
	}
	for _, lost := range setup.Session.LostLogins() {
		setup.Table.LostLogins[lost.Read.Caller] = true
	}
	for _, a := range answers {
		m.row.Record(a, m.outcome(a))
	}
}

func (m *everyAnswer) recordUnreproduced(got Answers) {
	for _, a := range got.setup.Session.Unreproduced() {
		sameRead := func(other *Answer) bool { return other.Read.WithHost("") == a.Read.WithHost("") }
		if slices.ContainsFunc(got.list, sameRead) || got.later != nil && got.later(a) {
			m.row.RecordUnreproduced(a, m.outcome(a))
		}
	}
}

func (m *everyAnswer) FailureMessage(any) string {
	q := m.row.Result()
	return fmt.Sprintf("%s %s\n%s", q.ID, q.Status, q.Explain())
}

func (m *everyAnswer) NegatedFailureMessage(any) string { return m.row.ID + " holds" }
