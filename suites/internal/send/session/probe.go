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

// Probe is a request that is sent to investigate a failure, for example to see whether it comes every time. It is not
// resent if a gateway may have responded. Its response becomes a test case only through AddTestCase.
type Probe struct {
	model.Request
	NewConnection bool
}

// Probes wraps each request in a Probe.
func Probes(newConnection bool, requests ...model.Request) []Probe {
	probes := make([]Probe, len(requests))
	for i, request := range requests {
		probes[i] = Probe{Request: request, NewConnection: newConnection}
	}
	return probes
}

// Together sends probes in parallel, with no health check between them. If a gateway may have responded to a probe, the
// probe is not resent, and the response's standing says so.
func (s *Session) Together(ctx context.Context, probes []Probe) []*judge.Response {
	return s.InGroups(ctx, [][]Probe{probes})[0]
}

// InGroups sends several groups of probes, one group after the other, each as Together does. To save requests, a health
// check follows only after about 40 probes, after a failed login, and after the last group.
func (s *Session) InGroups(ctx context.Context, groups [][]Probe) (responses [][]*judge.Response) {
	sent := make([][]*attempt, len(groups))
	var unchecked []*attempt
	for g, probes := range groups {
		sent[g] = make([]*attempt, len(probes))
		s.sender.client.Each(len(probes), func(conn *target.Conn, i int) { sent[g][i] = s.probe(ctx, conn, probes[i]) })
		unchecked = append(unchecked, sent[g]...)
		failedLogins := slices.ContainsFunc(sent[g], func(a *attempt) bool { return a.response.RejectsLogin })
		// Failed logins may provoke a ban, so check right after them.
		if g == len(groups)-1 || len(unchecked) >= healthCheckInterval || failedLogins {
			s.checkOrigin(ctx, unchecked)
			unchecked = nil
		}
	}
	for _, attempts := range sent {
		responses = append(responses, responsesOf(attempts))
	}
	return responses
}

// InTurn is like Together, but sends the probes one after the other on the same connection.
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

// checkOrigin finds out whether the responses to some probes came from the server, and stores that as evidence.
func (s *Session) checkOrigin(ctx context.Context, attempts []*attempt) {
	if len(s.dispatcher.healthChecks.firsts) == 0 {
		return
	}
	// If the last few of these diagnostic requests returned accounts, nothing is blocking requests. No health check is
	// needed then.
	last := attempts[max(0, len(attempts)-logins.Nodes):]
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

// AddTestCase turns the response to a probe into a test case, so that Responses returns it.
func (s *Session) AddTestCase(resp *judge.Response) { s.ledger.addTestCases(resp) }
