package session

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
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
		probes[i] = Probe{request, newConnection}
	}
	return probes
}

// Together sends probes so that they overlap, with no other request among them.
// A response is nil if it is not known to be the server's.
func (s *Session) Together(ctx context.Context, probes []Probe) []*judge.Response {
	return s.InGroups(ctx, [][]Probe{probes})[0]
}

// InGroups is Together for one group after the other. One health check does for several.
func (s *Session) InGroups(ctx context.Context, groups [][]Probe) (responses [][]*judge.Response) {
	sent := make([][]*attempt, len(groups))
	var unchecked []*attempt
	for g, probes := range groups {
		sent[g] = make([]*attempt, len(probes))
		s.client.Each(len(probes), func(conn *target.Conn, i int) { sent[g][i] = s.probe(ctx, conn, probes[i]) })
		unchecked = append(unchecked, sent[g]...)
		failedLogins := slices.ContainsFunc(sent[g], func(a *attempt) bool { return a.response.LikeBadLogin })
		if g == len(groups)-1 || len(unchecked) >= healthCheckInterval || failedLogins { // those may draw a ban
			s.vouchFor(ctx, unchecked)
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
	s.client.Each(1, func(conn *target.Conn, _ int) {
		for _, p := range probes {
			attempts = append(attempts, s.probe(ctx, conn, p))
		}
	})
	s.vouchFor(ctx, attempts)
	return responsesOf(attempts)
}

func (s *Session) probe(ctx context.Context, conn *target.Conn, p Probe) *attempt {
	if p.NewConnection {
		conn.Reconnect()
	}
	a := &attempt{request: p.Request, mode: origin.Probing, forEvidence: len(s.healthChecks.firsts) > 0}
	switch {
	case a.forEvidence:
		s.sendChecked(ctx, conn, a)
	case p.Caller != nil && s.client.WasRejected(*p.Caller.Credentials()): // the preflight has yet to retire it
		s.take(a, &judge.Response{Request: p.Request, LikeBadLogin: true}, 0)
	default:
		s.sendOne(ctx, conn, a, target.RetryWarily)
	}
	return a
}

func (s *Session) vouchFor(ctx context.Context, attempts []*attempt) {
	if len(s.healthChecks.firsts) == 0 {
		return
	}
	if slices.ContainsFunc(attempts, func(a *attempt) bool { return !a.response.ShowsRequestedAccount() }) {
		attempts = slices.Concat(attempts, s.sendAll(ctx, target.RetryFreely, s.healthChecks.take(1)))
	}
	s.review(ctx, origin.Probing, attempts)
	s.dropRetired(ctx)
}
