package session

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// dispatcher sends requests in rounds, with health checks between them, until the server itself has responded.
type dispatcher struct {
	*sender
	// Responses has those of every test case so far.
	Responses []*judge.Response
	// Lost has, for each login that is no longer used, a response that says why. It came if the login never worked.
	Lost []*judge.Response

	notice       func(string)
	known        map[requestKey]*judge.Response
	book         *origin.Book
	healthChecks healthChecks
	// strays are the wrong responses that were not reproducible, unless their shape has been confirmed since.
	strays []stray
	// unsafe are the blocks that have looked like responses which had counted before.
	unsafe []*target.Failure
	// shutOut is why no more request variants are sent, and variantsSent that some have been.
	shutOut       *target.Failure
	variantsSent  bool
	preflightOver bool
	// rejectedAtOnce has the callers whose first request was rejected.
	rejectedAtOnce sync.Map
}

type stray struct {
	response *judge.Response
	shape    origin.Shape
}

func (d *dispatcher) record(attempts []*attempt) []*judge.Response {
	responses := responsesOf(attempts)
	d.Responses = append(d.Responses, responses...)
	return responses
}

// send gives every attempt a response of the server's, or evidence of why it has none.
func (d *dispatcher) send(ctx context.Context, mode origin.Mode, attempts []*attempt) []*attempt {
	var dropped sync.Map
	for open := attempts; len(open) > 0; open = where(attempts, (*attempt).unsent) {
		round := d.admit(open, len(open) == len(attempts) && (mode != origin.Variant || !d.hasSentWrongPasswords()))
		for _, a := range round {
			a.mode = mode
		}
		d.resetLockoutCounts(ctx, where(round, func(a *attempt) bool { return a.tries > 0 }))
		d.review(ctx, mode, d.sendUntilAlarm(ctx, d.healthChecks.among(round, mode), &dropped))
	}
	d.resetLockoutCounts(ctx, where(attempts, (*attempt).reachedOut))
	d.dropRetired(ctx)
	return attempts
}

// admit picks the attempts for one round. The first round has just one wrong password, in case that locks its account.
// One whose account has had enough goes to a spare.
func (d *dispatcher) admit(open []*attempt, isFirst bool) []*attempt {
	hasRoom := func(account *model.Account) bool { return d.guard.WrongPasswords(account) < model.WrongPasswordsEach }
	admit, wrongPasswords := logins.NewRound(), 0
	return where(open, func(a *attempt) bool {
		if !a.request.CountsTowardsLock() {
			return true
		}
		if !hasRoom(a.request.Login()) {
			a.request = d.world.ForASpare(a.request, hasRoom)
		}
		wrongPasswords++
		return (!isFirst || wrongPasswords == 1) && admit(a.request)
	})
}

// hasSentWrongPasswords reports that the usual ones have gone before those that are sent as request variants.
func (d *dispatcher) hasSentWrongPasswords() bool {
	return slices.ContainsFunc(d.world.WrongPasswords, func(r model.Request) bool { return d.known[keyOf(r)] != nil })
}

// sendUntilAlarm stops at a response that may be a gateway's, and returns what it has sent.
// Dropped has the sorts of request variant that have got no response, and would only cost another time-out.
func (d *dispatcher) sendUntilAlarm(ctx context.Context, attempts []*attempt, dropped *sync.Map) []*attempt {
	var alarm atomic.Bool
	goodLogins := make([]*attempt, len(attempts))
	d.client.Each(len(attempts), func(conn *target.Conn, i int) {
		a := attempts[i]
		switch {
		case alarm.Load():
			return
		case a.mode == origin.Variant:
			d.sendVariant(ctx, conn, a, dropped)
		default:
			d.sendChecked(ctx, conn, a)
		}
		if a.request.CountsTowardsLock() && a.reachedOut() && slices.Contains(d.world.Callers, a.request.Login()) {
			goodLogins[i] = d.followWithGoodLogin(ctx, conn, a.request.Login())
			a = goodLogins[i]
		}
		if d.alarming(a) {
			alarm.Store(true)
		}
	})
	return where(slices.Concat(attempts, goodLogins), func(a *attempt) bool { return a != nil && !a.unsent() })
}

func (d *dispatcher) alarming(a *attempt) bool {
	known := a.forOrigin()
	if known == nil {
		return d.guard.JustRetired() || a.suggestsBlock()
	}
	return d.book.Alarming(known) || a.inOutage() && !d.book.Confirmed(known.Shape)
}
