package session

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// diagnose looks for a single problem, such as a wrong URL or wrong ids, that explains the first responses of all
// logins that may read an account. It returns that problem, or nil.
func (p *preflight) diagnose() *target.Failure {
	contact, readers := p.contact, p.readers
	all := func(holds func(*judge.Response) bool) bool {
		return !slices.ContainsFunc(readers, func(a *attempt) bool { return !holds(a.response) })
	}
	best := readers[0]
	switch status := best.response.Status; {
	case all(func(resp *judge.Response) bool { return resp.RejectsLogin }):
		return p.diagnoseRejections()
	case all(func(resp *judge.Response) bool {
		holdsUnknownAccount := resp.Arrived() && resp.HoldsAccount() && !resp.ShowsKnownAccount()
		return holdsUnknownAccount && resp.Body == p.toUnknownLogin().Body
	}):
		failure := p.sender.describe(best)
		failure.Cause = "good and unknown logins alike get one account that is none of the fixture's: " + failure.Cause
		failure.Fix = "Point --target at the server itself, not at a stub or a gateway's page."
		return &failure
	case best.received == nil:
		return nil
	case all(func(resp *judge.Response) bool { return resp.Status/100 == 3 }):
		if failure := p.misdirected(best); failure != nil {
			return failure
		}
	case (status == http.StatusNotFound || best.response.ErrorCode() == judge.MissingUserCode) &&
		all((*judge.Response).Is4xx):
		if best.response.ErrorCode() == 0 {
			failure := *p.sender.client.NotTheEndpoint(best.request.HTTP(), best.received)
			failure.Fix += " " + p.dispatcher.advice.NoAccountFound
			return &failure
		}
		return &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("the logins work, but the server finds none of the accounts asked for, such as id %d",
				best.request.Account.ID),
			Fix: p.dispatcher.advice.NoAccountFound,
		}
	}
	if p.dispatcher.healthChecks.firsts[0].Request.Caller == nil && contact.responded() && !contact.response.Is4xx() {
		return p.sender.client.NotTheEndpoint(best.request.HTTP(), best.received) // No request at all has worked.
	}
	return nil
}

// namesALogin reports whether a response is a 401 or has a vendor error code. Without either, what looks like a
// rejected login may be a page that a gateway sends for every request.
func namesALogin(rejection *judge.Response) bool {
	return rejection.ErrorCode() != 0 || rejection.Status == http.StatusUnauthorized
}

func (p *preflight) diagnoseRejections() *target.Failure {
	best, advice := p.readers[0], p.dispatcher.advice
	failure := *best.standing().Why
	switch {
	case !namesALogin(best.response) && best.received != nil:
		failure = *p.sender.client.Intercepted(best.request.HTTP(), best.received)
		failure.Stage, failure.Cause = target.StageLogin, "good and unknown logins alike get "+failure.Cause
		failure.Fix += " It may also be how the server itself responds to a failed login. " + advice.AllRejected
	case len(p.readers) > 1:
		failure.Cause = fmt.Sprintf("%sall %d logins that may read were rejected (%s)", advice.AllRejectedMeans,
			len(p.readers), target.StatusText(best.response.Status))
		failure.Fix = advice.AllRejected
	default:
		failure.Fix += " " + LoginCodeMayBeWrong
	}
	return &failure
}

// LoginCodeMayBeWrong is advice for a user whose logins are all rejected: the bug may be in the way that the server
// checks logins.
const LoginCodeMayBeWrong = "If the logins are right, the server's code may be the cause: " +
	"check how it reads Basic credentials and compares a password."
