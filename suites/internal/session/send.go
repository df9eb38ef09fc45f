package session

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// send gives every attempt an answer of the server's, or the reason why there is none.
func (s *Session) send(ctx context.Context, mode origin.Mode, attempts []*attempt) []*attempt {
	var dropped sync.Map
	for open := attempts; len(open) > 0; open = where(attempts, (*attempt).unsent) {
		admit := logins.NewRound()
		round := where(open, func(a *attempt) bool { return admit(a.read) })
		s.resetLockoutCounts(ctx, round) // only those that are sent again have been sent
		s.decide(ctx, mode, s.sendUntilAlarm(ctx, mode, s.controls.among(round, mode), &dropped))
	}
	s.resetLockoutCounts(ctx, attempts)
	s.dropRetired()
	return attempts
}

// sendUntilAlarm stops at an answer that may be a gateway's, and returns what it has sent.
// Dropped has the sorts of odd request that have got no answer, and would only cost another time-out.
func (s *Session) sendUntilAlarm(
	ctx context.Context, mode origin.Mode, attempts []*attempt, dropped *sync.Map,
) []*attempt {
	var alarm atomic.Bool
	goodLogins := make([]*attempt, len(attempts))
	s.client.Each(len(attempts), func(conn *target.Conn, i int) {
		a := attempts[i]
		switch {
		case alarm.Load():
			return
		case mode == origin.Odd && a.first == nil:
			s.askOddly(ctx, conn, a, dropped)
		default:
			s.ask(ctx, conn, a)
		}
		if a.read.CountsTowardsLock() {
			goodLogins[i] = s.followWithGoodLogin(ctx, conn, mode, a)
			a = cmp.Or(goodLogins[i], a)
		}
		if !a.unsent() && s.alarming(a, mode) {
			alarm.Store(true)
		}
	})
	return where(slices.Concat(attempts, goodLogins), func(a *attempt) bool { return a != nil && !a.unsent() })
}

func (s *Session) alarming(a *attempt, mode origin.Mode) bool {
	known := a.forOrigin(mode)
	if known == nil {
		return s.guard.JustRetired() || a.suggestsBlock(mode)
	}
	return s.book.Alarming(known) || a.inOutage() && !s.book.Confirmed(known.Shape)
}

// ask sends one read. A refusal that looks like a failed login counts only once the login has worked again.
func (s *Session) ask(ctx context.Context, conn *target.Conn, a *attempt) {
	s.sendOne(ctx, conn, a, retryFor(a.read))
	if a.answer.LikeBadLogin && slices.Contains(s.world.Callers, a.read.Caller) {
		a.answer.Unanswered = s.confirmLogin(ctx, conn, a.read.Caller)
	}
	s.checkMissingUser(a.answer)
}

func retryFor(read model.Read) target.Retry {
	switch {
	case read.CountsTowardsLock():
		return target.RetryNever
	case read.BadLogin != nil && read.Login() != nil:
		return target.RetryWarily
	}
	return target.RetryFreely
}

// sendAll sends each attempt once, and decides nothing about its answer.
func (s *Session) sendAll(ctx context.Context, retry target.Retry, attempts []*attempt) []*attempt {
	s.client.Each(len(attempts), func(conn *target.Conn, i int) { s.sendOne(ctx, conn, attempts[i], retry) })
	return attempts
}

func (s *Session) sendOne(ctx context.Context, conn *target.Conn, a *attempt, retry target.Retry) {
	a.began = s.client.Sent()
	a.tries++
	var before *judge.Answer
	if a.after != nil {
		before, _ = s.exchange(ctx, conn, *a.after, target.RetryFreely)
	}
	if before != nil && before.Unanswered != nil {
		a.giveUp(before.Unanswered)
	} else {
		a.answer, a.response = s.exchange(ctx, conn, a.read, retry)
	}
	a.ended, a.answer.After = s.client.Sent(), a.after
	a.answer.Began, a.answer.Ended = int32(a.began), int32(a.ended) //nolint:gosec // no run is that long
	known := a.forOrigin(origin.Usual)
	if known == nil || known.Proof || a.first == nil && s.book.Confirmed(known.Shape) {
		a.response = nil
	}
}

// exchange sends a read, and judges its response by all that can be learnt of the tenants in it.
func (s *Session) exchange(
	ctx context.Context, conn *target.Conn, read model.Read, retry target.Retry,
) (*judge.Answer, *target.Response) {
	answer, response := s.sendOnce(ctx, conn, read, retry)
	if s.explainTenants(ctx, conn, answer) {
		answer = s.inspector.Inspect(read, response)
	}
	return answer, response
}

// sendOnce is the one place that sends a read.
func (s *Session) sendOnce(
	ctx context.Context, conn *target.Conn, read model.Read, retry target.Retry,
) (*judge.Answer, *target.Response) {
	if obstacle := s.obstacleFor(read.Login()); obstacle != nil {
		return &judge.Answer{Read: read, Unanswered: obstacle}, nil
	}
	if s.planned != nil {
		s.planned.Add(1)
		return &judge.Answer{Read: read, Planned: true}, nil
	}
	request := read.Request()
	request.Retry = retry
	failsLogin := read.Caller == nil && request.Path != target.PublicPath
	if failsLogin && !s.client.MayFailLogins() {
		return &judge.Answer{Read: read, Unanswered: &target.Failure{Cause: "--skip rules out failed logins"}}, nil
	}
	response, failure := conn.Do(ctx, request)
	if failure != nil {
		return &judge.Answer{Read: read, Unanswered: failure}, nil
	}
	answer := s.inspector.Inspect(read, response)
	answer.LikeBadLogin = s.guard.LikeRejection(answer)
	if failsLogin {
		s.guard.NoteFailedLogin(answer, s.client.Sent())
	} else if answer.LikeBadLogin && read.Caller != nil {
		s.client.NoteRejected(*request.Credentials)
	}
	return answer, response
}
