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
	attempts map[*origin.Response]*attempt
	// silence is why the last health check got no response at all.
	silence *target.Failure
	// interruption is about the last stray response.
	interruption  *target.Failure
	rejectedAside bool
}

// decide takes back the responses that are not known to be the server's, and stops the session if requests are blocked.
func (s *Session) decide(ctx context.Context, mode origin.Mode, sent []*attempt) {
	r, d := s.consult(ctx, mode, sent, s.client.Patience())
	r.takeBack(d)
	r.report(d)
}

// CheckWay stops the session unless a health check works, at once or after some waiting.
func (s *Session) CheckWay(ctx context.Context) {
	check := s.sendAll(ctx, target.RetryFreely, s.healthChecks.take(1))
	r, d := s.consult(ctx, origin.Usual, check, s.client.Patience())
	r.takeBack(d)
	r.report(d)
	if d.Closed && ctx.Err() == nil {
		s.Stopped = cmp.Or(s.Stopped, r.whyNoHealthCheck())
	}
}

// Finish proves that the last responses were the server's. A block that begins now costs nothing else.
func (s *Session) Finish(ctx context.Context) {
	if s.shutOut == nil && s.book.AwaitsProof() {
		s.consult(ctx, origin.Usual, s.sendAll(ctx, target.RetryFreely, s.healthChecks.take(1)), 0)
	}
}

func (s *Session) consult(
	ctx context.Context, mode origin.Mode, sent []*attempt, patience time.Duration,
) (*round, origin.Decision) {
	r := &round{
		Session: s, ctx: ctx, mode: mode, sent: sent, patience: patience, attempts: map[*origin.Response]*attempt{},
	}
	s.healthChecks.sent += len(where(sent, func(a *attempt) bool { return a.first != nil }))
	if s.planned != nil || s.Stopped != nil {
		return r, origin.Decision{}
	}
	suspect := s.guard.JustRetired() ||
		slices.ContainsFunc(sent, func(a *attempt) bool { return a.suggestsBlock(mode) })
	d := s.book.Decide(r.forOrigin(sent), mode, suspect, r)
	if d.Unsafe != nil && mode != origin.Variant {
		s.doubts = append(s.doubts, doubt{why: r.blockage(d.Unsafe, d.Since)})
	}
	return r, d
}

func (r *round) forOrigin(attempts []*attempt) (responses []*origin.Response) {
	for _, a := range attempts {
		if known := a.forOrigin(r.mode); known != nil {
			r.attempts[known] = a
			responses = append(responses, known)
		}
	}
	return responses
}

func (r *round) takeBack(d origin.Decision) {
	strayFor := map[origin.Shape]*target.Failure{}
	for _, stray := range d.Strays {
		why := r.noteStray(stray, d.Again)
		if !stray.Foreign {
			strayFor[stray.Shape] = why
		}
	}
	void := r.guard.Review(func(rejection *judge.Response) bool {
		return d.Block != nil || rejection.Status != 0 &&
			slices.ContainsFunc(d.Strays, func(stray origin.Stray) bool { return stray.Form == rejection.Form() })
	})
	if d.Closed && d.Block == nil { // nothing is left to ask with
		for _, known := range d.Again {
			r.attempts[known].giveUp(r.whyNoHealthCheck())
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
	r.reviewSent(d, void)
}

// reviewSent looks at the attempts that package origin has not decided on. Void are the failures that were a gateway's.
func (r *round) reviewSent(d origin.Decision, void []*target.Failure) {
	for _, a := range r.sent {
		// A block explains a connection that broke as it began. The server may have counted a wrong password, though.
		cutByBlock := d.Block != nil && a.failure().HungUp && r.mode != origin.Variant
		switch {
		case cutByBlock && a.request.CountsTowardsLock():
			a.giveUp(r.blockage(d.Block, d.Since))
		case cutByBlock, !a.unsent() && slices.Contains(void, a.response.NoResponse):
			a.sendAgain(r.mode)
		}
		// A health check is a case too if the server has answered it differently this time.
		if a.first != nil && a.responded() && r.mode == origin.Usual &&
			(a.response.Aspects() != a.first.Aspects() || a.response.Differences(a.first, "") != nil) {
			r.Responses = append(r.Responses, a.response)
		}
	}
}

func (r *round) noteStray(stray origin.Stray, takenBack []*origin.Response) *target.Failure {
	a := r.attempts[stray.Response]
	why := r.describe(a)
	why.Cause = fmt.Sprintf("about request %d got %s, which was not reproducible", a.began+1, why.Cause)
	why.Request = "GET " + a.request.HTTP().Path
	if !stray.Foreign {
		why.Fix = "It may be a gateway's response, or a fault that shows only now and then. See the server's log."
	}
	if stray.MayBeAFault {
		d := doubt{why: why, shape: &stray.Shape}
		for _, known := range takenBack {
			if known.Shape == stray.Shape {
				d.responses = append(d.responses, r.attempts[known].response)
			}
		}
		r.doubts = append(r.doubts, d)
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
	case d.Closed && d.Block == nil && (r.mode == origin.Variant || r.silence != nil && r.silence.Unsent):
		why = r.whyNoHealthCheck()
	case why == nil:
		return
	case d.Closed && d.Block != nil:
		why.Cause += fmt.Sprintf("; the suite waits %s at most (three times --timeout)", r.patience)
	case d.TooOften:
		why.Cause = "requests are blocked again and again; " + why.Cause
	default:
		r.notice(
			"Some responses may have come from a gateway, so their requests were sent again: " + why.Cause + ".")
		return
	}
	// A firewall may answer with anything, but after a 502, a 504 or a refused connection the server may be down.
	down := d.Block != nil && (d.Block.Status == http.StatusBadGateway || d.Block.Status == http.StatusGatewayTimeout ||
		r.attempts[d.Block].failure().Refused)
	if down && r.mode == origin.Variant {
		why.Fix += " It began during the requests that a firewall may take for an attack; " +
			"--skip AUTHZ-SPELLING,AUTHZ-BODILESS,AUTHN-WRONG-PASSWORD leaves those out."
	}
	if r.mode == origin.Variant && !down {
		r.shutOut = why
	} else {
		r.Stopped = why
	}
}

func (r *round) whyNoHealthCheck() *target.Failure {
	return cmp.Or(r.silence, r.obstacleFor(r.healthChecks.firsts[0].Request.Caller), target.Interrupted(r.ctx))
}

// blockage says what has answered in the server's place, and since when.
func (r *round) blockage(example *origin.Response, since int) *target.Failure {
	a, failedLogins := r.attempts[example], r.guard.FailedLoginsBefore(since, example.Form)
	when := fmt.Sprintf("from about request %d on, after %d failed logins, ", since+1, failedLogins)
	if !a.inOutage() {
		failure := r.describe(a)
		failure.Cause = when + "requests that had worked got " + failure.Cause
		return failure
	}
	failure := a.failure()
	failure.Cause, failure.Request = when+failure.Cause, ""
	if failure.Busy == 0 && failedLogins > 1 && r.client.MayFailLogins() {
		failure.Fix += " For a ban after failed logins, have this address exempted, " +
			"or send none with --skip 'AUTHN-*'."
	}
	return &failure
}

// describe words a response that may not be the server's.
func (s *Session) describe(a *attempt) *target.Failure {
	kept := &target.Response{Status: a.response.Status, Body: []byte(a.response.Body)}
	return s.client.Intercepted(a.request.HTTP(), cmp.Or(a.received, kept))
}
