package run

import (
	"context"
	"errors"
	"fmt"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// staging is a server whose accounts somebody may change while a discovered fixture is tested.
type staging struct {
	admin  *live.Admin
	tested cases
	table  *tally.Table
	// seen counts the session's answers that have been looked at.
	seen int
}

// lookAgain asks the other admin operations about each account of which a new answer differs from the fixture.
func (s *staging) lookAgain(ctx context.Context) {
	var differing []*judge.Answer
	var accounts []fixtures.Account
	listed := map[*model.Account]bool{}
	for _, a := range s.tested.session.Answers[s.seen:] {
		if !a.Came() || a.Aside || a.Read.Kind() != model.AllowedRead || !a.Is4xx() && a.ValueProblems() == nil {
			continue
		}
		differing = append(differing, a)
		if !listed[a.Read.Subject] {
			listed[a.Read.Subject] = true
			accounts = append(accounts, *a.Read.Subject.Account)
		}
	}
	s.seen = len(s.tested.session.Answers)
	if accounts == nil {
		return
	}
	changed, err := s.admin.Changed(ctx, s.tested.world.Fixture.Tenants, accounts)
	var failure *target.Failure
	if errors.As(err, &failure) {
		unsure := *failure
		unsure.Cause = "an account differs from what was discovered, and could not be looked at again: " + failure.Cause
		for _, a := range differing {
			a.Unanswered = &unsure
		}
	}
	if s.table.Changed == nil {
		s.table.Changed = map[int64][]string{}
	}
	for id, properties := range changed {
		s.table.Changed[id] = append(s.table.Changed[id], properties...)
	}
}

func (s *staging) tell(log *Log) {
	if n := len(s.table.Changed); n > 0 {
		log.Notice(fmt.Sprintf("Somebody changed or deleted %d of the accounts during the run, as the other admin "+
			"operations show. What changed is not compared.", n))
	}
}
