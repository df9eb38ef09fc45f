package session

import (
	"context"
	"fmt"
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const lockedOrChanged = "Check whether the account was locked or changed during the run."

// confirmLogin proves a login anew, and retires it if it no longer works.
func (s *Session) confirmLogin(ctx context.Context, conn *target.Conn, caller *model.Account) *target.Failure {
	s.confirming <- struct{}{} // so that a login which has stopped working is tried by one request only
	defer func() { <-s.confirming }()
	if obstacle := s.obstacleFor(caller); obstacle != nil {
		return obstacle
	}
	var response *judge.Response
	var works bool
	if _, readsNothing := s.byWhoAmI.Load(caller); readsNothing {
		response, works = s.whoAmI(ctx, conn, caller, target.RetryFreely)
	} else {
		response, _ = s.exchange(ctx, conn, s.world.FirstRequest(caller), target.RetryFreely)
		works = !response.LikeBadLogin
	}
	if works || response.NoResponse != nil {
		return response.NoResponse
	}
	return s.retire(response, "worked at first and was then rejected", lockedOrChanged)
}

func (s *Session) retire(rejection *judge.Response, whatHappened, fix string) *target.Failure {
	caller := rejection.Request.Caller
	failure := s.client.Rejection(*caller.Credentials(), target.Failure{
		Fix: fix,
		Cause: fmt.Sprintf("the login %s of account %d %s (%s)",
			s.client.Secrets.Line(caller.LoginName()), caller.ID, whatHappened, target.StatusText(rejection.Status)),
	})
	s.guard.Retire(rejection, failure)
	return failure
}

// LostLogins has, for each retired login, a request that says why. It has a status if the login never worked.
func (s *Session) LostLogins() (lost []*judge.Response) {
	for _, caller := range s.callers {
		why, request := s.guard.Obstacle(caller), s.world.FirstRequest(caller)
		if first := s.Known(request); why != nil && first != nil && first.NoResponse == why {
			lost = append(lost, first)
		} else if why != nil {
			lost = append(lost, &judge.Response{Request: request, NoResponse: why})
		}
	}
	return lost
}

// GotWrongPassword reports an account that the run itself may have locked.
func (s *Session) GotWrongPassword(account *model.Account) bool {
	return s.guard.GotWrongPassword(account)
}

// dropRetired lets the other callers take over the requests of the retired ones. If none can, the session stops.
func (s *Session) dropRetired() {
	var retired []*model.Account
	readers := 0
	for _, caller := range s.world.Callers {
		if s.guard.Obstacle(caller) != nil {
			retired = append(retired, caller)
		} else if s.world.FirstRequest(caller).Allowed() {
			readers++
		}
	}
	switch {
	case retired == nil || s.callers == nil || s.Stopped != nil:
	case readers == 0:
		s.Stopped = s.guard.Obstacle(retired[0])
	default:
		s.world.Drop(retired)
	}
}

// whoAmI asks the operation that tells a caller who it is. On a server that refuses
// with 401, that is the only proof of a login that may read nothing.
func (s *Session) whoAmI(
	ctx context.Context, conn *target.Conn, caller *model.Account, retry target.Retry,
) (response *judge.Response, proved bool) {
	request := model.Request{Caller: caller}
	if s.planned != nil {
		s.planned.Add(1)
		return &judge.Response{Request: request, Planned: true}, true
	}
	outgoing := target.Request{Path: "/api/mgmt/user", Credentials: caller.Credentials(), Retry: retry}
	received, failure := conn.Do(ctx, outgoing)
	if failure != nil {
		return &judge.Response{Request: request, NoResponse: failure}, false
	}
	var me struct {
		UserID int64 `json:"userId"`
	}
	proved = received.Status == http.StatusOK && received.Decode(&me) == nil && me.UserID == caller.ID
	response = s.inspector.Inspect(request, received)
	if s.guard.LikeRejection(response) {
		s.client.NoteRejected(*outgoing.Credentials)
	}
	return response, proved
}

// followWithGoodLogin resets the account's count, and returns that as a health check. It is nil if nothing was sent.
func (s *Session) followWithGoodLogin(
	ctx context.Context, conn *target.Conn, mode origin.Mode, wrong *attempt,
) *attempt {
	failure := wrong.response.NoResponse
	if wrong.busy() != 0 {
		wrong.sendAgain(mode) // the client leaves that to us, so that a good login comes in between
	}
	if !s.wasSent(wrong) || failure != nil && failure.Unsent {
		return nil
	}
	request := s.world.FirstRequest(wrong.request.Login())
	good := &attempt{request: request, first: s.Known(request)}
	s.sendOne(context.WithoutCancel(ctx), conn, good, target.RetryFreely) // also if the run has just been interrupted
	if good.response.LikeBadLogin {
		_ = s.retire(good.response, "was rejected after one wrong password", lockedOrChanged)
	}
	return good
}

func (s *Session) wasSent(a *attempt) bool {
	return a.ended > a.began || s.planned != nil && a.tries > 0
}

// resetLockoutCounts follows up the wrong passwords among the attempts that have been sent.
func (s *Session) resetLockoutCounts(ctx context.Context, attempts []*attempt) {
	var sent []model.Request
	for _, a := range attempts {
		if a.request.CountsTowardsLock() && s.wasSent(a) {
			sent = append(sent, a.request)
		}
	}
	for _, requests := range logins.Resets(s.world, sent) {
		s.sendAll(context.WithoutCancel(ctx), target.RetryFreely, attemptsAt(requests))
	}
}
