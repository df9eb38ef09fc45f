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

// This file is about faults that come and go. A waiver accepts such a failure only if the same request is right on
// another try.

// MostTries is how often a request is sent again before its failure is called steady.
const MostTries = 50

// MostSteady bounds the requests that get all those tries in vain. A run with so many has failed anyway.
const MostSteady = 20

// resends is the policy for server errors that a waiver expects.
type resends struct {
	// expected is nil unless the run has such a waiver.
	expected func(*judge.Response) bool
	inVain   atomic.Int32
}

// ResendAfter has a request sent again while it gets a 5xx that a waiver expects. The request's test cases then get a
// response that they can check. Call it before Preflight.
func (s *Session) ResendAfter(expected func(*judge.Response) bool) {
	s.sender.resends.expected = expected
}

func (r *resends) isExpected(resp *judge.Response) bool {
	return r.expected != nil && resp.Status >= http.StatusInternalServerError && resp.Arrived() && !resp.Discloses() &&
		r.expected(resp)
}

// resendWhileExpected leaves the attempt with its last response.
func (s *sender) resendWhileExpected(ctx context.Context, conn *target.Conn, a *attempt, outgoing target.Request) {
	most := MostTries
	switch { // the server may count each try of a login that is wrong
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

// Recurrence is what the repeats of a failing request have shown.
type Recurrence int

// The recurrences.
const (
	// NotRepeated is for a request that it would do harm to repeat.
	NotRepeated Recurrence = iota
	ComesAndGoes
	// Steady means that no repeat was right.
	Steady
)

// Recheck sends the request of a wrong response again, by itself and on new connections, until a response counts and
// is right. It goes by the repeats of earlier calls first.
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

// MayRepeat is false where each repeat would be a failed login, and for a change, whose polling has had its repeats.
// A server may count a wrong password even if it accepts it, so that is never repeated.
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

// repeatUntil sends no health check between the tries, so that a round-robin balancer gives each to another node.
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
