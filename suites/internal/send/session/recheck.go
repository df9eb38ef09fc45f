package session

import (
	"context"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file repeats failing requests, for faults that come and go. An intermittent waiver accepts a failure only if the
// same request succeeds on another try.

// MostTries is how often a failing request is repeated before its failure is taken to be steady.
const MostTries = 50

// MostSteady limits the time spent on repeats. Once this many requests have failed in every repeat, the fault is
// clearly not intermittent, so no further request is repeated.
const MostSteady = 20

// resends decides whether a request is sent again after a 5xx that an intermittent waiver accepts.
type resends struct {
	// expected reports whether a waiver accepts a 5xx response. It is nil if ResendAfter was not called.
	expected func(*judge.Response) bool
	inVain   atomic.Int32
}

// ResendAfter makes the session resend a request that got a known random 5xx, so that the requirements still get a
// response to check. The function `expected` says which 5xx responses are known. Call ResendAfter before Preflight.
func (s *Session) ResendAfter(expected func(*judge.Response) bool) {
	s.sender.resends.expected = expected
}

func (r *resends) isExpected(resp *judge.Response) bool {
	return r.expected != nil && resp.Status >= http.StatusInternalServerError && resp.Arrived() && !resp.Discloses() &&
		r.expected(resp)
}

// resendWhileExpected resends a request while it gets a 5xx that an intermittent waiver accepts, up to MostTries times.
// The attempt keeps the last response. Requests that could lock an account are resent once at most.
func (s *sender) resendWhileExpected(ctx context.Context, conn *target.Conn, a *attempt, outgoing target.Request) {
	most := MostTries
	switch { // Limit the retries of a login that may be wrong, since the server may count each.
	case a.request.CountsTowardsLock(), s.resends.inVain.Load() >= MostSteady:
		most = 0
	case outgoing.Retry == target.RetryWarily && a.request.Login() != nil:
		most = 1
	}
	var serverErrors []*judge.Response
	for len(serverErrors) < most && s.resends.isExpected(a.response) {
		serverErrors = append(serverErrors, a.response)
		conn.Reconnect() // a balancer may keep a connection on one node
		began := s.now()
		received, failure := conn.Do(ctx, outgoing)
		a.tries--
		s.receive(ctx, conn, a, received, failure, began)
	}
	if len(serverErrors) == MostTries {
		s.resends.inVain.Add(1)
	} else if serverErrors != nil {
		s.ledger.addResent(serverErrors...)
	}
}

// Recurrence says whether a failing request also failed when it was repeated.
type Recurrence int

// The results of repeating a failing request.
const (
	// NotRepeated means that the request was not sent again, for example because a repeat could lock an account.
	NotRepeated Recurrence = iota
	ComesAndGoes
	// Steady means that no repeat was right.
	Steady
)

// Recheck finds out whether a wrong response comes every time. It repeats the request up to `tries` times, each on a
// new connection, and stops at the first response that counts and is right. Repeats from earlier calls are reused.
func (s *Session) Recheck(
	ctx context.Context, resp *judge.Response, tries int, isRight func(*judge.Response) bool,
) Recurrence {
	if !MayRepeat(resp) {
		return NotRepeated
	}
	if s.rechecks == nil {
		s.rechecks = map[model.Request][]*judge.Response{}
	}
	isProof := func(again *judge.Response) bool { return s.Counts(again) && isRight(again) }
	for ctx.Err() == nil && !slices.ContainsFunc(s.rechecks[resp.Request], isProof) {
		earlier := s.rechecks[resp.Request]
		if len(earlier) >= tries ||
			slices.ContainsFunc(earlier, func(again *judge.Response) bool { return !MayRepeat(again) }) {
			return Steady
		}
		s.rechecks[resp.Request] = append(earlier, s.repeatUntil(ctx, resp.Request, tries-len(earlier), isRight)...)
	}
	if ctx.Err() != nil {
		return Steady
	}
	return ComesAndGoes
}

// MayRepeat reports whether it is safe and useful to repeat the request of a wrong response. For example, a request
// that tests a change needs no repeat, since it was already polled. A wrong password is never repeated, because the
// server may count a failed login even if it returns the account.
func MayRepeat(resp *judge.Response) bool {
	switch request := resp.Request; {
	case !resp.Arrived(), request.Change != nil, request.Caller != nil && resp.RejectsLogin && request.Allowed():
		return false
	case request.Caller != nil:
		return true
	case request.CountsTowardsLock():
		return false
	}
	return !resp.Is4xx()
}

// repeatUntil repeats a request up to `tries` times. It stops when a response is right, or when another repeat would be
// unsafe. It sends no health check in between, so that a round-robin balancer gives each try to the next node.
func (s *Session) repeatUntil(
	ctx context.Context, request model.Request, tries int, isRight func(*judge.Response) bool,
) []*judge.Response {
	var attempts []*attempt
	s.sender.client.Each(1, func(conn *target.Conn, _ int) {
		for range tries {
			a := s.probe(ctx, conn, Probe{Request: request, NewConnection: true})
			attempts = append(attempts, a)
			if !MayRepeat(a.response) || isRight(a.response) {
				return
			}
		}
	})
	s.checkOrigin(ctx, attempts)
	return responsesOf(attempts)
}
