package session

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// dispatcher sends requests in rounds, with health checks between them, until the server itself has responded.
type dispatcher struct {
	advice Advice
	sender *sender
	world  *model.World
	guard  *logins.Guard
	ledger *ledger
	notice func(string)

	known        map[requestKey]*judge.Response
	book         *origin.Book
	healthChecks healthChecks
	// lostLogins has, for each login that is no longer used, a response that says why.
	// That is the server's rejection if the login never worked, and else a placeholder.
	retiredLogins []*judge.Response
	// strays are the wrong responses that were not reproducible, unless their shape has been confirmed since.
	unreproduced []unreproduced
	// unsafe are the blocks that have looked like responses which had counted before.
	unsafe []*target.Failure
	// shutOut is why no more request variants are sent.
	variantsBlocked *target.Failure
	preflightOver   bool
}

type unreproduced struct {
	response *judge.Response
	shape    origin.Shape
}

func newDispatcher(s *sender, notice func(string)) *dispatcher {
	return &dispatcher{
		sender: s, world: s.world, guard: s.guard, ledger: s.ledger, notice: notice,
		known: map[requestKey]*judge.Response{}, book: origin.NewBook(),
		healthChecks: healthChecks{usable: func(caller *model.Account) bool { return s.obstacleFor(caller) == nil }},
	}
}

// send gives every attempt a response of the server's, or evidence of why it has none.
func (d *dispatcher) send(ctx context.Context, mode origin.Mode, attempts []*attempt) []*attempt {
	var dropped sync.Map
	for open := attempts; len(open) > 0; open = lists.Filter(attempts, (*attempt).isPending) {
		isFirst := len(open) == len(attempts) && (mode != origin.Variant || !d.hasSentWrongPasswords())
		batch := d.admit(open, isFirst)
		for _, a := range batch {
			a.mode = mode
		}
		d.resetLockoutCounts(ctx, lists.Filter(batch, func(a *attempt) bool { return a.tries > 0 }))
		sent := d.sendUntilAlarm(ctx, d.healthChecks.among(batch, mode), &dropped)
		d.review(ctx, mode, sent)
	}
	d.resetLockoutCounts(ctx, lists.Filter(attempts, (*attempt).wasSent))
	d.dropRetired(ctx)
	return attempts
}

// admit picks the attempts for one round. The first round has just one wrong password, in case that locks its account.
// One whose account has had enough goes to a spare.
func (d *dispatcher) admit(open []*attempt, isFirst bool) []*attempt {
	hasRoom := func(account *model.Account) bool { return d.guard.WrongPasswords(account) < model.WrongPasswordsEach }
	admit, wrongPasswords := logins.NewRound(), 0
	return lists.Filter(open, func(a *attempt) bool {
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
	d.sender.client.Each(len(attempts), func(conn *target.Conn, i int) {
		a := attempts[i]
		switch {
		case alarm.Load():
			return
		case a.mode == origin.Variant:
			d.sendVariant(ctx, conn, a, dropped)
		default:
			d.sender.sendChecked(ctx, conn, a)
		}
		if a.request.CountsTowardsLock() && a.wasSent() && slices.Contains(d.world.Callers, a.request.Login()) {
			goodLogins[i] = d.followWithGoodLogin(ctx, conn, a.request.Login())
			a = goodLogins[i]
		}
		if d.alarming(a) {
			alarm.Store(true)
		}
	})
	return lists.Filter(slices.Concat(attempts, goodLogins),
		func(a *attempt) bool { return a != nil && !a.isPending() })
}

func (d *dispatcher) alarming(a *attempt) bool {
	known := a.forOrigin()
	if known == nil {
		return d.guard.JustRetired() || a.suggestsBlock()
	}
	return d.book.Alarming(known) || a.inOutage() && !d.book.Confirmed(known.Shape)
}

// review finds out whose responses these are. It reopens the attempts that are to be sent again, and stops the
// session if requests stay blocked.
func (d *dispatcher) review(ctx context.Context, mode origin.Mode, sent []*attempt) *round {
	r := newRound(ctx, d, mode, sent)
	r.decide()
	r.apply()
	return r
}

// sendHealthCheck sends one, unless no login is left to send it with.
func (d *dispatcher) sendHealthCheck(ctx context.Context) []*attempt {
	return d.sender.sendAll(ctx, target.RetryFreely, d.healthChecks.take(1))
}
