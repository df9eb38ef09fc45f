package session

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// round is some attempts that have been sent. It does for package origin what that asks for.
type round struct {
	*Session
	ctx      context.Context //nolint:containedctx // origin, which calls back, knows of no I/O
	mode     origin.Mode
	sent     []*attempt
	patience time.Duration
	attempts map[*origin.Answer]*attempt
	// silence is why the last control request got no answer at all.
	silence *target.Failure
	// interruption is about the last stray answer.
	interruption  *target.Failure
	rejectedAside bool
}

// decide takes back the answers that are not known to be the server's, and stops the session if the way is blocked.
func (s *Session) decide(ctx context.Context, mode origin.Mode, sent []*attempt) {
	r, d := s.consult(ctx, mode, sent, s.client.Patience())
	r.takeBack(d)
	r.report(d)
}

// Finish proves that the last answers were the server's. A block that begins now costs nothing else.
func (s *Session) Finish(ctx context.Context) {
	if s.shutOut == nil && s.book.AwaitsProof() {
		s.consult(ctx, origin.Usual, s.sendAll(ctx, target.RetryFreely, s.controls.take(1)), 0)
	}
}

func (s *Session) consult(
	ctx context.Context, mode origin.Mode, sent []*attempt, patience time.Duration,
) (*round, origin.Decision) {
	r := &round{
		Session: s, ctx: ctx, mode: mode, sent: sent, patience: patience, attempts: map[*origin.Answer]*attempt{},
	}
	s.controls.sent += len(where(sent, func(a *attempt) bool { return a.first != nil }))
	if s.planned != nil || s.Stopped != nil {
		return r, origin.Decision{}
	}
	d := s.book.Decide(r.forOrigin(sent), mode, s.guard.JustRetired(), r)
	if d.Unsafe != nil && mode != origin.Odd {
		s.doubts = append(s.doubts, doubt{why: r.blockage(d.Unsafe, d.Since)})
	}
	return r, d
}

func (r *round) forOrigin(attempts []*attempt) (answers []*origin.Answer) {
	for _, a := range attempts {
		if known := a.forOrigin(r.mode); known != nil {
			r.attempts[known] = a
			answers = append(answers, known)
		}
	}
	return answers
}

func (r *round) takeBack(d origin.Decision) {
	strayFor := map[origin.Shape]*target.Failure{}
	for _, stray := range d.Strays {
		why := r.noteStray(stray)
		if !stray.Foreign {
			strayFor[stray.Shape] = why
		}
	}
	void := r.guard.Review(func(rejection *judge.Answer) bool {
		return d.Block != nil || rejection.Status != 0 &&
			slices.ContainsFunc(d.Strays, func(stray origin.Stray) bool { return stray.Form == rejection.Form() })
	})
	if d.Closed && d.Block == nil { // nothing is left to ask with
		for _, known := range d.Again {
			r.attempts[known].giveUp(r.whyNoControl())
		}
		return
	}
	for _, known := range d.Again {
		if known.WrongPassword && strayFor[known.Shape] != nil { // the server may have counted it
			r.attempts[known].giveUp(strayFor[known.Shape])
		} else {
			r.attempts[known].sendAgain(r.mode)
		}
	}
	for _, a := range r.sent {
		if !a.unsent() && slices.Contains(void, a.answer.Unanswered) {
			a.sendAgain(r.mode)
		}
		// A control request is a case too if the server has answered it differently this time.
		if a.first != nil && a.answered() && r.mode == origin.Usual &&
			(a.answer.Aspects() != a.first.Aspects() || a.answer.Differences(a.first, "") != nil) {
			r.Answers = append(r.Answers, a.answer)
		}
	}
}

func (r *round) noteStray(stray origin.Stray) *target.Failure {
	a := r.attempts[stray.Answer]
	why := r.describe(a)
	why.Cause = fmt.Sprintf("about request %d got %s, which could not be had again at will", a.began+1, why.Cause)
	why.Request = "GET " + a.read.Request().Path
	if !stray.Foreign {
		why.Fix = "It may be a gateway's answer, or a fault that shows only now and then. See the server's log."
	}
	if stray.MayBeAFault {
		r.doubts = append(r.doubts, doubt{why, &stray.Shape})
	}
	r.interruption = why
	return why
}

// report tells of an interruption, or ends what cannot go on.
func (r *round) report(d origin.Decision) {
	why := r.interruption
	if d.Block != nil {
		why = r.blockage(d.Block, d.Since)
	}
	switch {
	case r.ctx.Err() != nil:
		return
	case d.Closed && d.Block == nil && r.mode == origin.Odd:
		why = r.whyNoControl()
	case why == nil:
		return
	case d.Closed && d.Block != nil:
		why.Cause += fmt.Sprintf("; the suite waits %s at most (three times --timeout)", r.patience)
	case d.TooOften:
		why.Cause = "the way to the server is interrupted again and again; " + why.Cause
	default:
		r.notice(
			"Some answers were not known to be the server's, and their requests were sent again: " + why.Cause + ".")
		return
	}
	// A firewall may answer with anything, but a 502 or a 504 says that the server behind it is down.
	down := d.Block != nil && (d.Block.Status == http.StatusBadGateway || d.Block.Status == http.StatusGatewayTimeout)
	if r.mode == origin.Odd && !down {
		r.shutOut = why
	} else {
		r.Stopped = why
	}
}

func (r *round) whyNoControl() *target.Failure {
	return cmp.Or(r.silence, r.obstacleFor(r.controls.firsts[0].Read.Caller), target.Interrupted(r.ctx))
}

// blockage says what has answered in the server's place, and since when.
func (r *round) blockage(example *origin.Answer, since int) *target.Failure {
	a := r.attempts[example]
	if a.inOutage() {
		failure := *a.answer.Unanswered
		failure.Cause, failure.Request = fmt.Sprintf("from about request %d on, %s", since+1, failure.Cause), ""
		return &failure
	}
	failure := r.describe(a)
	failure.Cause = fmt.Sprintf("from about request %d on, after %d failed logins, requests that had worked got %s",
		since+1, r.failedLogins.Load(), failure.Cause)
	return failure
}

// describe words an answer that may not be the server's.
func (s *Session) describe(a *attempt) *target.Failure {
	kept := &target.Response{Status: a.answer.Status, Body: []byte(a.answer.Body)}
	return s.client.Intercepted(a.read.Request(), cmp.Or(a.response, kept))
}
