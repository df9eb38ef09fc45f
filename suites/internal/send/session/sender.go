package session

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// sender sends single requests, as far as that locks no account.
type sender struct {
	// Stopped is why nothing more is sent.
	Stopped   *target.Failure
	Evidence  *standing.Record
	Inspector *judge.Inspector
	// Besides has the wrong accounts among the responses that were only asked for as evidence.
	Besides []*judge.Response

	otherRuns otherRuns
	client    *target.Client
	world     *model.World
	guard     *logins.Guard
	// byWhoAmI has the logins that are proved at /api/mgmt/user, since they may read nothing.
	byWhoAmI   sync.Map
	confirming chan struct{}
	mu         sync.Mutex
	numbered   atomic.Int32
	planned    *atomic.Int64 // set in a session that only counts
}

func newSender(client *target.Client, world *model.World) (*sender, error) {
	inspector, err := judge.NewInspector(client, world)
	s := &sender{
		client: client, world: world, Inspector: inspector, guard: logins.NewGuard(), Evidence: &standing.Record{},
		confirming: make(chan struct{}, 1),
	}
	s.otherRuns.sender = s
	return s, err
}

// Standing says whether a response counts, by the evidence so far.
func (s *sender) Standing(resp *judge.Response) standing.Standing {
	e := s.Evidence.On(resp)
	if why := s.guard.Obstacle(resp.Request.Account); why.IsRejection() {
		e.AccountRejected = why
	}
	if id := s.world.Fixture.MissingUserID; id != 0 && resp.Came() && resp.HoldsAccount() && resp.ShownID() == id &&
		resp.Request.ID == strconv.FormatInt(id, 10) {
		e.IDTaken = &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("the fixture's missingUserId %d is an account on the server", id),
			Fix:   "Set missingUserId to an id that no account has, or remove it.",
		}
	}
	return standing.Of(resp, e)
}

func (s *sender) obstacleFor(account *model.Account) *target.Failure {
	return cmp.Or(s.Stopped, s.guard.Obstacle(account))
}

// sendChecked is sendOne for a login that has worked. What looks like its rejection counts once it has worked again.
func (s *sender) sendChecked(ctx context.Context, conn *target.Conn, a *attempt) {
	retry := target.RetryFreely
	if a.request.BadLogin != nil && a.request.Login() != nil {
		retry = target.RetryWarily
	}
	s.sendOne(ctx, conn, a, retry)
	if a.response.LikeBadLogin && slices.Contains(s.world.Callers, a.request.Caller) {
		why := s.confirmLogin(ctx, conn, a.request.Caller)
		s.Evidence.Note(a.response, func(e *standing.Evidence) { e.Rejected = why })
	}
}

// sendAll sends each attempt once.
func (s *sender) sendAll(ctx context.Context, retry target.Retry, attempts []*attempt) []*attempt {
	s.client.Each(len(attempts), func(conn *target.Conn, i int) { s.sendOne(ctx, conn, attempts[i], retry) })
	return attempts
}

// sendOne is the one place that sends a request to the endpoint, apart from the wait for a block to end.
func (s *sender) sendOne(ctx context.Context, conn *target.Conn, a *attempt, retry target.Retry) {
	outgoing, why := a.request.HTTP(), s.obstacleFor(a.request.Login())
	outgoing.Retry, outgoing.UnknownLogin = retry, slices.Contains(s.world.UnknownLogins, a.request)
	if why == nil && a.request.Caller == nil && outgoing.Path != target.PublicPath && !s.client.MayFailLogins() {
		why = &target.Failure{Cause: "--skip rules out failed logins"}
	}
	began, activity := s.client.Sent(), s.otherRuns.activity.Load()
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
		s.take(a, &judge.Response{Request: a.request, Planned: true}, began)
	default:
		received, failure := conn.Do(ctx, outgoing)
		s.receive(ctx, conn, a, received, failure, began, activity)
		if a.request.CountsTowardsLock() && (a.failure().Unsent || a.response.ShowsRequestedAccount()) {
			s.guard.ReturnWrongPassword(a.request.Login())
		}
	}
}

// receive judges a response by all that can be learnt of the tenants in it.
func (s *sender) receive(
	ctx context.Context, conn *target.Conn, a *attempt, received *target.Response, failure *target.Failure,
	began int, activity int64,
) {
	a.received = received
	if failure != nil {
		s.take(a, &judge.Response{Request: a.request, NoResponse: failure}, began)
		return
	}
	response := s.Inspector.Inspect(a.request, received)
	if response.Came() && response.UnknownTenants() != nil {
		doubt := s.otherRuns.identify(ctx, conn, response, activity)
		response = s.Inspector.Inspect(a.request, received)
		s.Evidence.Note(response, func(e *standing.Evidence) { e.Doubt = doubt })
	}
	s.take(a, response, began)
	if !response.Came() {
		a.received = nil // it is beyond the limits, and a round has hundreds
		return
	}
	if a.request.HTTP().Path != target.PublicPath {
		s.guard.Note(response)
	}
	if !response.ShowsRequestedAccount() {
		return
	}
	a.received = nil
	if a.forEvidence && (!a.request.Allowed() || response.ValueProblems() != nil) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.Besides = append(s.Besides, response)
	}
}

// withhold ends an attempt that is not sent.
func (s *sender) withhold(a *attempt, why *target.Failure) {
	s.take(a, &judge.Response{Request: a.request, NoResponse: why}, math.MaxInt32)
}

// take completes a new response and gives it to its attempt. From then on it never changes.
func (s *sender) take(a *attempt, response *judge.Response, began int) {
	ended := s.client.Sent()
	response.Began, response.Ended = int32(min(began, ended)), int32(ended) //nolint:gosec // no run is that long
	response.After, response.Number = a.after, s.numbered.Add(1)
	response.Aside = a.mode != origin.Usual || a.request.Jar != nil
	a.response, a.evidence = response, s.Evidence
	a.tries++
}
