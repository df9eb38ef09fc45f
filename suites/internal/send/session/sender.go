package session

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// sender sends single requests. It holds back any request that could lock an account.
type sender struct {
	client    *target.Client
	world     *model.World
	guard     *logins.Guard
	ledger    *ledger
	inspector *judge.Inspector
	otherRuns otherRuns
	// stopped is the reason why the session sends no more requests, or nil.
	stopped *target.Failure
	// byWhoAmI has the accounts that may read nothing, and whose logins are therefore verified at GET /api/mgmt/user.
	byWhoAmI sync.Map
	// confirming is a lock that is held while a seemingly rejected login is tried again.
	confirming chan struct{}
	// planned counts the requests that a dry run would send. It is nil in a real run.
	planned *atomic.Int64
	// resends says which 5xx responses an intermittent waiver accepts, so that their requests are sent again.
	resends resends
}

func newSender(client *target.Client, world *model.World) (*sender, error) {
	inspector, err := judge.NewInspector(client, world)
	guard := logins.NewGuard()
	s := &sender{
		client: client, world: world, guard: guard, inspector: inspector,
		ledger: &ledger{world: world, guard: guard}, confirming: make(chan struct{}, 1),
	}
	s.otherRuns.sender = s
	return s, err
}

func (s *sender) obstacleFor(account *model.Account) *target.Failure {
	return cmp.Or(s.stopped, s.guard.Obstacle(account))
}

// sendChecked sends one request. If a fixture's login that has worked before now seems to be rejected, it tests that
// login again. The response counts only if the login still works.
func (s *sender) sendChecked(ctx context.Context, conn *target.Conn, a *attempt) {
	retry := target.RetryFreely
	if a.request.BadLogin != nil && a.request.Login() != nil {
		retry = target.RetryWarily
	}
	s.sendOne(ctx, conn, a, retry)
	if a.response.RejectsLogin && slices.Contains(s.world.Callers, a.request.Caller) {
		why := s.confirmLogin(ctx, conn, a.request.Caller)
		s.ledger.note(a.response, func(e *standing.Evidence) { e.BadLogin = why })
	}
}

// sendAll sends each attempt once.
func (s *sender) sendAll(ctx context.Context, retry target.Retry, attempts []*attempt) []*attempt {
	s.client.Each(len(attempts), func(conn *target.Conn, i int) { s.sendOne(ctx, conn, attempts[i], retry) })
	return attempts
}

// sendOne makes one try of an attempt, and stores the response in the attempt. It holds the request back if, for
// example, the session has stopped or the login is retired.
func (s *sender) sendOne(ctx context.Context, conn *target.Conn, a *attempt, retry target.Retry) {
	outgoing, why := a.request.HTTP(), s.obstacleFor(a.request.Login())
	outgoing.Retry, outgoing.UnknownLogin = retry, slices.Contains(s.world.UnknownLogins, a.request)
	if why == nil && a.request.Caller == nil && outgoing.Path != target.PublicPath && !s.client.MayFailLogins() {
		why = &target.Failure{Cause: "--skip rules out failed logins"}
	}
	began := s.now()
	if why == nil && a.after != nil {
		before := &attempt{request: *a.after, forEvidence: true}
		s.sendOne(ctx, conn, before, target.RetryFreely)
		why = before.response.NoResponse
	}
	if why == nil && a.request.CountsTowardsLock() {
		outgoing.Retry, why = target.RetryNever, s.guard.TakeWrongPassword(a.request.Login())
	}
	switch {
	case why != nil:
		s.withhold(a, why)
	case s.planned != nil:
		s.planned.Add(1)
		s.complete(a, &judge.Response{Request: a.request, Planned: true}, began.requests)
	default:
		received, failure := conn.Do(ctx, outgoing)
		s.receive(ctx, conn, a, received, failure, began)
		s.resendWhileExpected(ctx, conn, a, outgoing)
		if a.request.CountsTowardsLock() && (a.failure().Unsent || a.response.ShowsRequestedAccount()) {
			s.guard.ReturnWrongPassword(a.request.Login())
		}
	}
}

// moment records how far the run had got when a request began. It has the number of requests sent, and the number of
// times that other runs were seen to create or delete tenants.
type moment struct {
	requests int
	activity int64
}

func (s *sender) now() moment {
	return moment{requests: s.client.Sent(), activity: s.otherRuns.activity.Load()}
}

// receive checks a raw response and stores the result in its attempt. If the response lists tenants outside the
// fixture, it looks them up first.
func (s *sender) receive(
	ctx context.Context, conn *target.Conn, a *attempt, received *target.Response, failure *target.Failure,
	began moment,
) {
	a.received = received
	if failure != nil {
		s.complete(a, &judge.Response{Request: a.request, NoResponse: failure}, began.requests)
		return
	}
	resp := s.inspector.Inspect(a.request, received)
	if resp.Arrived() && resp.UnknownTenants() != nil {
		doubt := s.otherRuns.identify(ctx, conn, resp, began.activity)
		resp = s.inspector.Inspect(a.request, received)
		s.ledger.note(resp, func(e *standing.Evidence) { e.Doubt = doubt })
	}
	s.complete(a, resp, began.requests)
	if !resp.Arrived() {
		a.received = nil // The response exceeds the limits. Free it, since a round may have hundreds of them.
		return
	}
	if a.request.HTTP().Path != target.PublicPath {
		s.guard.Note(resp)
	}
	if a.request.Allowed() && resp.HoldsItsAccount() {
		s.ledger.hasReadAnAccount.Store(true)
	}
	if resp.ShowsRequestedAccount() {
		a.received = nil
	}
	hasWrongValue := resp.ShowsRequestedAccount() && resp.ValueMismatches() != nil
	if a.forEvidence && (hasWrongValue || resp.HoldsServersAccount() && resp.Discloses()) {
		s.ledger.addIncidental(resp)
	}
}

// withhold ends an attempt without sending it, and records the reason.
func (s *sender) withhold(a *attempt, why *target.Failure) {
	s.complete(a, &judge.Response{Request: a.request, NoResponse: why}, math.MaxInt32)
}

// complete sets the bookkeeping fields of a new response, and stores it in its attempt. The response is never modified
// after this.
func (s *sender) complete(a *attempt, resp *judge.Response, began int) {
	ended := s.client.Sent()
	resp.Began, resp.Ended = int32(min(began, ended)), int32(ended) //nolint:gosec // no run is that long
	resp.After, resp.Number = a.after, s.ledger.numbered.Add(1)
	resp.IsSpecial = a.mode != origin.Usual || a.request.Jar != nil
	a.response, a.ledger = resp, s.ledger
	a.tries++
}

// awaitUnblocked sends health checks one after the other while a gateway blocks the client, and returns the checks that
// it sent. After each check it calls `next`, which returns the check to send next, or nil to stop. It also stops when
// the waiting time is over.
func (s *sender) awaitUnblocked(ctx context.Context, check *attempt, next func(*attempt) *attempt) (sent []*attempt) {
	if check == nil {
		return nil
	}
	s.client.Each(1, func(conn *target.Conn, _ int) {
		request, began := check.request.HTTP(), s.now()
		request.WhileBlocked = func(received *target.Response, failure *target.Failure) *target.Request {
			s.receive(ctx, conn, check, received, failure, began)
			s.resendWhileExpected(ctx, conn, check, check.request.HTTP())
			sent, began = append(sent, check), s.now()
			if check = next(check); check == nil {
				return nil
			}
			following := check.request.HTTP()
			return &following
		}
		_, _ = conn.Do(ctx, request) // Each health check has stored its own result.
	})
	return sent
}

// awaitServer repeats an anonymous request until an outage ends or the waiting time is over. It reports whether that
// request hit the outage at all.
func (s *sender) awaitServer(ctx context.Context, anonymous *attempt) (waited bool) {
	s.client.Each(1, func(conn *target.Conn, _ int) {
		began := s.now()
		received, failure, met := conn.AwaitServer(ctx, anonymous.request.HTTP())
		s.receive(ctx, conn, anonymous, received, failure, began)
		waited = met
	})
	return waited
}

// describe returns a Failure that describes a response which a gateway may have sent. The result is a copy, so the
// calling code may add to it.
func (s *sender) describe(a *attempt) target.Failure {
	kept := &target.Response{Status: a.response.Status, Body: []byte(a.response.Body)}
	return *s.client.Intercepted(a.request.HTTP(), cmp.Or(a.received, kept))
}
