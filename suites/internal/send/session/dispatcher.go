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
	// retiredLogins has one response for each login that dropRetired has handled. The response's standing says why the
	// login was retired. It is the response to the login's first request if that response was the reason, and otherwise
	// a placeholder.
	retiredLogins []*judge.Response
	// unreproduced has the wrong responses that did not come again when repeated. An entry stops mattering if a similar
	// response is later shown to be the server's.
	unreproduced []unreproduced
	// unsafe lists the blocks that cast doubt on earlier results. In each, a gateway sent responses that look just like
	// some which had already counted as the server's. The run cannot be green then.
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
			// The run has already waited for this ban in vain. More rounds would only wait again.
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

// admit picks the requests for one round. The first round gets only one wrong password, in case that locks its account.
// If an account has had its two wrong passwords, a further one is sent for a spare account instead.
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

// hasSentWrongPasswords reports whether the ordinary wrong passwords have been sent. Those with control characters are
// sent later, as request variants.
func (d *dispatcher) hasSentWrongPasswords() bool {
	return slices.ContainsFunc(d.world.WrongPasswords, func(r model.Request) bool { return d.known[keyOf(r)] != nil })
}

// sendUntilAlarm sends attempts until a response may be a gateway's, and returns the attempts that it sent. If a
// request variant gets no response, its class is added to `dropped`. Further variants of that class are skipped, to
// avoid more time-outs.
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

// review decides which responses of a round are the server's. It marks the other attempts to be sent again, and stops
// the session if a block does not end.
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
