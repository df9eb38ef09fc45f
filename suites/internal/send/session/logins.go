package session

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const lockedOrChanged = "Check whether the account was locked or changed during the run."

// confirmLogin tries a login again after a response that looked like a rejection. It returns nil if the login still
// works, and otherwise a Failure. A second rejection retires the login.
func (s *sender) confirmLogin(ctx context.Context, conn *target.Conn, caller *model.Account) *target.Failure {
	s.confirming <- struct{}{} // Take the lock, so that only one request retries a login that has stopped working.
	defer func() { <-s.confirming }()
	if obstacle := s.obstacleFor(caller); obstacle != nil {
		return obstacle
	}
	check := &attempt{request: s.world.FirstRequest(caller), forEvidence: true}
	var works bool
	if _, readsNothing := s.byWhoAmI.Load(caller); readsNothing {
		check.response, works = s.whoAmI(ctx, conn, caller, loginHasWorked)
	} else {
		s.sendOne(ctx, conn, check, target.RetryFreely)
		works = !check.response.RejectsLogin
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
	s.ledger.note(rejection, func(e *standing.Evidence) { e.BadLogin = why })
	return why
}

// loginState says whether a login has worked before. An untried login gets fewer retries, because its password may be
// wrong, and retries could then lock the account.
type loginState int

const (
	loginUntried loginState = iota
	loginHasWorked
)

// whoAmI tests a login at GET /api/mgmt/user, which returns the caller's own id. If the server refuses forbidden
// requests with 401, this is the only way to verify a login that may read no account.
func (s *sender) whoAmI(
	ctx context.Context, conn *target.Conn, caller *model.Account, state loginState,
) (resp *judge.Response, proved bool) {
	request := model.Request{Caller: caller}
	if s.planned != nil {
		s.planned.Add(1)
		return Planned(request), true
	}
	outgoing := target.Request{Path: "/api/mgmt/user", Credentials: caller.Credentials()}
	if state == loginUntried {
		outgoing.Retry, outgoing.TestsLogin = target.RetryWarily, true
	}
	received, failure := conn.Do(ctx, outgoing)
	if failure != nil {
		return Untested(request, failure), false
	}
	var me struct {
		UserID int64 `json:"userId"`
	}
	proved = received.Status == http.StatusOK && received.Decode(&me) == nil && me.UserID == caller.ID
	return s.inspector.Inspect(request, received), proved
}

// followWithGoodLogin sends an account's right password after a wrong one, to reset the server's count of failed
// logins. The request also serves as a health check.
func (d *dispatcher) followWithGoodLogin(ctx context.Context, conn *target.Conn, account *model.Account) *attempt {
	request := d.world.FirstRequest(account)
	good := &attempt{request: request, first: d.known[keyOf(request)], forEvidence: true}
	// Send it even if the run was just interrupted, so that the account is not left close to a lock.
	d.sender.sendOne(context.WithoutCancel(ctx), conn, good, target.RetryFreely)
	if good.response.RejectsLogin {
		_ = d.sender.retire(good.response, "was rejected after a wrong password", lockedOrChanged)
	}
	return good
}

// resetLockoutCounts keeps the wrong passwords in these attempts from adding up to a locked account. It logs in to each
// affected account with the right password, which resets the server's count of failed logins. It does so logins.Nodes
// times, since each node behind a balancer may keep its own count.
func (d *dispatcher) resetLockoutCounts(ctx context.Context, attempts []*attempt) {
	var sent []model.Request
	for _, a := range attempts {
		sent = append(sent, a.request)
	}
	for _, requests := range logins.Resets(d.world, sent) {
		d.sender.sendAll(context.WithoutCancel(ctx), target.RetryFreely, copies(attemptsAt(requests), len(requests)))
	}
}

// dropRetired hands the requests of retired logins, such as rejected ones, over to the other callers. It stops the
// session if none of the other callers may read an account. It does nothing during the preflight.
func (d *dispatcher) dropRetired(ctx context.Context) {
	var retired []*model.Account
	anyCanRead := false
	for _, caller := range d.world.Callers {
		if d.guard.Obstacle(caller) != nil {
			retired = append(retired, caller)
		} else if !anyCanRead {
			anyCanRead = d.world.FirstRequest(caller).Allowed()
		}
	}
	if retired == nil || !d.preflightOver || d.sender.stopped != nil {
		return
	}
	if anyCanRead {
		d.world.Drop(retired)
	} else {
		d.sender.stopped = d.guard.Obstacle(retired[0])
	}
	for _, caller := range retired {
		request, why := d.world.FirstRequest(caller), d.guard.Obstacle(caller)
		retired := d.known[keyOf(request)]
		if retired == nil || d.ledger.standing(retired).Why != why {
			retired = Untested(request, why)
		}
		d.retiredLogins = append(d.retiredLogins, retired)
		if anyCanRead && why.IsRejection() {
			d.explainRejection(ctx, caller, *why)
		}
	}
}

// explainRejection adds a likely reason to the message about a rejected login. For example, the account may be locked,
// or this may be the only login with a space in its name.
func (d *dispatcher) explainRejection(ctx context.Context, account *model.Account, why target.Failure) {
	switch trait := d.world.TraitOf(account); {
	case d.showsLock(ctx, account):
		d.guard.NoteLocked(account)
		why.Cause += ", and the server shows the account as locked"
		why.Fix = "Unlock it, or wait until the lock ends."
		if account.Login.Disposable {
			why.Fix += " The suite sends this account two wrong passwords in each run. If a good login does not " +
				"reset the server's count, leave its time window between runs, or use --skip AUTHN-WRONG-PASSWORD."
		}
	case !d.guard.NeverLoggedIn(account) || trait.Text == "":
		return
	case trait.Allowed != "":
		why.Cause += "; unlike every login that works, it has " + trait.Text
		why.Fix = strings.TrimSpace(trait.Allowed+" "+d.advice.LeaveOutLogin) + " " + why.Fix
	default:
		why.Cause += "; unlike every login that works, it has " + trait.Text
		why.Fix += " The server's login code may mishandle that."
	}
	d.guard.Restate(account, &why)
}

func (d *dispatcher) showsLock(ctx context.Context, account *model.Account) bool {
	look := &attempt{request: model.Request{Caller: d.world.BestRequest().Caller, Account: account}}
	if !look.request.Allowed() {
		return false
	}
	d.sender.sendAll(ctx, target.RetryFreely, []*attempt{look})
	return look.response.ShowsLock()
}
