package session

import (
	"cmp"
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Probe is a request that is sent once, to learn something. Its response is not counted.
type Probe struct {
	model.Request
	NewConnection bool
}

// Probes returns one for each request.
func Probes(newConnection bool, requests ...model.Request) []Probe {
	probes := make([]Probe, len(requests))
	for i, request := range requests {
		probes[i] = Probe{Request: request, NewConnection: newConnection}
	}
	return probes
}

// Together sends probes so that they overlap, with no other request among them.
// A probe is never sent again: if its response may be a gateway's, that is its standing.
func (s *Session) Together(ctx context.Context, probes []Probe) []*judge.Response {
	return s.InGroups(ctx, [][]Probe{probes})[0]
}

// InGroups is Together for one group after the other. One health check does for several.
func (s *Session) InGroups(ctx context.Context, groups [][]Probe) (responses [][]*judge.Response) {
	sent := make([][]*attempt, len(groups))
	var unchecked []*attempt
	for g, probes := range groups {
		sent[g] = make([]*attempt, len(probes))
		s.sender.client.Each(len(probes), func(conn *target.Conn, i int) { sent[g][i] = s.probe(ctx, conn, probes[i]) })
		unchecked = append(unchecked, sent[g]...)
		failedLogins := slices.ContainsFunc(sent[g], func(a *attempt) bool { return a.response.RejectsLogin })
		if g == len(groups)-1 || len(unchecked) >= healthCheckInterval || failedLogins { // those may draw a ban
			s.checkOrigin(ctx, unchecked)
			unchecked = nil
		}
	}
	for _, attempts := range sent {
		responses = append(responses, responsesOf(attempts))
	}
	return responses
}

// InTurn is Together for probes that go out one after the other, each on the connection of the one before.
func (s *Session) InTurn(ctx context.Context, probes []Probe) []*judge.Response {
	var attempts []*attempt
	s.sender.client.Each(1, func(conn *target.Conn, _ int) {
		for _, p := range probes {
			attempts = append(attempts, s.probe(ctx, conn, p))
		}
	})
	s.checkOrigin(ctx, attempts)
	return responsesOf(attempts)
}

func (s *Session) probe(ctx context.Context, conn *target.Conn, p Probe) *attempt {
	if p.NewConnection {
		conn.Reconnect()
	}
	a := &attempt{request: p.Request, mode: origin.Probing, forEvidence: len(s.dispatcher.healthChecks.firsts) > 0}
	switch {
	case a.forEvidence:
		s.sender.sendChecked(ctx, conn, a)
	case p.Caller != nil && s.sender.client.WasRejected(*p.Caller.Credentials()): // the preflight has yet to retire it
		why := s.sender.client.Rejection(*p.Caller.Credentials(), target.Failure{Cause: "the login was rejected"})
		s.sender.complete(a, &judge.Response{Request: p.Request, NoResponse: why, RejectsLogin: true}, 0)
	default:
		s.sender.sendOne(ctx, conn, a, target.RetryWarily)
	}
	return a
}

// vouchFor finds out whether the responses to probes are the server's.
func (s *Session) checkOrigin(ctx context.Context, attempts []*attempt) {
	if len(s.dispatcher.healthChecks.firsts) == 0 {
		return
	}
	last := attempts[max(0, len(attempts)-logins.Nodes):] // accounts at the end do as well as a health check
	if slices.ContainsFunc(last, func(a *attempt) bool { return !a.response.ShowsRequestedAccount() }) {
		attempts = slices.Concat(attempts, s.dispatcher.sendHealthCheck(ctx))
	}
	s.dispatcher.review(ctx, origin.Probing, attempts)
	for _, a := range lists.Filter(attempts, (*attempt).isPending) {
		why := cmp.Or(s.Stopped(), &target.Failure{
			Stage: target.StageAnswer, Cause: "a response may have come from a gateway",
			Fix: "See the logs of the server and of any gateway before it.",
		})
		s.sender.withhold(a, why)
		s.ledger.note(a.response, func(e *standing.Evidence) { e.Gateway = why })
	}
	s.dispatcher.dropRetired(ctx)
}

// AddTestCase makes the response to a probe one of the run's Responses.
func (s *Session) AddTestCase(resp *judge.Response) { s.ledger.addTestCases(resp) }
