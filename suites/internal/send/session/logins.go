package session

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const lockedOrChanged = "Check whether the account was locked or changed during the run."

// confirmLogin proves a login anew, and retires it if it no longer works.
func (s *sender) confirmLogin(ctx context.Context, conn *target.Conn, caller *model.Account) *target.Failure {
	s.confirming <- struct{}{} // so that a login which has stopped working is tried by one request only
	defer func() { <-s.confirming }()
	if obstacle := s.obstacleFor(caller); obstacle != nil {
		return obstacle
	}
	check := &attempt{request: s.world.FirstRequest(caller), forEvidence: true}
	var works bool
	if _, readsNothing := s.byWhoAmI.Load(caller); readsNothing {
		check.response, works = s.whoAmI(ctx, conn, caller, target.RetryFreely)
	} else {
		s.sendOne(ctx, conn, check, target.RetryFreely)
		works = !check.response.LikeBadLogin
	}
	if works || check.response.NoResponse != nil {
		return check.response.NoResponse
	}
	return s.retire(check.response, "worked at first and was then rejected", lockedOrChanged)
}

func (s *sender) retire(rejection *judge.Response, whatHappened, fix string) *target.Failure {
	caller := rejection.Request.Caller
	why := s.client.Rejection(*caller.Credentials(), target.Failure{
		Fix: fix,
		Cause: fmt.Sprintf("the login %s of account %d %s (%s)",
			s.client.Secrets.Line(caller.LoginName()), caller.ID, whatHappened, target.StatusText(rejection.Status)),
	})
	s.guard.Retire(rejection, why)
	s.Evidence.Note(rejection, func(e *standing.Evidence) { e.Rejected = why })
	return why
}

// whoAmI asks the operation that tells a caller who it is. On a server that refuses
// with 401, that is the only proof of a login that may read nothing.
func (s *sender) whoAmI(
	ctx context.Context, conn *target.Conn, caller *model.Account, retry target.Retry,
) (response *judge.Response, proved bool) {
	request := model.Request{Caller: caller}
	if s.planned != nil {
		s.planned.Add(1)
		return &judge.Response{Request: request, Planned: true}, true
	}
	received, failure := conn.Do(ctx,
		target.Request{Path: "/api/mgmt/user", Credentials: caller.Credentials(), Retry: retry})
	if failure != nil {
		return &judge.Response{Request: request, NoResponse: failure}, false
	}
	var me struct {
		UserID int64 `json:"userId"`
	}
	proved = received.Status == http.StatusOK && received.Decode(&me) == nil && me.UserID == caller.ID
	return s.Inspector.Inspect(request, received), proved
}

// followWithGoodLogin resets the count of an account that has got a wrong password, and is a health check too.
func (d *dispatcher) followWithGoodLogin(ctx context.Context, conn *target.Conn, account *model.Account) *attempt {
	request := d.world.FirstRequest(account)
	good := &attempt{request: request, first: d.known[keyOf(request)], forEvidence: true}
	d.sendOne(context.WithoutCancel(ctx), conn, good, target.RetryFreely) // also if the run has just been interrupted
	if good.response.LikeBadLogin {
		_ = d.retire(good.response, "was rejected after a wrong password", lockedOrChanged)
	}
	return good
}

// resetLockoutCounts follows up the wrong passwords among attempts that have been sent.
func (d *dispatcher) resetLockoutCounts(ctx context.Context, attempts []*attempt) {
	var sent []model.Request
	for _, a := range attempts {
		sent = append(sent, a.request)
	}
	for _, requests := range logins.Resets(d.world, sent) {
		d.sendAll(context.WithoutCancel(ctx), target.RetryFreely, copies(attemptsAt(requests), len(requests)))
	}
}

// dropRetired lets other callers request the accounts of the retired ones. If none can, the session stops.
func (d *dispatcher) dropRetired(ctx context.Context) {
	retired := slices.DeleteFunc(slices.Clone(d.world.Callers),
		func(a *model.Account) bool { return d.guard.Obstacle(a) == nil })
	if len(retired) == 0 || !d.preflightOver || d.Stopped != nil {
		return
	}
	if !slices.ContainsFunc(d.world.Callers, func(caller *model.Account) bool {
		return !slices.Contains(retired, caller) && d.world.FirstRequest(caller).Allowed()
	}) {
		d.Stopped = d.guard.Obstacle(retired[0])
	} else {
		d.world.Drop(retired)
	}
	for _, caller := range retired {
		request, why := d.world.FirstRequest(caller), d.guard.Obstacle(caller)
		lost := d.known[keyOf(request)]
		if lost == nil || d.Standing(lost).Why != why {
			lost = &judge.Response{Request: request, NoResponse: why}
		}
		d.Lost = append(d.Lost, lost)
		if d.nameLock(ctx, caller, why) {
			d.rejectedAtOnce.Delete(caller)
		} else if d.NeverLoggedIn(caller) {
			d.nameTrait(caller, why)
		}
	}
}

// nameTrait completes the reason for a rejected login with what sets it apart from those that work.
func (d *dispatcher) nameTrait(account *model.Account, why *target.Failure) {
	trait := d.world.TraitOf(account)
	if trait.Text == "" || d.Stopped != nil {
		return
	}
	why.Cause += "; unlike every login that works, it has " + trait.Text
	if trait.Allowed != "" {
		why.Fix = trait.Allowed + " If that is the reason, take this login out of the fixture. " + why.Fix
	} else {
		why.Fix += " If they are right, the server's login code mishandles that."
	}
}

// nameLock completes the reason for a rejected login if the endpoint shows its account as locked.
func (d *dispatcher) nameLock(ctx context.Context, account *model.Account, why *target.Failure) (locked bool) {
	look := &attempt{request: model.Request{Caller: d.world.BestRequest().Caller, Account: account}}
	if !why.IsRejection() || !look.request.Allowed() {
		return false
	}
	d.sendAll(ctx, target.RetryFreely, []*attempt{look})
	if !look.response.ShowsLock() {
		return false
	}
	d.guard.NoteLocked(account)
	why.Cause += ", and the server shows the account as locked"
	why.Fix = "Unlock it, or wait until the lock ends."
	if account.Login.Disposable {
		why.Fix += " The suite sends this account two wrong passwords in each run. If a good login does not reset " +
			"the server's count, leave its time window between runs, or use --skip AUTHN-WRONG-PASSWORD."
	}
	return true
}

// NeverLoggedIn reports a caller whose first login the server has rejected, although it shows no lock.
func (d *dispatcher) NeverLoggedIn(caller *model.Account) bool {
	_, rejected := d.rejectedAtOnce.Load(caller)
	return rejected && !caller.HasLoggedIn && d.guard.Obstacle(caller).IsRejection()
}
