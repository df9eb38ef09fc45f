package session

import (
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// An account that is read shows who answers. Among other reads, one in this many is a control request.
const controlInterval = 40

// A new shape is confirmed at no cost if it comes on both sides of a control request.
const shortInterval = 12

// controls are the requests that have worked before. While they get their first answers again, the way is open.
type controls struct {
	firsts []*judge.Answer
	// usable is false for a login that is no longer sent.
	usable func(*model.Account) bool
	next   int
	// placed counts those among other reads. The first come sooner, while few shapes are confirmed.
	placed int
	sent   int
}

// take returns up to n control requests, in turn, without the logins to avoid.
func (c *controls) take(n int, avoid ...*model.Account) (taken []*attempt) {
	usable := slices.DeleteFunc(slices.Clone(c.firsts), func(first *judge.Answer) bool {
		return !c.usable(first.Read.Caller) || slices.Contains(avoid, first.Read.Caller)
	})
	for len(usable) > 0 && len(taken) < n {
		first := usable[c.next%len(usable)]
		taken = append(taken, &attempt{read: first.Read, first: first})
		c.next++
	}
	return taken
}

// among puts control requests between the attempts that will not show an account, and behind the last of them.
// Odd ones need none there, since the way is checked after each round of them.
func (c *controls) among(attempts []*attempt, mode origin.Mode) []*attempt {
	mixed, unproven := make([]*attempt, 0, len(attempts)+1), 0
	for i, a := range attempts {
		mixed = append(mixed, a)
		unproven++
		if a.read.Allowed() || a.read.CountsTowardsLock() { // a good login follows one that counts
			unproven = 0
		}
		interval := min(controlInterval, shortInterval*(c.placed+1))
		if a.read.Subject == nil {
			interval = shortInterval
		}
		endsUnproven := unproven > 0 && i == len(attempts)-1 && mode != origin.Odd
		if unproven >= interval || endsUnproven {
			mixed, unproven = append(mixed, c.take(1)...), 0
			c.placed++
		}
	}
	return mixed
}

// AwaitWay sends each login once at most if it is rejected, since the server may be counting.
func (r *round) AwaitWay() []*origin.Answer {
	var sent []*attempt
	var rejected []*model.Account
	if slices.ContainsFunc(r.sent, func(a *attempt) bool { return a.inOutage() || a.failure().HungUp }) {
		r.client.Revive()
	}
	target.Poll(r.ctx, time.Now().Add(r.patience), func(late bool) bool {
		next := r.sendAll(r.ctx, target.RetryFreely, r.controls.take(1, rejected...))
		if len(next) == 0 {
			return true
		}
		control := next[0]
		sent = append(sent, control)
		switch {
		case control.inOutage():
			r.client.Revive()
		case !control.answered():
			r.silence = control.answer.Unanswered
			return true
		case control.answer.LikeBadLogin && control.read.Caller != nil:
			rejected = append(rejected, control.read.Caller)
		}
		return control.works() || late && len(sent) > 1
	})
	r.controls.sent += len(sent)
	return r.forOrigin(sent)
}

// Repeat sends a wrong password under another name, so that it counts against no account.
func (r *round) Repeat(of []*origin.Answer, times, controls int) []*origin.Answer {
	var originals []*attempt
	for _, known := range of[:min(times, len(of))] {
		originals = append(originals, r.attempts[known])
	}
	around := r.controls.take(controls)
	half := len(around) / 2
	return r.sendAside(slices.Concat(around[:half], copies(originals, times), around[half:]))
}

// RepeatInCompany adds a few reads of the same kind and caller that have not been sent.
func (r *round) RepeatInCompany(known *origin.Answer) []*origin.Answer {
	const company, mostUnsent = 48, 3
	a := r.attempts[known]
	unsent := r.world.Reads(func(other model.Read) bool {
		_, asked := r.known[keyOf(other)]
		return other.Caller == a.read.Caller && other.Forbidden() == a.read.Forbidden() && !asked
	})
	neighbours := where(r.sent, func(other *attempt) bool { return other.read.Caller != nil })
	at := slices.Index(neighbours, a)
	neighbours = neighbours[max(0, at-company/2):min(len(neighbours), at+company/2)]
	again := copies(slices.Concat(attemptsAt(unsent[:min(mostUnsent, len(unsent))]), neighbours), company)
	return r.sendAside(again)
}

// sendAside sends requests that are no cases. It sends no more of them after a login was rejected for an allowed read.
func (r *round) sendAside(attempts []*attempt) []*origin.Answer {
	if r.rejectedAside {
		return nil
	}
	retry := target.RetryFreely
	if r.mode == origin.Odd {
		retry = target.RetryOdd
	}
	r.controls.sent += len(r.sendAll(r.ctx, retry, attempts))
	r.rejectedAside = slices.ContainsFunc(attempts, func(a *attempt) bool {
		return r.mode == origin.Usual && a.read.Allowed() && a.answer.LikeBadLogin && len(attempts) > 1
	})
	return r.forOrigin(attempts)
}

// copies returns n new attempts at the reads of these.
func copies(attempts []*attempt, n int) []*attempt {
	fresh := make([]*attempt, n)
	for i := range fresh {
		a := attempts[i%len(attempts)]
		fresh[i] = &attempt{read: a.read, after: a.after}
		if a.read.CountsTowardsLock() {
			fresh[i].read = a.read.UnderAnotherName()
		}
	}
	return fresh
}
