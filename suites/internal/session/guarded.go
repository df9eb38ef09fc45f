package session

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// sendGuarded sends the forgeries of each account one at a time, each followed
// by a good login, so that the server never counts two failures in a row.
func (s *Session) sendGuarded(ctx context.Context, reads []model.Read) []*judge.Answer {
	var accounts []*model.Account
	for _, read := range reads {
		if !slices.Contains(accounts, read.Login()) {
			accounts = append(accounts, read.Login())
		}
	}
	answers := make([]*judge.Answer, len(reads))
	s.client.Each(len(accounts), func(conn *target.Conn, turn int) {
		var trouble *target.Failure
		for i, read := range reads {
			switch {
			case read.Login() != accounts[turn]:
			case trouble != nil:
				answers[i] = &judge.Answer{Read: read, Unanswered: trouble}
			default:
				answers[i], trouble = s.guarded(ctx, conn, read)
			}
		}
	})
	return answers
}

// guarded returns trouble if it is not safe to send this account another forgery.
func (s *Session) guarded(ctx context.Context, conn *target.Conn, read model.Read) (answer *judge.Answer, trouble *target.Failure) {
	const attempts = 10
	for range attempts {
		answer, _ = s.exchange(ctx, conn, read, target.RetryNever)
		if answer.Unanswered != nil && answer.Unanswered.Unsent {
			break
		}
		// The good login goes out even if the run has just been interrupted.
		if trouble = s.confirm(context.WithoutCancel(ctx), conn, read.Login(), "was rejected after one wrong password"); trouble != nil {
			s.logins[read.Login()].retired.CompareAndSwap(nil, trouble)
			return answer, trouble
		}
		if answer.Unanswered == nil || answer.Unanswered.Busy == 0 {
			break
		}
	}
	return answer, answer.Unanswered
}
