// Package session sends the requests of one run and remembers their responses. It is the only part with a client, a
// clock and goroutines: package origin decides whose response it is, and package logins what may be sent.
package session

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const largestBatch = 4096

// Session is used by one spec at a time.
type Session struct {
	// Responses has every case so far.
	Responses []*judge.Response
	// Stopped is why nothing more is sent.
	Stopped *target.Failure
	// Redirect is the response that sent the preflight to another address, if one did.
	Redirect *judge.Response

	client    *target.Client
	world     *model.World
	inspector *judge.Inspector
	notice    func(string)
	known     map[requestKey]*judge.Response

	book         *origin.Book
	healthChecks healthChecks
	// doubts keep the run from being green.
	doubts []doubt
	// shutOut is why no more request variants are sent, and variantsSent that some have been.
	shutOut      *target.Failure
	variantsSent bool

	guard *logins.Guard
	// byWhoAmI has the logins that are proved at /api/mgmt/user, since they may read nothing.
	byWhoAmI   sync.Map
	confirming chan struct{}
	// callers are all whose logins count, also once they are retired. It is nil during the preflight.
	callers []*model.Account

	planned *atomic.Int64 // set in a session that only counts
}

// doubt is about a response whose source is unknown. One with a shape ends if that is confirmed.
type doubt struct {
	why   *target.Failure
	shape *origin.Shape
	// responses are the wrong ones of that shape, which could not be reproduced.
	responses []*judge.Response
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

// New returns a session that must pass Preflight before it sends a case.
func New(client *target.Client, world *model.World, notice func(string)) (*Session, error) {
	inspector, err := judge.NewInspector(client, world)
	s := &Session{
		client: client, world: world, inspector: inspector, notice: notice, known: map[requestKey]*judge.Response{},
		book: origin.NewBook(), guard: logins.NewGuard(), confirming: make(chan struct{}, 1),
	}
	s.healthChecks.usable = func(caller *model.Account) bool { return s.obstacleFor(caller) == nil }
	return s, err
}

// PlanOnly makes the session count requests instead of sending them.
func (s *Session) PlanOnly() { s.planned = new(atomic.Int64) }

// Planned returns the count of a PlanOnly session.
func (s *Session) Planned() int { return int(s.planned.Load()) }

// HealthChecks returns the number of requests so far that only showed who answers.
func (s *Session) HealthChecks() int { return s.healthChecks.sent }

// Known returns the response that Send has for a request, or nil.
func (s *Session) Known(request model.Request) *judge.Response { return s.known[keyOf(request)] }

// Send returns the responses to the requests, and sends those that have none yet.
func (s *Session) Send(ctx context.Context, requests []model.Request) []*judge.Response {
	for some := range slices.Chunk(requests, largestBatch) {
		var fresh []*attempt
		for _, request := range some {
			if _, asked := s.known[keyOf(request)]; !asked {
				s.known[keyOf(request)] = nil
				fresh = append(fresh, &attempt{request: request})
			}
		}
		s.remember(s.send(ctx, origin.Usual, fresh))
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

func (s *Session) record(attempts []*attempt) []*judge.Response {
	responses := responsesOf(attempts)
	s.Responses = append(s.Responses, responses...)
	return responses
}

func (s *Session) remember(attempts []*attempt) {
	for _, response := range s.record(attempts) {
		s.known[keyOf(response.Request)] = response
	}
}

// Unreproduced returns the wrong responses that came once, and keep the run from being green.
func (s *Session) Unreproduced() (responses []*judge.Response) {
	for _, d := range s.openDoubts() {
		responses = append(responses, d.responses...)
	}
	return responses
}

func (s *Session) openDoubts() []doubt {
	return slices.DeleteFunc(slices.Clone(s.doubts), func(d doubt) bool {
		return d.shape != nil && s.book.Confirmed(*d.shape)
	})
}

// Obstacles returns what stopped the session, or else why each retired login was retired, and the responses whose
// source is in doubt. It leaves out those for which explained is true.
func (s *Session) Obstacles(explained func(*judge.Response) bool) (obstacles []*target.Failure) {
	if s.Stopped != nil {
		return []*target.Failure{s.Stopped}
	}
	for _, lost := range s.LostLogins() {
		if !explained(lost) && !slices.Contains(obstacles, lost.NoResponse) {
			obstacles = append(obstacles, lost.NoResponse)
		}
	}
	for _, d := range s.openDoubts() {
		if d.responses == nil ||
			slices.ContainsFunc(d.responses, func(a *judge.Response) bool { return !explained(a) }) {
			obstacles = append(obstacles, d.why)
		}
	}
	return obstacles
}

func (s *Session) obstacleFor(account *model.Account) *target.Failure {
	return cmp.Or(s.Stopped, s.guard.Obstacle(account))
}
