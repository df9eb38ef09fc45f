package session

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// tryOthers tries the logins that may read nothing: at /api/mgmt/user if the server has that, else on a refused read.
func (p *preflight) tryOthers(ctx context.Context, others []*model.Account) {
	offered := len(others) > 0 && p.offersWhoAmI(ctx)
	direct := make([]*attempt, len(others))
	p.client.Each(len(others), func(conn *target.Conn, i int) {
		if !offered || !others[i].Holds(fixtures.MgmtAPI) || !p.tryAtWhoAmI(ctx, conn, others[i]) {
			direct[i] = &attempt{read: p.world.FirstRead(others[i])}
			p.sendOne(ctx, conn, direct[i], target.RetryWarily)
		}
	})
	direct = where(direct, func(a *attempt) bool { return a != nil })
	for open := direct; ; p.sendAll(ctx, target.RetryWarily, open) {
		p.retireRejected(open)
		p.decide(ctx, origin.Usual, open)
		open = where(direct, (*attempt).unsent)
		if len(open) == 0 {
			break
		}
	}
	rejected := where(direct, func(a *attempt) bool { return a.answer.LikeBadLogin })
	if len(rejected) > 0 && p.refusesLikeRejection(ctx) {
		direct = p.setAsideUnproved(direct, rejected, len(rejected) < len(others))
	}
	p.remember(direct)
}

func (p *preflight) offersWhoAmI(ctx context.Context) (offered bool) {
	usable := where(p.readers, func(a *attempt) bool {
		return a.read.Caller.Holds(fixtures.MgmtAPI) && p.obstacleFor(a.read.Caller) == nil
	})
	p.client.Each(min(1, len(usable)), func(conn *target.Conn, _ int) {
		_, offered = p.whoAmI(ctx, conn, usable[0].read.Caller, target.RetryFreely)
	})
	return offered
}

// tryAtWhoAmI reports false if the answer neither proves nor rejects the login.
func (p *preflight) tryAtWhoAmI(ctx context.Context, conn *target.Conn, caller *model.Account) bool {
	answer, proved := p.whoAmI(ctx, conn, caller, target.RetryWarily)
	switch {
	case proved:
	case answer.Unanswered != nil:
		p.guard.Retire(answer, answer.Unanswered)
		return true
	case answer.Status == http.StatusUnauthorized,
		answer.Status == p.toStrangers().Status && answer.Status != http.StatusOK:
		_ = p.reject(answer)
	default:
		return false
	}
	p.byWhoAmI.Store(caller, true)
	return true
}

// refusesLikeRejection tries a forbidden read with a login that works.
func (p *preflight) refusesLikeRejection(ctx context.Context) bool {
	reads := p.world.Reads(model.Read.Forbidden, func(r model.Read) bool {
		return p.world.FirstRead(r.Caller).Allowed() && p.obstacleFor(r.Caller) == nil
	})
	return len(reads) > 0 && p.Send(ctx, reads[:1])[0].LikeBadLogin
}

// setAsideUnproved is for a server that answers a forbidden read as it does a failed login. Where other logins of
// the kind are proved, the run goes on without these. It returns the attempts that are still cases.
func (p *preflight) setAsideUnproved(all, unproved []*attempt, othersAreProved bool) []*attempt {
	status := unproved[0].answer.Status
	why := &target.Failure{
		Stage: target.StageLogin,
		Cause: fmt.Sprintf("the server answers a forbidden read as it does a failed login (%s), so where a login "+
			"may read nothing, nothing proves it; that leaves %d of the fixture's unused",
			target.StatusText(status), len(unproved)),
		Fix: "They can be proved once a failed login gets 401.",
	}
	if status == http.StatusUnauthorized {
		why.Fix = "They can be proved once a forbidden read gets 403."
	}
	var callers []*model.Account
	for _, a := range unproved {
		callers = append(callers, a.read.Caller)
		a.answer.Unanswered = why
		p.guard.Retire(a.answer, why)
	}
	p.guard.Review(func(*judge.Answer) bool { return false })
	if !othersAreProved {
		return all
	}
	p.notice("Fewer reads are judged: " + why.Error())
	p.world.Drop(callers)
	return where(all, func(a *attempt) bool { return !slices.Contains(unproved, a) })
}
