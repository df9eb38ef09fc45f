package session

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// round is one batch of attempts that has been sent. It asks package origin which responses are the server's, and
// stores the answers as evidence.
type round struct {
	dispatcher *dispatcher
	sender     *sender
	mode       origin.Mode
	sent       []*attempt
	asker      *asker
	decision   origin.Decision
}

func newRound(ctx context.Context, d *dispatcher, mode origin.Mode, sent []*attempt) *round {
	ask := &asker{ctx: ctx, dispatcher: d, mode: mode, sent: sent, attempts: map[*origin.Response]*attempt{}}
	return &round{dispatcher: d, sender: d.sender, mode: mode, sent: sent, asker: ask}
}

// decide asks package origin which responses are the server's. That may send health checks and repeats.
func (r *round) decide() {
	d := r.dispatcher
	d.healthChecks.sent += len(lists.Filter(r.sent, (*attempt).isHealthCheck))
	if r.sender.planned != nil || r.sender.stopped != nil {
		return
	}
	suspect := d.guard.JustRetired() || slices.ContainsFunc(r.sent, (*attempt).suggestsBlock)
	r.decision = d.book.Decide(r.asker.forOrigin(r.sent), r.mode, suspect, r.asker)
	if r.decision.Unsafe != nil && r.mode != origin.Variant {
		d.unsafe = append(d.unsafe, r.describeBlock(r.decision.Unsafe))
	}
}

// apply acts on what package origin has decided about the round's responses. It stores the evidence, marks the requests
// that a gateway answered to be sent again, and stops the session if a block lasts.
func (r *round) apply() {
	var block, lastUnreproduced *target.Failure
	if r.decision.Block != nil {
		block = r.describeBlock(r.decision.Block)
	}
	doubts := map[origin.Shape]*target.Failure{}
	for _, once := range r.decision.Unreproduced {
		lastUnreproduced = r.describeUnreproduced(once)
		if once.MayBeAFault {
			doubts[once.Shape] = lastUnreproduced
		}
	}
	interruption := cmp.Or(block, lastUnreproduced)
	ending, byFirewall := r.ending(interruption)
	if block != nil && ending != nil {
		block = ending
	}
	r.noteEvidence(block, doubts)
	r.reopen(r.restoreLogins())
	switch {
	case byFirewall:
		r.dispatcher.variantsBlocked = ending
	case ending != nil:
		r.sender.stopped = ending
	case interruption != nil && r.asker.ctx.Err() == nil:
		r.dispatcher.notice("Some responses may have come from a gateway, so their requests were sent again: " +
			interruption.Cause + ".")
	}
}

// ending returns the reason to stop sending requests, such as a ban that does not end, or nil to go on. If byFirewall
// is true, the request variants provoked the ban, and only they need to stop.
func (r *round) ending(interruption *target.Failure) (why *target.Failure, byFirewall bool) {
	decision, silence := r.decision, r.asker.silence
	gaveUp := silence != nil && (silence.Unsent || silence.Busy != 0)
	amongVariants := r.mode == origin.Variant
	var ending target.Failure
	switch {
	case r.asker.ctx.Err() != nil:
		return nil, false
	case r.isSilenced() && (amongVariants || gaveUp):
		return r.whyNoHealthCheck(), amongVariants && !gaveUp
	case interruption == nil:
		return nil, false
	case decision.StillBlocked && decision.Block != nil:
		ending = *r.sender.client.AfterWaiting(*interruption)
	case decision.TooOften:
		ending = *interruption
		ending.Cause = "requests are blocked again and again; " + ending.Cause
	default:
		return nil, false
	}
	if amongVariants && r.mayBeDown() {
		ending.Fix += " It began during the requests that a firewall may take for an attack; " +
			"--skip AUTHZ-SPELLING,AUTHZ-BODILESS,ERROR-BAD-ID,AUTHN-WRONG-PASSWORD leaves those out."
		return &ending, false
	}
	return &ending, amongVariants
}

// isSilenced reports whether all health checks failed without any HTTP response, as with time-outs.
func (r *round) isSilenced() bool { return r.decision.StillBlocked && r.decision.Block == nil }

// mayBeDown reports whether the block looks like an outage and not like a firewall: a 502, a 504 or a refused
// connection.
func (r *round) mayBeDown() bool {
	block := r.decision.Block
	return block != nil && (r.asker.attempts[block].failure().Refused ||
		block.Status == http.StatusBadGateway || block.Status == http.StatusGatewayTimeout)
}

// noteEvidence records, for each response whose request must be sent again, why that response does not count.
func (r *round) noteEvidence(block *target.Failure, doubts map[origin.Shape]*target.Failure) {
	gateway := cmp.Or(block, &target.Failure{
		Stage: target.StageAnswer, Cause: "a request was sent again and again, and each response may be a gateway's",
		Fix: "See the logs of the server and of any gateway before it.",
	})
	if r.isSilenced() {
		gateway = r.whyNoHealthCheck()
	}
	for _, known := range r.decision.Again {
		resp := r.asker.attempts[known].response
		if doubt := doubts[known.Shape]; doubt != nil {
			r.dispatcher.unreproduced = append(r.dispatcher.unreproduced,
				unreproduced{response: resp, shape: known.Shape})
			r.sender.ledger.note(resp, func(e *standing.Evidence) { e.Doubt = doubt })
		} else if resp.Arrived() {
			r.sender.ledger.note(resp, func(e *standing.Evidence) { e.Gateway = gateway })
		}
	}
}

// restoreLogins puts logins back into use if it may have been a gateway that just rejected them. It returns the reasons
// for which those logins had been retired, so that their requests can be found and sent again.
func (r *round) restoreLogins() []*target.Failure {
	return r.sender.guard.Review(func(rejection *judge.Response) bool {
		isUnreproduced := func(once origin.Unreproduced) bool { return once.Fingerprint == rejection.Fingerprint() }
		return r.decision.Block != nil ||
			rejection.Arrived() && slices.ContainsFunc(r.decision.Unreproduced, isUnreproduced)
	})
}

// reopen marks the requests that must be sent again, for example because a gateway responded in the server's place. If
// a health check got another response than at the start of the run, reopen also records it as a test case.
func (r *round) reopen(revoked []*target.Failure) {
	if r.isSilenced() { // Health checks get no response at all, so resending would not help.
		return
	}
	fromGateway := map[*attempt]bool{}
	for _, known := range r.decision.Again {
		fromGateway[r.asker.attempts[known]] = true
	}
	for _, a := range r.sent {
		stands, failure := a.standing(), a.failure()
		loginRestored := slices.Contains(revoked, stands.Why)
		passwordUntried := failure.Busy != 0 && a.request.CountsTowardsLock()
		// During a block, also resend the requests whose connection broke, and those that the client never sent.
		lostToBlock := r.decision.Block != nil &&
			(failure.HungUp && a.mode != origin.Variant || stands.Why != nil && !a.wasSent())
		switch {
		case fromGateway[a], loginRestored, passwordUntried, lostToBlock:
			a.sendAgain()
		case r.mode == origin.Usual && stands.Kind == standing.Counts && a.differsFromFirst():
			r.sender.ledger.addTestCases(a.response)
		}
	}
}

func (r *round) describeUnreproduced(once origin.Unreproduced) *target.Failure {
	a := r.asker.attempts[once.Response]
	why := r.sender.describe(a)
	why.Cause = fmt.Sprintf("about request %d got %s, which was not reproducible", a.response.Began+1, why.Cause)
	why.Request = "GET " + a.request.HTTP().Path
	if !once.SeenInHealthChecks {
		why.Fix = "It may be a gateway's response, or a fault that shows only now and then. See the server's log."
	}
	return &why
}

func (r *round) whyNoHealthCheck() *target.Failure {
	caller := r.dispatcher.healthChecks.firsts[0].Request.Caller
	return cmp.Or(r.asker.silence, r.sender.obstacleFor(caller), target.Interrupted(r.asker.ctx))
}

// describeBlock returns a Failure that says which response the blocked requests got, and since which request.
func (r *round) describeBlock(example *origin.Response) *target.Failure {
	a, since := r.asker.attempts[example], r.decision.Since
	failedLogins := r.sender.guard.FailedLoginsBefore(since, example.Fingerprint)
	when := fmt.Sprintf("from about request %d on, after %d failed logins, ", since+1, failedLogins)
	if !a.inOutage() {
		failure := r.sender.describe(a)
		failure.Cause = when + "requests that had worked got " + failure.Cause
		return &failure
	}
	failure := a.failure()
	failure.Cause, failure.Request = when+failure.Cause, ""
	if failure.Busy == 0 && failedLogins > 1 && r.sender.client.MayFailLogins() {
		failure.Fix += " For a ban after failed logins, have this address exempted, " +
			"or send none with --skip 'AUTHN-*'."
	}
	return &failure
}
