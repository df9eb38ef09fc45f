package session

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file has what others may read of a session. None of it sends a request.

// Standing says what a response is worth, by the evidence so far.
func (s *Session) Standing(resp *judge.Response) standing.Standing { return s.ledger.standing(resp) }

// Counts reports a response whose standing is that it counts. It is false of nil.
func (s *Session) Counts(resp *judge.Response) bool {
	return resp != nil && s.Standing(resp).Kind == standing.Counts
}

// Known returns the response that Send has for a request, or nil.
func (s *Session) Known(request model.Request) *judge.Response {
	return s.dispatcher.known[keyOf(request)]
}

// Responses returns those of every test case so far.
func (s *Session) Responses() []*judge.Response { return slices.Clip(s.ledger.testCases) }

// Incidental returns the wrong accounts among the responses that were only asked for as evidence.
func (s *Session) Incidental() []*judge.Response { return slices.Clip(s.ledger.incidental) }

// Resent returns the server errors that a waiver expects, and after which their requests got another response.
func (s *Session) Resent() []*judge.Response { return slices.Clip(s.ledger.resent) }

// HasReadAnAccount reports that some allowed request has returned its account, in any form.
func (s *Session) HasReadAnAccount() bool { return s.ledger.hasReadAnAccount.Load() }

// LostLogins returns, for each login that is no longer used, a response that says why.
func (s *Session) RetiredLogins() []*judge.Response { return slices.Clone(s.dispatcher.retiredLogins) }

// NeverLoggedIn reports a caller whose first login the server has rejected, although it shows no lock.
func (s *Session) NeverLoggedIn(caller *model.Account) bool {
	return s.sender.guard.NeverLoggedIn(caller)
}

// Stopped returns why nothing more is sent, or nil.
func (s *Session) Stopped() *target.Failure { return s.sender.stopped }

// Redirect returns the response that sent the preflight to another address, or nil.
func (s *Session) Redirect() *judge.Response { return s.redirect }

// HealthChecks returns the number of requests so far that only showed who responds.
func (s *Session) HealthChecks() int { return s.dispatcher.healthChecks.sent }

// WithTemporaryTenants counts the responses from which test tenants beyond the fixture were left out.
func (s *Session) WithTemporaryTenants() int64 { return s.sender.inspector.WithTemporaryTenants() }

// Unreproduced returns the wrong responses that came once, and whose requests were sent again.
func (s *Session) Unreproduced() (responses []*judge.Response) {
	for _, once := range s.dispatcher.unreproduced {
		if !s.dispatcher.book.Confirmed(once.shape) {
			responses = append(responses, once.response)
		}
	}
	return responses
}

// Obstacles returns what stopped the session, or else all that keeps it from being green without being a test case.
// It leaves out the responses that waivers cover.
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
