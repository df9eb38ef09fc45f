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

// dispatcher sends requests in rounds, with health checks between them. If a gateway has responded in the server's
// place, it resends the request, up to a limit.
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
	// retiredLogins has one response for each login that the run has stopped using, so that a spec can report the
	// login. That is the server's rejection, or a placeholder if the login worked at first.
	retiredLogins []*judge.Response
	// unreproduced has the wrong responses that did not come again when their requests were repeated.
	unreproduced []unreproduced
	// unsafe has a Failure for each gateway response that looks just like responses in earlier test cases. Those may
	// have been the gateway's too, so the run cannot be green.
	unsafe []*target.Failure
	// variantsBlocked is set once a firewall has blocked the client for its request variants. No more variants are sent
	// then.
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

// send sends the attempts, in as many rounds as it takes. Afterwards each has either the server's response, or evidence
// of why there is none.
func (d *dispatcher) send(ctx context.Context, mode origin.Mode, attempts []*attempt) []*attempt {
	var dropped sync.Map
	for open := attempts; len(open) > 0; open = lists.Filter(attempts, (*attempt).isPending) {
		if mode == origin.Variant && d.variantsBlocked != nil {
			// A firewall has banned the client for its request variants, and waiting has not helped. Do not send the
			// remaining variants, since the run would only wait again.
			for _, a := range open {
				a.mode = mode
				d.sender.withhold(a, d.variantsBlocked)
			}
			break
		}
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

// admit picks the requests that may be sent together without locking an account. The first round (isFirst) gets only
// one wrong password, in case the server locks an account at once. If an account has had its two wrong passwords, a
// spare account takes its place.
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

// hasSentWrongPasswords reports whether the run has already sent an ordinary wrong password. A password with control
// characters is not ordinary: it is sent later, as a request variant.
func (d *dispatcher) hasSentWrongPasswords() bool {
	return slices.ContainsFunc(d.world.WrongPasswords, func(r model.Request) bool { return d.known[keyOf(r)] != nil })
}

// sendUntilAlarm sends requests until a response hints that a gateway is blocking the client. It returns the attempts
// that it has handled. The map `dropped` collects the kinds of request variant that got no response, so that similar
// variants can be skipped.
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

// review decides which of the responses came from the server. If a gateway may have responded instead, review marks the
// request to be sent again. It stops the session if the gateway keeps blocking the client.
func (d *dispatcher) review(ctx context.Context, mode origin.Mode, sent []*attempt) *round {
	r := newRound(ctx, d, mode, sent)
	r.decide()
	r.apply()
	return r
}

// sendHealthCheck sends one health check, unless all logins for health checks are retired.
func (d *dispatcher) sendHealthCheck(ctx context.Context) []*attempt {
	return d.sender.sendAll(ctx, target.RetryFreely, d.healthChecks.take(1))
}
