package session

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// tryOthers tests the logins that are not allowed to read any account. Where possible it uses GET /api/mgmt/user, which
// returns the caller's own id. For the remaining logins it sends a forbidden request, and checks that the response does
// not look like a rejected login.
func (p *preflight) tryOthers(ctx context.Context, others []*model.Account) {
	offered := len(others) > 0 && p.offersWhoAmI(ctx)
	direct := make([]*attempt, len(others))
	p.sender.client.Each(len(others), func(conn *target.Conn, i int) {
		if !offered || !others[i].Holds(fixtures.MgmtAPI) || !p.tryAtWhoAmI(ctx, conn, others[i]) {
			direct[i] = &attempt{request: p.world.FirstRequest(others[i])}
			p.sender.sendOne(ctx, conn, direct[i], target.RetryWarily)
		}
	})
	direct = lists.Filter(direct, func(a *attempt) bool { return a != nil })
	for open := direct; ; p.sender.sendAll(ctx, target.RetryWarily, open) {
		p.retireRejected(open)
		p.dispatcher.review(ctx, origin.Usual, open)
		open = lists.Filter(direct, (*attempt).isPending)
		if len(open) == 0 {
			break
		}
	}
	rejected := lists.Filter(direct, func(a *attempt) bool { return a.response.RejectsLogin })
	if len(rejected) > 0 && p.refusesLikeRejection(ctx) {
		direct = p.dropUnproved(direct, rejected, len(rejected) < len(others))
	}
	p.remember(direct)
}

func (p *preflight) offersWhoAmI(ctx context.Context) (offered bool) {
	usable := lists.Filter(p.readers, func(a *attempt) bool {
		return a.request.Caller.Holds(fixtures.MgmtAPI) && p.sender.obstacleFor(a.request.Caller) == nil
	})
	p.sender.client.Each(min(1, len(usable)), func(conn *target.Conn, _ int) {
		_, offered = p.sender.whoAmI(ctx, conn, usable[0].request.Caller, loginHasWorked)
	})
	return offered
}

// tryAtWhoAmI tests a login at GET /api/mgmt/user, and retires the login if it is rejected or gets no response. It
// returns false if the response is unclear, such as a 404, so that the login must be tested in another way.
func (p *preflight) tryAtWhoAmI(ctx context.Context, conn *target.Conn, caller *model.Account) bool {
	resp, proved := p.sender.whoAmI(ctx, conn, caller, loginUntried)
	switch {
	case proved:
	case resp.NoResponse != nil:
		p.sender.guard.Retire(resp, resp.NoResponse)
		return true
	case resp.RejectsLogin:
		p.reject(resp)
	default:
		return false
	}
	p.sender.byWhoAmI.Store(caller, true)
	return true
}

// refusesLikeRejection reports whether the server's response to a forbidden request looks like a rejected login. To
// find out, it sends a forbidden request with a login that is known to work.
func (p *preflight) refusesLikeRejection(ctx context.Context) bool {
	requests := p.world.Requests(model.Request.Forbidden, func(r model.Request) bool {
		return p.world.FirstRequest(r.Caller).Allowed() && p.sender.obstacleFor(r.Caller) == nil
	})
	return len(requests) > 0 && p.session.Send(ctx, requests[:1])[0].RejectsLogin
}

// dropUnproved retires the logins that cannot be shown to work. That happens if a login may read no account, and the
// server answers a forbidden request just like a wrong password.
//
// It returns the attempts that remain test cases. If othersAreProved is true, these logins are simply left out. If not,
// they stay as untested cases, so the run cannot be green.
func (p *preflight) dropUnproved(all, unproved []*attempt, othersAreProved bool) []*attempt {
	status := unproved[0].response.Status
	why := &target.Failure{
		Stage: target.StageLogin,
		Cause: fmt.Sprintf("the server responds to a forbidden request as it does to a failed login (%s), "+
			"so a login that may read nothing cannot be verified; that leaves %d of the fixture's logins unused",
			target.StatusText(status), len(unproved)),
		Fix: "They can be verified once a failed login gets 401.",
	}
	if status == http.StatusUnauthorized {
		why.Fix = "They can be verified once a forbidden request gets 403."
	}
	var callers []*model.Account
	for _, a := range unproved {
		callers = append(callers, a.request.Caller)
		p.sender.ledger.note(a.response, func(e *standing.Evidence) { e.BadLogin = why })
		p.sender.guard.Retire(a.response, why)
	}
	p.sender.guard.Review(func(*judge.Response) bool { return false })
	if !othersAreProved {
		return all
	}
	p.dispatcher.notice("Fewer requests are checked: " + why.Error())
	p.world.Drop(callers)
	return lists.Filter(all, func(a *attempt) bool { return !slices.Contains(unproved, a) })
}
