package suites

import (
	"fmt"

	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
)

// everyAnswer is a Gomega matcher that applies one check to each of a spec's
// answers and records every outcome, so that a failure shows all its cases.
type everyAnswer struct {
	check func(*judge.Answer) tally.Outcome
	// evenUnanswered also checks the reads that could not be judged as a whole.
	evenUnanswered bool
	sheet          *tally.Sheet
}

func all(check func(*judge.Answer) tally.Outcome) types.GomegaMatcher {
	return &everyAnswer{check: check}
}

func (m *everyAnswer) Match(actual any) (bool, error) {
	got, ok := actual.(answers)
	if !ok {
		return false, fmt.Errorf("expected answers, got %T", actual)
	}
	s := got.suite
	s.working.Lock()
	defer s.working.Unlock()
	m.sheet = s.sheet
	for _, answer := range got.list {
		m.record(answer)
	}
	if seen := len(s.session.Answers); got.later != nil {
		s.followUps = append(s.followUps, func() {
			for _, answer := range s.session.Answers[seen:] {
				if got.later(answer) {
					m.record(answer)
				}
			}
		})
	}
	m.sheet.Finish()
	return m.sheet.FailedCases+m.sheet.WaivedCases == 0, nil
}

func (m *everyAnswer) record(answer *judge.Answer) {
	var outcome tally.Outcome
	if !answer.Planned && (answer.Unanswered == nil || m.evenUnanswered) {
		outcome = m.check(answer)
	}
	m.sheet.Record(answer, outcome)
}

func (m *everyAnswer) FailureMessage(any) string {
	q := m.sheet.Result()
	return fmt.Sprintf("%s %s\n%s", q.ID, q.Status, q.Explain())
}

func (m *everyAnswer) NegatedFailureMessage(any) string { return m.sheet.ID + " holds" }
