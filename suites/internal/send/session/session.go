// Package session sends the requests of one run, and is the only package that writes responses and the evidence on
// them. Package standing decides from that evidence whether a response counts.
//
// A sender sends one request. A dispatcher sends rounds of requests amid health checks. A ledger holds what came of
// them, and a Session is what the other packages see.
package session

import (
	"cmp"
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
	sender     *sender
	dispatcher *dispatcher
	ledger     *ledger
	// edits is nil for a fixture from a file, which the other operations have no say in.
	edits        *editSearch
	variantsSent bool
	// rechecks has, for each request, the responses that Recheck has got.
	rechecks map[model.Request][]*judge.Response
	// redirect is the response that sent the preflight to another address, if one did.
	redirect *judge.Response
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
	return &Session{sender: s, dispatcher: newDispatcher(s, notice), ledger: s.ledger}, err
}

// PlanOnly makes the session count requests instead of sending them, and returns the count.
func (s *Session) PlanOnly() *atomic.Int64 {
	s.sender.planned = new(atomic.Int64)
	return s.sender.planned
}

// Send returns the responses to the requests, and sends those that have none yet.
func (s *Session) Send(ctx context.Context, requests []model.Request) []*judge.Response {
	known := s.dispatcher.known
	for some := range slices.Chunk(requests, largestBatch) {
		var fresh []model.Request
		for _, request := range some {
			if _, asked := known[keyOf(request)]; !asked {
				known[keyOf(request)] = nil
				fresh = append(fresh, request)
			}
		}
		for i, resp := range s.Repeat(ctx, fresh) {
			known[keyOf(fresh[i])] = resp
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
	return s.sendTestCases(ctx, attemptsAt(requests))
}

// InPairs sends each pair anew on one connection, and returns the responses to the second requests.
func (s *Session) InPairs(ctx context.Context, pairs []model.Pair) []*judge.Response {
	attempts := make([]*attempt, len(pairs))
	for i := range pairs {
		attempts[i] = &attempt{request: pairs[i].Then, after: &pairs[i].First}
	}
	return s.sendTestCases(ctx, attempts)
}

func (s *Session) sendTestCases(ctx context.Context, attempts []*attempt) []*judge.Response {
	s.dispatcher.send(ctx, origin.Usual, attempts)
	return s.ledger.addTestCases(responsesOf(attempts)...)
}

// CheckConnection stops the session unless a health check works, at once or after some waiting.
func (s *Session) CheckConnection(ctx context.Context) {
	r := s.dispatcher.review(ctx, origin.Usual, s.dispatcher.sendHealthCheck(ctx))
	if r.decision.StillBlocked && ctx.Err() == nil {
		s.sender.stopped = cmp.Or(s.sender.stopped, r.whyNoHealthCheck())
	}
}

// Finish proves that the last responses were the server's. A block that begins now costs nothing else.
func (s *Session) Finish(ctx context.Context) {
	if d := s.dispatcher; d.variantsBlocked == nil && d.book.AwaitsProof() {
		r := newRound(ctx, d, origin.Usual, d.sendHealthCheck(ctx))
		r.asker.impatient = true
		r.decide()
	}
}

// Untested returns the response of a test case that could not be sent.
func Untested(request model.Request, why *target.Failure) *judge.Response {
	return &judge.Response{Request: request, NoResponse: why}
}

// Planned returns the response of a test case that a plan only counts.
func Planned(request model.Request) *judge.Response {
	return &judge.Response{Request: request, Planned: true}
}
