package session

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file has the session's getters. None of them sends a request.

// Standing says whether a response counts, according to the evidence so far.
func (s *Session) Standing(resp *judge.Response) standing.Standing { return s.ledger.standing(resp) }

// Counts reports whether a response counts, so that it can pass or fail a test case. It returns false for nil.
func (s *Session) Counts(resp *judge.Response) bool {
	return resp != nil && s.Standing(resp).Kind == standing.Counts
}

// Known returns the response that Send or Preflight got for a request earlier, or nil if there is none.
func (s *Session) Known(request model.Request) *judge.Response {
	return s.dispatcher.known[keyOf(request)]
}

// Responses returns the responses of all test cases so far.
func (s *Session) Responses() []*judge.Response { return slices.Clip(s.ledger.testCases) }

// Incidental returns the responses to health checks and repeats that had wrong values, or leaked an account.
func (s *Session) Incidental() []*judge.Response { return slices.Clip(s.ledger.incidental) }

// Resent returns the 5xx responses that an intermittent waiver accepts, and whose requests were then sent again.
func (s *Session) Resent() []*judge.Response { return slices.Clip(s.ledger.resent) }

// HasReadAnAccount reports whether any allowed request has returned its account, even in a wrong format.
func (s *Session) HasReadAnAccount() bool { return s.ledger.hasReadAnAccount.Load() }

// RetiredLogins returns one response for each login that the run no longer uses. The standing of the response gives the
// reason.
func (s *Session) RetiredLogins() []*judge.Response { return slices.Clone(s.dispatcher.retiredLogins) }

// NeverLoggedIn reports whether the server has rejected a caller's login from the first try on. It is false if the
// server shows the account as locked, since the lock explains the rejection.
func (s *Session) NeverLoggedIn(caller *model.Account) bool {
	return s.sender.guard.NeverLoggedIn(caller)
}

// Stopped returns the reason why the session has stopped sending requests, or nil if it has not.
func (s *Session) Stopped() *target.Failure { return s.sender.stopped }

// Redirect returns the redirect to another address that the preflight got, or nil if it got none.
func (s *Session) Redirect() *judge.Response { return s.redirect }

// HealthChecks returns how many requests have been sent only to tell the server from a gateway: health checks, and
// repeats of unusual responses.
func (s *Session) HealthChecks() int { return s.dispatcher.healthChecks.sent }

// WithTemporaryTenants returns the number of responses from which another run's test tenants were removed before the
// comparison.
func (s *Session) WithTemporaryTenants() int64 { return s.sender.inspector.WithTemporaryTenants() }

// Unreproduced returns the wrong responses that did not come again when their requests were repeated. It leaves a
// response out if a similar response was later shown to be the server's.
func (s *Session) Unreproduced() (responses []*judge.Response) {
	for _, once := range s.dispatcher.unreproduced {
		if !s.dispatcher.book.Confirmed(once.shape) {
			responses = append(responses, once.response)
		}
	}
	return responses
}

// Obstacles returns the problems other than failed test cases that keep the run from being green, such as a rejected
// login. It leaves out the responses for which `waived` is true. If the session has stopped, it returns only the reason
// for the stop.
func (s *Session) Obstacles(waived func(*judge.Response) bool) (obstacles []*target.Failure) {
	if stopped := s.Stopped(); stopped != nil {
		return []*target.Failure{stopped}
	}
	for _, resp := range slices.Concat(s.RetiredLogins(), s.Unreproduced()) {
		if why := s.Standing(resp).Why; !waived(resp) && !slices.Contains(obstacles, why) {
			obstacles = append(obstacles, why)
		}
	}
	return append(obstacles, s.dispatcher.unsafe...)
}
