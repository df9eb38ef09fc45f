package session

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// preflight is the first requests of a session.
type preflight struct {
	*Session
	// contact is anonymous, and strangers have unknown logins.
	contact   *attempt
	strangers []*attempt
	// readers are the first requests of the logins that may read something, the most able one first.
	readers []*attempt
}

// Preflight checks that the endpoint is there and tries each login once. It sets Stopped if no verdict is possible.
func (s *Session) Preflight(ctx context.Context) {
	p := &preflight{
		Session: s, contact: &attempt{request: model.Request{Account: s.world.BestRequest().Account}},
		strangers: attemptsAt(s.world.UnknownLogins),
	}
	if !s.client.MayFailLogins() {
		p.contact.request.Variant = &model.Variant{Path: target.PublicPath}
	}
	var others []*model.Account
	for _, caller := range s.world.Callers {
		if request := s.world.FirstRequest(caller); request.Allowed() {
			p.readers = append(p.readers, &attempt{request: request})
		} else {
			others = append(others, caller)
		}
	}
	failure := p.makeContact(ctx)
	if failure == nil {
		failure = p.tryReaders(ctx)
	}
	if failure != nil {
		// Whatever answered must not be judged as the endpoint. An account, though, can have come from nowhere else.
		s.Stopped = failure
		p.remember(where(p.all(), func(a *attempt) bool { return a.responded() && a.response.ShowsRequestedAccount() }))
		return
	}
	p.remember(where(p.all(), (*attempt).isCase))
	p.tryOthers(ctx, others)
	s.preflightOver = true
	s.dropRetired(ctx)
}

func (p *preflight) remember(attempts []*attempt) {
	for _, response := range p.record(attempts) {
		p.known[keyOf(response.Request)] = response
	}
}

func (p *preflight) all() []*attempt {
	return slices.Concat([]*attempt{p.contact}, p.readers, p.strangers)
}

// isCase is false for a first contact that is not with the endpoint.
func (a *attempt) isCase() bool { return a.request.Variant == nil }

// makeContact sends no real credentials, which must not go to a wrong address.
func (p *preflight) makeContact(ctx context.Context) (failure *target.Failure) {
	for range 2 { // a redirect is a finding, so it must come twice
		p.sendAll(ctx, target.RetryFreely, []*attempt{p.contact})
		failure = p.misdirected(p.contact)
		if p.Redirect == nil {
			break
		}
	}
	return failure
}

func (p *preflight) misdirected(a *attempt) *target.Failure {
	p.Redirect = nil
	if a.received == nil {
		return a.response.NoResponse
	}
	failure := p.client.Misdirected(a.request.HTTP(), a.received)
	if failure != nil && a.response.Status/100 == 3 {
		p.Redirect = a.response
	}
	return failure
}

func (p *preflight) tryReaders(ctx context.Context) *target.Failure {
	if len(p.readers) == 0 {
		return &target.Failure{
			Stage: target.StageLogin, Cause: "the fixture has no login that may read any account",
			Fix: "Give a login to an active, unlocked account with Administrator (12) " +
				"whose password has not expired and need not be reset.",
		}
	}
	for slices.ContainsFunc(p.all(), (*attempt).unsent) && p.Stopped == nil {
		fresh := where(p.all(), func(a *attempt) bool {
			return a.unsent() || a == p.contact && len(p.healthChecks.firsts) == 0
		})
		failure := p.sendReaders(ctx)
		if slices.ContainsFunc(fresh, (*attempt).inOutage) && p.waitOutOutage(ctx, fresh) {
			failure = p.sendReaders(ctx)
		}
		if failure != nil {
			return failure
		}
		p.retireRejected(where(fresh, func(a *attempt) bool { return a.request.Caller != nil }))
		p.chooseHealthChecks()
		p.review(ctx, origin.Usual, where(fresh, (*attempt).isCase))
	}
	if p.Stopped != nil {
		return p.Stopped
	}
	return p.diagnose()
}

// waitOutOutage has only the anonymous request to go by. Unless that meets the outage too, the server
// may have counted the logins, and they are not sent again.
func (p *preflight) waitOutOutage(ctx context.Context, sent []*attempt) (over bool) {
	contact := func() []*attempt { return []*attempt{{request: p.contact.request}} }
	p.client.Revive()
	checks := p.awaitUnblocked(ctx, contact(), func(check *attempt) []*attempt {
		if over = check.responded(); !check.inOutage() {
			return nil
		}
		return contact()
	})
	over = over && len(checks) > 1
	for _, a := range sent {
		if over && !a.responded() {
			a.response = nil
		}
	}
	return over
}

// sendReaders sends the most able login alone, and keeps the others back if it shows that this is not the endpoint.
func (p *preflight) sendReaders(ctx context.Context) *target.Failure {
	sendUnsent := func(attempts ...*attempt) { p.sendAll(ctx, target.RetryWarily, where(attempts, (*attempt).unsent)) }
	sendUnsent(p.strangers...) // their responses show what a rejection looks like
	for _, stranger := range p.strangers {
		if stranger.response.NoResponse != nil {
			return stranger.response.NoResponse
		}
	}
	if best := p.readers[0]; best.unsent() {
		sendUnsent(best)
		if failure := cmp.Or(best.response.NoResponse, p.notTheEndpoint(best)); failure != nil {
			return failure
		}
	}
	sendUnsent(p.all()...)
	return nil
}

func (p *preflight) notTheEndpoint(best *attempt) *target.Failure {
	const badLoginCode = 222206007
	if !best.response.LikeBadLogin {
		return nil
	}
	aRejection := best.response.ErrorCode() == badLoginCode || slices.Contains([]int{
		http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden,
	}, best.response.Status)
	blockedSince := p.contact.responded() && p.contact.response.Form() != best.response.Form()
	if aRejection || blockedSince {
		return nil
	}
	failure := p.client.NotTheEndpoint(best.request.HTTP(), best.received)
	failure.Cause += "; a fixture login and an unknown one get the same response"
	return failure
}

// toStrangers is the response to an unknown login. It is empty if none is sent.
func (p *preflight) toStrangers() *judge.Response {
	if len(p.strangers) == 0 {
		return &judge.Response{}
	}
	return p.strangers[0].response
}

// chooseHealthChecks takes the requests that have got an account. Without any, only the first contact has worked.
func (p *preflight) chooseHealthChecks() {
	worked := where(p.readers, func(a *attempt) bool {
		return a.response.Planned || a.response.ShowsRequestedAccount()
	})
	if len(worked) == 0 {
		worked = where(p.readers, func(a *attempt) bool { return a.responded() && a.response.HoldsAccount() })
	}
	if len(worked) == 0 {
		worked = []*attempt{p.contact}
	}
	p.healthChecks.firsts = responsesOf(worked)
}

// retireRejected retires each login unless its first response shows that it works.
func (p *preflight) retireRejected(firsts []*attempt) {
	for _, a := range firsts {
		if a.response.LikeBadLogin {
			p.reject(a.response)
		} else if a.response.NoResponse != nil {
			p.guard.Retire(a.response, a.response.NoResponse)
		}
	}
}

func (p *preflight) reject(rejection *judge.Response) {
	p.rejectedAtOnce.Store(rejection.Request.Caller, true)
	fix := "Check its name and password, and that the account is active and not locked."
	_ = p.retire(rejection, "was rejected", fix+rejection.Request.Caller.Credentials().Doubts())
}
