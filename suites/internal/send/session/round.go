package session

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// round is some attempts that have been sent. It sends what package origin asks for, and notes what that finds.
type round struct {
	*dispatcher
	origin.Decision
	ctx  context.Context //nolint:containedctx // origin, which calls back, knows of no I/O
	mode origin.Mode
	sent []*attempt
	// impatient means that a block is not waited out.
	impatient bool
	attempts  map[*origin.Response]*attempt
	// silence is why the last health check got no response at all.
	silence       *target.Failure
	rejectedAside bool
}

// review finds out whose responses these are. It reopens the attempts that are to be sent again, and stops the
// session if requests stay blocked.
func (d *dispatcher) review(ctx context.Context, mode origin.Mode, sent []*attempt) *round {
	r := (&round{dispatcher: d, ctx: ctx, mode: mode, sent: sent}).consult()
	var block *target.Failure
	if r.Block != nil {
		block = r.blockage(r.Block)
	}
	// A firewall may respond with anything, but after a 502, a 504 or a refused connection the server may be down.
	firewall := r.Block == nil || !r.attempts[r.Block].failure().Refused &&
		r.Block.Status != http.StatusBadGateway && r.Block.Status != http.StatusGatewayTimeout
	interruption := r.noteEvidence(block)
	r.report(cmp.Or(block, interruption), firewall)
	return r
}

// CheckConnection stops the session unless a health check works, at once or after some waiting.
func (d *dispatcher) CheckConnection(ctx context.Context) {
	r := d.review(ctx, origin.Usual, d.sendAll(ctx, target.RetryFreely, d.healthChecks.take(1)))
	if r.Closed && ctx.Err() == nil {
		d.Stopped = cmp.Or(d.Stopped, r.whyNoHealthCheck())
	}
}

// Finish proves that the last responses were the server's. A block that begins now costs nothing else.
func (d *dispatcher) Finish(ctx context.Context) {
	if d.shutOut == nil && d.book.AwaitsProof() {
		sent := d.sendAll(ctx, target.RetryFreely, d.healthChecks.take(1))
		(&round{dispatcher: d, ctx: ctx, sent: sent, impatient: true}).consult()
	}
}

func (r *round) consult() *round {
	r.attempts = map[*origin.Response]*attempt{}
	r.healthChecks.sent += len(where(r.sent, func(a *attempt) bool { return a.first != nil }))
	if r.planned != nil || r.Stopped != nil {
		return r
	}
	suspect := r.guard.JustRetired() || slices.ContainsFunc(r.sent, (*attempt).suggestsBlock)
	r.Decision = r.book.Decide(r.forOrigin(r.sent), r.mode, suspect, r)
	if r.Unsafe != nil && r.mode != origin.Variant {
		r.unsafe = append(r.unsafe, r.blockage(r.Unsafe))
	}
	return r
}

func (r *round) forOrigin(attempts []*attempt) (responses []*origin.Response) {
	for _, a := range attempts {
		if known := a.forOrigin(); known != nil {
			r.attempts[known] = a
			responses = append(responses, known)
		}
	}
	return responses
}

// noteEvidence also reopens the attempts whose responses do not count. It returns what the last stray one was.
func (r *round) noteEvidence(block *target.Failure) (interruption *target.Failure) {
	doubts := map[origin.Shape]*target.Failure{}
	for _, stray := range r.Strays {
		interruption = r.describeStray(stray)
		if stray.MayBeAFault {
			doubts[stray.Shape] = interruption
		}
	}
	gateway := cmp.Or(block, &target.Failure{
		Stage: target.StageAnswer, Cause: "a request was sent again and again, and each response may be a gateway's",
		Fix: "See the logs of the server and of any gateway before it.",
	})
	if r.Closed && block == nil {
		gateway = r.whyNoHealthCheck()
	}
	for _, known := range r.Again {
		a := r.attempts[known]
		if doubt := doubts[known.Shape]; doubt != nil {
			r.strays = append(r.strays, stray{a.response, known.Shape})
			r.Evidence.Note(a.response, func(e *standing.Evidence) { e.Doubt = doubt })
		} else if a.response.Came() {
			r.Evidence.Note(a.response, func(e *standing.Evidence) { e.Gateway = gateway })
		}
	}
	void := r.guard.Review(func(rejection *judge.Response) bool {
		return block != nil || rejection.Came() &&
			slices.ContainsFunc(r.Strays, func(stray origin.Stray) bool { return stray.Form == rejection.Form() })
	})
	for _, a := range r.sent {
		r.reopen(a, void)
	}
	return interruption
}

// reopen goes by the standing of a response. Void are the reasons for retiring a login that were a gateway's doing.
func (r *round) reopen(a *attempt, void []*target.Failure) {
	takenBack := slices.ContainsFunc(r.Again, func(known *origin.Response) bool { return r.attempts[known] == a })
	switch stands, failure := a.standing(), a.failure(); {
	case r.Closed && r.Block == nil: // nothing is left to ask with
	case takenBack, slices.Contains(void, stands.Why), failure.Busy != 0 && a.request.CountsTowardsLock(),
		// A block explains a connection that broke as it began, and a client that gave up or held back.
		r.Block != nil && (failure.HungUp && a.mode != origin.Variant || stands.Why != nil && !a.reachedOut()):
		a.sendAgain()
	// A health check is a test case too if the server has responded differently this time.
	case a.first != nil && stands.Kind == standing.Counts && a.responded() && r.mode == origin.Usual &&
		(a.response.Aspects() != a.first.Aspects() || a.response.Differences(a.first, "") != nil):
		r.Responses = append(r.Responses, a.response)
	}
}

func (r *round) describeStray(stray origin.Stray) *target.Failure {
	a := r.attempts[stray.Response]
	why := r.describe(a)
	why.Cause = fmt.Sprintf("about request %d got %s, which was not reproducible", a.response.Began+1, why.Cause)
	why.Request = "GET " + a.request.HTTP().Path
	if !stray.Foreign {
		why.Fix = "It may be a gateway's response, or a fault that shows only now and then. See the server's log."
	}
	return why
}

// report tells of an interruption, or ends what cannot go on.
func (r *round) report(why *target.Failure, mayBeAFirewall bool) {
	gaveUp := r.silence != nil && (r.silence.Unsent || r.silence.Busy != 0)
	switch {
	case r.ctx.Err() != nil:
		return
	case r.Closed && r.Block == nil && (r.mode == origin.Variant || gaveUp):
		why, mayBeAFirewall = r.whyNoHealthCheck(), !gaveUp
	case why == nil:
		return
	case r.Closed && r.Block != nil:
		why.Cause += fmt.Sprintf("; the suite waits %s at most (three times --timeout)", r.client.Patience())
	case r.TooOften:
		why.Cause = "requests are blocked again and again; " + why.Cause
	default:
		r.notice("Some responses may have come from a gateway, so their requests were sent again: " + why.Cause + ".")
		return
	}
	if r.mode == origin.Variant && mayBeAFirewall {
		r.shutOut = why
		return
	}
	if r.mode == origin.Variant && r.Block != nil {
		why.Fix += " It began during the requests that a firewall may take for an attack; " +
			"--skip AUTHZ-SPELLING,AUTHZ-BODILESS,AUTHN-WRONG-PASSWORD leaves those out."
	}
	r.Stopped = why
}

func (r *round) whyNoHealthCheck() *target.Failure {
	return cmp.Or(r.silence, r.obstacleFor(r.healthChecks.firsts[0].Request.Caller), target.Interrupted(r.ctx))
}

// blockage says what has answered in the server's place, and since when.
func (r *round) blockage(example *origin.Response) *target.Failure {
	a, failedLogins := r.attempts[example], r.guard.FailedLoginsBefore(r.Since, example.Form)
	when := fmt.Sprintf("from about request %d on, after %d failed logins, ", r.Since+1, failedLogins)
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
func (s *sender) describe(a *attempt) *target.Failure {
	kept := &target.Response{Status: a.response.Status, Body: []byte(a.response.Body)}
	return s.client.Intercepted(a.request.HTTP(), cmp.Or(a.received, kept))
}
