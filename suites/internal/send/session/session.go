// Package session sends the requests of one run, remembers their responses, and gathers the evidence by which
// package standing decides whether they count. It has three layers: a sender sends one request, a dispatcher
// sends rounds of them amid health checks, and a Session knows which have been sent.
package session

import (
	"context"
	"slices"
	"sync/atomic"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const largestBatch = 4096

// Session is used by one spec at a time.
type Session struct {
	*dispatcher
	// Redirect is the response that sent the preflight to another address, if one did.
	Redirect *judge.Response
	// AllRejected means that the preflight has stopped because no login that may read has worked.
	AllRejected bool
}

// requestKey is a request in a third of the room, since a large run has many that differ only in their accounts.
type requestKey struct {
	caller, requested *model.Account
	rest              unique.Handle[model.Request]
}

func keyOf(request model.Request) requestKey {
	key := requestKey{caller: request.Caller, requested: request.Account}
	request.Caller, request.Account = nil, nil
	key.rest = unique.Make(request)
	return key
}

// New returns a session that must pass Preflight before it sends a test case.
func New(client *target.Client, world *model.World, notice func(string)) (*Session, error) {
	s, err := newSender(client, world)
	d := &dispatcher{sender: s, notice: notice, known: map[requestKey]*judge.Response{}, book: origin.NewBook()}
	d.healthChecks.usable = func(caller *model.Account) bool { return s.obstacleFor(caller) == nil }
	return &Session{dispatcher: d}, err
}

// PlanOnly makes the session count requests instead of sending them, and returns the count.
func (s *Session) PlanOnly() *atomic.Int64 {
	s.planned = new(atomic.Int64)
	return s.planned
}

// HealthChecks returns the number of requests so far that only showed who responds.
func (s *Session) HealthChecks() int { return s.healthChecks.sent }

// Known returns the response that Send has for a request, or nil.
func (s *Session) Known(request model.Request) *judge.Response { return s.known[keyOf(request)] }

// Send returns the responses to the requests, and sends those that have none yet.
func (s *Session) Send(ctx context.Context, requests []model.Request) []*judge.Response {
	for some := range slices.Chunk(requests, largestBatch) {
		var fresh []model.Request
		for _, request := range some {
			if _, asked := s.known[keyOf(request)]; !asked {
				s.known[keyOf(request)] = nil
				fresh = append(fresh, request)
			}
		}
		for i, response := range s.Repeat(ctx, fresh) {
			s.known[keyOf(fresh[i])] = response
		}
	}
	responses := make([]*judge.Response, len(requests))
	for i, request := range requests {
		responses[i] = s.Known(request)
	}
	return responses
}

// Repeat sends the requests anew, overlapping as far as the concurrency allows.
func (s *Session) Repeat(ctx context.Context, requests []model.Request) []*judge.Response {
	return s.record(s.send(ctx, origin.Usual, attemptsAt(requests)))
}

// InPairs sends each pair anew on one connection, and returns the responses to the second requests.
func (s *Session) InPairs(ctx context.Context, pairs []model.Pair) []*judge.Response {
	attempts := make([]*attempt, len(pairs))
	for i := range pairs {
		attempts[i] = &attempt{request: pairs[i].Then, after: &pairs[i].First}
	}
	return s.record(s.send(ctx, origin.Usual, attempts))
}

// Unreproduced returns the wrong responses that came once, and whose requests were sent again.
func (s *Session) Unreproduced() (responses []*judge.Response) {
	for _, stray := range s.strays {
		if !s.book.Confirmed(stray.shape) {
			responses = append(responses, stray.response)
		}
	}
	return responses
}

// Obstacles returns what stopped the session, or else all that keeps it from being green without being a test case.
// It leaves out the responses that waivers cover.
func (s *Session) Obstacles(waived func(*judge.Response) bool) (obstacles []*target.Failure) {
	if s.Stopped != nil {
		return []*target.Failure{s.Stopped}
	}
	for _, resp := range slices.Concat(s.Lost, s.Unreproduced()) {
		if why := s.Standing(resp).Why; !waived(resp) && !slices.Contains(obstacles, why) {
			obstacles = append(obstacles, why)
		}
	}
	return append(obstacles, s.unsafe...)
}
