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

// send gives every attempt a response of the server's, or the reason why there is none.
func (s *Session) send(ctx context.Context, mode origin.Mode, attempts []*attempt) []*attempt {
	var dropped sync.Map
	for open := attempts; len(open) > 0; open = where(attempts, (*attempt).unsent) {
		admit := logins.NewRound()
		round := where(open, func(a *attempt) bool { return admit(a.request) })
		s.resetLockoutCounts(ctx, round) // only those that are sent again have been sent
		s.decide(ctx, mode, s.sendUntilAlarm(ctx, mode, s.healthChecks.among(round, mode), &dropped))
	}
	s.resetLockoutCounts(ctx, attempts)
	s.dropRetired()
	return attempts
}

// sendUntilAlarm stops at a response that may be a gateway's, and returns what it has sent.
// Dropped has the sorts of request variant that have got no response, and would only cost another time-out.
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
		case mode == origin.Variant && a.first == nil:
			s.askOddly(ctx, conn, a, dropped)
		default:
			s.ask(ctx, conn, a)
		}
		if a.request.CountsTowardsLock() {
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

// ask sends one request. A refusal that looks like a failed login counts only once the login has worked again.
func (s *Session) ask(ctx context.Context, conn *target.Conn, a *attempt) {
	s.sendOne(ctx, conn, a, retryFor(a.request))
	if a.response.LikeBadLogin && slices.Contains(s.world.Callers, a.request.Caller) {
		a.response.NoResponse = s.confirmLogin(ctx, conn, a.request.Caller)
	}
	s.checkMissingUser(a.response)
}

func retryFor(request model.Request) target.Retry {
	switch {
	case request.CountsTowardsLock():
		return target.RetryNever
	case request.BadLogin != nil && request.Login() != nil:
		return target.RetryWarily
	}
	return target.RetryFreely
}

// sendAll sends each attempt once, and decides nothing about its response.
func (s *Session) sendAll(ctx context.Context, retry target.Retry, attempts []*attempt) []*attempt {
	s.client.Each(len(attempts), func(conn *target.Conn, i int) { s.sendOne(ctx, conn, attempts[i], retry) })
	return attempts
}

func (s *Session) sendOne(ctx context.Context, conn *target.Conn, a *attempt, retry target.Retry) {
	a.began = s.client.Sent()
	a.tries++
	var before *judge.Response
	if a.after != nil {
		before, _ = s.exchange(ctx, conn, *a.after, target.RetryFreely)
	}
	if before != nil && before.NoResponse != nil {
		a.giveUp(before.NoResponse)
	} else {
		a.response, a.received = s.exchange(ctx, conn, a.request, retry)
	}
	a.ended, a.response.After = s.client.Sent(), a.after
	a.response.Began, a.response.Ended = int32(a.began), int32(a.ended) //nolint:gosec // no run is that long
	known := a.forOrigin(origin.Usual)
	if known == nil || known.Proof || a.first == nil && s.book.Confirmed(known.Shape) {
		a.received = nil
	}
}

// exchange sends a request, and judges its response by all that can be learnt of the tenants in it.
func (s *Session) exchange(
	ctx context.Context, conn *target.Conn, request model.Request, retry target.Retry,
) (*judge.Response, *target.Response) {
	response, received := s.sendOnce(ctx, conn, request, retry)
	if s.explainTenants(ctx, conn, response) {
		response = s.inspector.Inspect(request, received)
	}
	return response, received
}

// sendOnce is the one place that sends a request.
func (s *Session) sendOnce(
	ctx context.Context, conn *target.Conn, request model.Request, retry target.Retry,
) (*judge.Response, *target.Response) {
	if obstacle := s.obstacleFor(request.Login()); obstacle != nil {
		return &judge.Response{Request: request, NoResponse: obstacle}, nil
	}
	if s.planned != nil {
		s.planned.Add(1)
		return &judge.Response{Request: request, Planned: true}, nil
	}
	outgoing := request.HTTP()
	outgoing.Retry = retry
	failsLogin := request.Caller == nil && outgoing.Path != target.PublicPath
	if failsLogin && !s.client.MayFailLogins() {
		return &judge.Response{
			Request:    request,
			NoResponse: &target.Failure{Cause: "--skip rules out failed logins"},
		}, nil
	}
	received, failure := conn.Do(ctx, outgoing)
	if failure != nil {
		return &judge.Response{Request: request, NoResponse: failure}, nil
	}
	response := s.inspector.Inspect(request, received)
	response.LikeBadLogin = s.guard.LikeRejection(response)
	if failsLogin {
		s.guard.NoteFailedLogin(response, s.client.Sent())
	} else if response.LikeBadLogin && request.Caller != nil {
		s.client.NoteRejected(*outgoing.Credentials)
	}
	return response, received
}
