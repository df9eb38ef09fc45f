// Package session sends the requests of one run. It is the only package that stores responses and the evidence on them.
// Package standing decides from that evidence whether a response counts.
//
// Inside the package, a sender sends one request, a dispatcher sends rounds of requests with health checks, and a
// ledger stores the results. Other packages see only a Session.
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

// Session sends the requests of a run and stores their responses. It is not safe for concurrent use: one spec uses it
// at a time.
type Session struct {
	sender     *sender
	dispatcher *dispatcher
	ledger     *ledger
	// edits checks whether a response is wrong only because somebody has edited the account during the run. It is nil
	// in a run without --user, where the fixture alone defines what is right.
	edits        *editSearch
	variantsSent bool
	// rechecks has the responses that Recheck got for each request.
	rechecks map[model.Request][]*judge.Response
	// redirect is the redirect to another address that the preflight got, or nil.
	redirect *judge.Response
}

// requestKey is a compact map key for a request. It interns everything but the two accounts, since most requests of a
// large run differ only in those.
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

// New returns a session. Call Preflight before you send any test case.
func New(client *target.Client, world *model.World, notice func(string)) (*Session, error) {
	s, err := newSender(client, world)
	return &Session{sender: s, dispatcher: newDispatcher(s, notice), ledger: s.ledger}, err
}

// PlanOnly turns the session into a dry run, which counts requests instead of sending them. It returns the counter.
func (s *Session) PlanOnly() *atomic.Int64 {
	s.sender.planned = new(atomic.Int64)
	return s.sender.planned
}

// Send returns the response to each request. A request that Send has sent before is not sent again.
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

// Repeat sends requests even if they were sent before, in parallel as far as --concurrency allows.
func (s *Session) Repeat(ctx context.Context, requests []model.Request) []*judge.Response {
	return s.sendTestCases(ctx, attemptsAt(requests))
}

// InPairs sends the two requests of each pair on one connection, and returns the responses to the second requests.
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

// CheckConnection sends a health check, and waits if requests are blocked. If the block does not end, it stops the
// session.
func (s *Session) CheckConnection(ctx context.Context) {
	r := s.dispatcher.review(ctx, origin.Usual, s.dispatcher.sendHealthCheck(ctx))
	if r.decision.StillBlocked && ctx.Err() == nil {
		s.sender.stopped = cmp.Or(s.sender.stopped, r.whyNoHealthCheck())
	}
}

// Finish sends a last health check if the run's last responses were errors, such as 403s. That shows that those errors
// were the server's, and not the start of a block by a gateway. Finish does not wait for a block to end.
func (s *Session) Finish(ctx context.Context) {
	if d := s.dispatcher; d.variantsBlocked == nil && d.book.AwaitsProof() {
		r := newRound(ctx, d, origin.Usual, d.sendHealthCheck(ctx))
		r.asker.impatient = true
		r.decide()
	}
}

// Untested returns a placeholder response for a test case whose request could not be sent.
func Untested(request model.Request, why *target.Failure) *judge.Response {
	return &judge.Response{Request: request, NoResponse: why}
}

// Planned returns a placeholder response for a test case of a dry run.
func Planned(request model.Request) *judge.Response {
	return &judge.Response{Request: request, Planned: true}
}
