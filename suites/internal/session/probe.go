package session

import (
	"context"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Alone sends reads one after the other on a new connection, and returns the last answer. It is no case.
func (s *Session) Alone(ctx context.Context, reads ...model.Read) (answer *judge.Answer) {
	s.client.Each(1, func(conn *target.Conn, _ int) {
		retry := target.RetryNever
		for _, read := range reads {
			answer, _ = s.exchange(ctx, conn, read, retry)
			retry = target.RetryOdd
		}
	})
	return answer
}

// Together sends reads so that they overlap. Their answers are no cases.
func (s *Session) Together(ctx context.Context, reads []model.Read) (answers []*judge.Answer) {
	for _, a := range s.sendAll(ctx, target.RetryOdd, attemptsAt(reads)) {
		answers = append(answers, a.answer)
	}
	return answers
}
