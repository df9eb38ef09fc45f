package session

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// preflight sends the first requests of a session, which check the address and each login.
type preflight struct {
	session    *Session
	dispatcher *dispatcher
	sender     *sender
	world      *model.World
	// contact is the run's first request, which checks the address without credentials. unknownLogins are requests with
	// invented user names, which show how the server rejects a login.
	contact       *attempt
	unknownLogins []*attempt
	// readers has the first request of each login that may read some account, starting with the most privileged login.
	readers []*attempt
}

// Preflight checks that the endpoint is there and tries each login once. It stops the session if no verdict is
// possible.
func (s *Session) Preflight(ctx context.Context) {
	world := s.sender.world
	p := &preflight{
		session: s, dispatcher: s.dispatcher, sender: s.sender, world: world,
		contact:       &attempt{request: model.Request{Account: world.BestRequest().Account}},
		unknownLogins: attemptsAt(world.UnknownLogins),
	}
	if !s.sender.client.MayFailLogins() {
		p.contact.request.Variant = &model.Variant{Path: target.PublicPath}
	}
	var others []*model.Account
	for _, caller := range world.Callers {
		if request := world.FirstRequest(caller); request.Allowed() {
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
		// The preflight has failed, so the responses may not come from the endpoint at all. Keep only those that hold
		// the requested account, since nothing else could have sent them.
		s.sender.stopped = failure
		hasItsAccount := func(a *attempt) bool { return a.responded() && a.response.ShowsRequestedAccount() }
		p.remember(lists.Filter(p.all(), hasItsAccount))
		return
	}
	p.remember(lists.Filter(p.all(), (*attempt).isCase))
	p.tryOthers(ctx, others)
	s.dispatcher.preflightOver = true
	s.dispatcher.dropRetired(ctx)
}

func (p *preflight) remember(attempts []*attempt) {
	for _, resp := range p.sender.ledger.addTestCases(responsesOf(attempts)...) {
		p.dispatcher.known[keyOf(resp.Request)] = resp
	}
}

func (p *preflight) all() []*attempt {
	return slices.Concat([]*attempt{p.contact}, p.readers, p.unknownLogins)
}

// isCase reports whether this request from the start of the run counts as a test case. All do, except the request for
// /api/public/passwordpolicy, which only checks the address.
func (a *attempt) isCase() bool { return a.request.Variant == nil }

// makeContact checks the address with an anonymous request, so that no password is sent to a wrong server.
func (p *preflight) makeContact(ctx context.Context) (failure *target.Failure) {
	for range 2 { // A redirect fails a requirement, so confirm it with a second try.
		p.sender.sendAll(ctx, target.RetryFreely, []*attempt{p.contact})
		if p.contact.inOutage() {
			p.sender.awaitServer(ctx, p.contact)
		}
		failure = p.misdirected(p.contact)
		if p.session.redirect == nil {
			break
		}
	}
	return failure
}

func (p *preflight) misdirected(a *attempt) *target.Failure {
	p.session.redirect = nil
	if a.received == nil {
		return a.response.NoResponse
	}
	failure := p.sender.client.Misdirected(a.request.HTTP(), a.received)
	if failure != nil && a.response.Status/100 == 3 {
		p.session.redirect = a.response
	}
	return failure
}

func (p *preflight) tryReaders(ctx context.Context) *target.Failure {
	if len(p.readers) == 0 {
		failure := p.dispatcher.advice.NoReader
		failure.Stage = target.StageLogin
		return &failure
	}
	for slices.ContainsFunc(p.all(), (*attempt).isPending) && p.sender.stopped == nil {
		fresh := lists.Filter(p.all(), func(a *attempt) bool {
			return a.isPending() || a == p.contact && len(p.dispatcher.healthChecks.firsts) == 0
		})
		failure := p.sendReaders(ctx)
		if slices.ContainsFunc(fresh, (*attempt).inOutage) && p.reopenAfterOutage(ctx, fresh) {
			failure = p.sendReaders(ctx)
		}
		if failure != nil {
			return failure
		}
		p.retireRejected(lists.Filter(fresh, func(a *attempt) bool { return a.request.Caller != nil }))
		p.chooseHealthChecks()
		p.dispatcher.review(ctx, origin.Usual, lists.Filter(fresh, (*attempt).isCase))
	}
	if p.sender.stopped != nil {
		return p.sender.stopped
	}
	return p.diagnose()
}

// reopenAfterOutage waits for the server to come back, and then marks the failed requests to be sent again. It reports
// whether it marked any.
//
// A login is sent again only if the server was really down. A running server may have counted the first try as a failed
// login.
func (p *preflight) reopenAfterOutage(ctx context.Context, sent []*attempt) (some bool) {
	anonymous := &attempt{request: p.contact.request}
	waited := p.sender.awaitServer(ctx, anonymous)
	if !anonymous.responded() {
		return false
	}
	for _, a := range sent {
		if !a.responded() && (waited || a.request.Caller == nil) {
			a.response, some = nil, true
		}
	}
	return some
}

// sendReaders tries each login that may read an account, once. The most privileged login is tried alone before the
// others, so that a wrong URL or a silent server is noticed before more passwords are sent.
func (p *preflight) sendReaders(ctx context.Context) *target.Failure {
	sendUnsent := func(attempts ...*attempt) {
		p.sender.sendAll(ctx, target.RetryWarily, lists.Filter(attempts, (*attempt).isPending))
	}
	sendUnsent(p.unknownLogins...) // Send the unknown logins first, to learn how the server rejects a login.
	for _, unknown := range p.unknownLogins {
		if unknown.response.NoResponse != nil {
			return unknown.response.NoResponse
		}
	}
	if best := p.readers[0]; best.isPending() {
		sendUnsent(best)
		if failure := cmp.Or(best.response.NoResponse, p.notTheEndpoint(best)); failure != nil {
			return failure
		}
	}
	sendUnsent(p.all()...)
	return nil
}

// notTheEndpoint returns a Failure if the URL seems to be wrong. The sign is that every request gets the same response,
// such as a 404, whether its login is valid, unknown or missing. A 400, 401 or 403 is no such sign, since the endpoint
// itself may reject logins that way.
func (p *preflight) notTheEndpoint(best *attempt) *target.Failure {
	if !best.response.RejectsLogin {
		return nil
	}
	isAboutLogins := best.response.ErrorCode() == judge.BadLoginCode || slices.Contains([]int{
		http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden,
	}, best.response.Status)
	blockedSince := p.contact.responded() && p.contact.response.Fingerprint() != best.response.Fingerprint()
	if isAboutLogins || blockedSince {
		return nil
	}
	failure := *p.sender.client.NotTheEndpoint(best.request.HTTP(), best.received)
	failure.Cause += "; a real login and an unknown one get the same response"
	return &failure
}

// toUnknownLogin returns the response to the first request with an invented user name. It returns an empty response if
// the run sends no failed logins.
func (p *preflight) toUnknownLogin() *judge.Response {
	if len(p.unknownLogins) == 0 {
		return &judge.Response{}
	}
	return p.unknownLogins[0].response
}

// chooseHealthChecks picks the requests that the run will repeat as health checks: each login's first request, if it
// returned an account. If no login got an account, the run's anonymous first request serves instead.
func (p *preflight) chooseHealthChecks() {
	worked := lists.Filter(p.readers, func(a *attempt) bool {
		return a.response.Planned || a.response.ShowsRequestedAccount()
	})
	if len(worked) == 0 {
		worked = lists.Filter(p.readers, func(a *attempt) bool { return a.responded() && a.response.HoldsAccount() })
	}
	if len(worked) == 0 {
		worked = []*attempt{p.contact}
	}
	p.dispatcher.healthChecks.firsts = responsesOf(worked)
}

// retireRejected retires each login whose first request was rejected, or got no response.
func (p *preflight) retireRejected(firsts []*attempt) {
	for _, a := range firsts {
		if a.response.RejectsLogin {
			p.reject(a.response)
		} else if a.response.NoResponse != nil {
			p.sender.guard.Retire(a.response, a.response.NoResponse)
		}
	}
}

func (p *preflight) reject(rejection *judge.Response) {
	p.sender.guard.NoteRejectedAtOnce(rejection.Request.Caller)
	fix := p.dispatcher.advice.OneRejected + rejection.Request.Caller.Credentials().Doubts()
	_ = p.sender.retire(rejection, "was rejected", fix)
}
