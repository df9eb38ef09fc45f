package session

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// An account that is read shows who answers. Among other requests, one in this many is a health check.
const healthCheckInterval = 40

// A new shape is confirmed at no cost if it comes on both sides of a health check.
const shortInterval = 12

// healthChecks are the requests that have worked before. While they get their first responses again, requests are not
// blocked.
type healthChecks struct {
	firsts []*judge.Response
	// usable is false for a login that is no longer sent.
	usable func(*model.Account) bool
	next   int
	// placed counts those among other requests. The first come sooner, while few shapes are confirmed.
	placed int
	sent   int
}

// take returns up to n health checks, in turn, without the logins to avoid.
func (c *healthChecks) take(n int, avoid ...*model.Account) (taken []*attempt) {
	usable := slices.DeleteFunc(slices.Clone(c.firsts), func(first *judge.Response) bool {
		return !c.usable(first.Request.Caller) || slices.Contains(avoid, first.Request.Caller)
	})
	for len(usable) > 0 && len(taken) < n {
		first := usable[c.next%len(usable)]
		taken = append(taken, &attempt{request: first.Request, first: first, forEvidence: true})
		c.next++
	}
	return taken
}

// among puts health checks between the attempts that will not show an account, and behind the last of them.
// Variants need none there, since a health check follows each round of them.
func (c *healthChecks) among(attempts []*attempt, mode origin.Mode) []*attempt {
	mixed, unproven := make([]*attempt, 0, len(attempts)+1), 0
	for i, a := range attempts {
		mixed = append(mixed, a)
		unproven++
		if a.request.Allowed() || a.request.CountsTowardsLock() { // a good login follows one that counts
			unproven = 0
		}
		interval := min(healthCheckInterval, shortInterval*(c.placed+1))
		if a.request.Account == nil {
			interval = shortInterval
		}
		endsUnproven := unproven > 0 && i == len(attempts)-1 && mode != origin.Variant
		if unproven >= interval || endsUnproven {
			mixed, unproven = append(mixed, c.take(1)...), 0
			c.placed++
		}
	}
	return mixed
}

// AwaitUnblocked sends each login once at most if it is rejected, since the server may be counting.
func (r *round) AwaitUnblocked() []*origin.Response {
	if slices.ContainsFunc(r.sent, func(a *attempt) bool { return a.inOutage() || a.failure().HungUp }) {
		r.client.Revive()
	}
	var rejected []*model.Account
	tries := 0
	sent := r.awaitUnblocked(r.ctx, r.healthChecks.take(1), func(check *attempt) []*attempt {
		switch tries++; {
		case check.works(), r.impatient && tries > 1:
			return nil
		case !check.inOutage() && !check.responded():
			r.silence = check.response.NoResponse
			return nil
		case check.response.LikeBadLogin && check.request.Caller != nil:
			rejected = append(rejected, check.request.Caller)
		}
		return r.healthChecks.take(1, rejected...)
	})
	r.healthChecks.sent += len(sent)
	return r.forOrigin(sent)
}

// awaitUnblocked has the client wait for a block to end, and returns what it has sent. Next is given each health
// check with its response. It returns the one to follow, or none.
func (s *sender) awaitUnblocked(
	ctx context.Context, checks []*attempt, next func(*attempt) []*attempt,
) (sent []*attempt) {
	s.client.Each(len(checks), func(conn *target.Conn, _ int) {
		request, began := checks[0].request.HTTP(), s.client.Sent()
		request.WhileBlocked = func(received *target.Response, failure *target.Failure) *target.Request {
			s.receive(ctx, conn, checks[0], received, failure, began, 0)
			sent, began = append(sent, checks[0]), s.client.Sent()
			if checks = next(checks[0]); checks == nil {
				return nil
			}
			following := checks[0].request.HTTP()
			return &following
		}
		_, _ = conn.Do(ctx, request) // each attempt has its own response
	})
	return sent
}

// Repeat sends a wrong password under another name, so that it counts against no account.
func (r *round) Repeat(of []*origin.Response, times, healthChecks int) []*origin.Response {
	var originals []*attempt
	for _, known := range of[:min(times, len(of))] {
		originals = append(originals, r.attempts[known])
	}
	around := r.healthChecks.take(healthChecks)
	half := len(around) / 2
	return r.sendAside(slices.Concat(around[:half], copies(originals, times), around[half:]))
}

// RepeatInCompany adds a few requests of the same kind and caller that have not been sent.
func (r *round) RepeatInCompany(known *origin.Response) []*origin.Response {
	const company, mostUnsent = 48, 3
	a := r.attempts[known]
	unsent := r.world.Requests(func(other model.Request) bool {
		_, asked := r.known[keyOf(other)]
		return other.Caller == a.request.Caller && other.Forbidden() == a.request.Forbidden() && !asked
	})
	neighbours := where(r.sent, func(other *attempt) bool { return other.request.Caller != nil })
	at := slices.Index(neighbours, a)
	neighbours = neighbours[max(0, at-company/2):min(len(neighbours), at+company/2)]
	again := copies(slices.Concat(attemptsAt(unsent[:min(mostUnsent, len(unsent))]), neighbours), company)
	return r.sendAside(again)
}

// sendAside sends requests that are not counted. It sends no more of them after a login was rejected for an allowed
// request.
func (r *round) sendAside(attempts []*attempt) []*origin.Response {
	if r.rejectedAside {
		return nil
	}
	retry := target.RetryFreely
	if r.mode == origin.Variant {
		retry = target.RetryOdd
	}
	r.healthChecks.sent += len(r.sendAll(r.ctx, retry, attempts))
	r.rejectedAside = slices.ContainsFunc(attempts, func(a *attempt) bool {
		return r.mode == origin.Usual && a.request.Allowed() && a.response.LikeBadLogin && len(attempts) > 1
	})
	return r.forOrigin(attempts)
}

// copies returns n new attempts at the requests of these.
func copies(attempts []*attempt, n int) []*attempt {
	fresh := make([]*attempt, n)
	for i := range fresh {
		a := attempts[i%len(attempts)]
		fresh[i] = &attempt{request: a.request, after: a.after, mode: a.mode, forEvidence: true}
		if a.request.CountsTowardsLock() {
			fresh[i].request = a.request.UnderAnotherName()
		}
	}
	return fresh
}
