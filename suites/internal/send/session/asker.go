package session

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// asker sends the health checks and repeats that package origin asks for. Package origin uses the results to tell the
// server's responses from a gateway's.
type asker struct {
	ctx        context.Context //nolint:containedctx // origin, which calls back, knows of no I/O
	dispatcher *dispatcher
	mode       origin.Mode
	sent       []*attempt
	// impatient makes AwaitUnblocked give up after two health checks, instead of waiting until a gateway lets requests
	// through again.
	impatient bool

	// attempts maps each origin.Response back to the attempt that it was made from.
	attempts map[*origin.Response]*attempt
	// silence is set if AwaitUnblocked gave up because a health check got no response, as after a time-out. It says
	// why.
	silence *target.Failure
	// loginRejected is true once the server has rejected a valid login during a repeat. No further repeats are sent
	// then, because they could lock the account.
	loginRejected bool
}

func (k *asker) forOrigin(attempts []*attempt) (responses []*origin.Response) {
	for _, a := range attempts {
		if known := a.forOrigin(); known != nil {
			k.attempts[known] = a
			responses = append(responses, known)
		}
	}
	return responses
}

// AwaitUnblocked sends health checks until one succeeds or the waiting time is over. It gives up earlier if a health
// check times out. If a login is rejected, the remaining checks use other logins, so that no account gets locked.
func (k *asker) AwaitUnblocked() []*origin.Response {
	sender, checks := k.dispatcher.sender, &k.dispatcher.healthChecks
	if slices.ContainsFunc(k.sent, func(a *attempt) bool { return a.inOutage() || a.failure().HungUp }) {
		sender.client.Revive()
	}
	var rejected []*model.Account
	tries := 0
	sent := sender.awaitUnblocked(k.ctx, checks.takeOne(), func(check *attempt) *attempt {
		tries++
		switch {
		case check.works(), k.impatient && tries > 1:
			return nil
		case !check.inOutage() && !check.responded():
			k.silence = check.response.NoResponse
			return nil
		case check.response.RejectsLogin && check.request.Caller != nil:
			rejected = append(rejected, check.request.Caller)
		}
		return checks.takeOne(rejected...)
	})
	checks.sent += len(sent)
	return k.forOrigin(sent)
}

// Repeat sends requests again, between health checks. A wrong password is repeated under an invented name, so that it
// cannot lock an account.
func (k *asker) Repeat(of []*origin.Response, times, healthChecks int) []*origin.Response {
	var originals []*attempt
	for _, known := range of[:min(times, len(of))] {
		originals = append(originals, k.attempts[known])
	}
	around := k.dispatcher.healthChecks.take(healthChecks)
	half := len(around) / 2
	return k.sendRepeats(slices.Concat(around[:half], copies(originals, times), around[half:]))
}

// RepeatOverlapping tries to reproduce a race, by resending a request in parallel with the requests that surrounded it
// the first time. It also sends a few new requests by the same caller, because a cache could hide the fault from
// repeated requests.
func (k *asker) RepeatOverlapping(known *origin.Response) []*origin.Response {
	const company, mostUnsent = 48, 3
	a := k.attempts[known]
	unsent := k.dispatcher.world.Requests(func(other model.Request) bool {
		_, asked := k.dispatcher.known[keyOf(other)]
		return other.Caller == a.request.Caller && other.Forbidden() == a.request.Forbidden() && !asked
	})
	neighbours := lists.Filter(k.sent, func(other *attempt) bool { return other.request.Caller != nil })
	at := slices.Index(neighbours, a)
	neighbours = neighbours[max(0, at-company/2):min(len(neighbours), at+company/2)]
	again := copies(slices.Concat(attemptsAt(unsent[:min(mostUnsent, len(unsent))]), neighbours), company)
	return k.sendRepeats(again)
}

// sendRepeats sends requests that serve only as evidence, and not as test cases.
func (k *asker) sendRepeats(attempts []*attempt) []*origin.Response {
	if k.loginRejected {
		return nil
	}
	retry := target.RetryFreely
	if k.mode == origin.Variant {
		retry = target.RetryOdd
	}
	k.dispatcher.sender.sendAll(k.ctx, retry, attempts)
	k.dispatcher.healthChecks.sent += len(attempts)
	isRejected := func(a *attempt) bool { return a.request.Allowed() && a.response.RejectsLogin }
	k.loginRejected = k.mode == origin.Usual && len(attempts) > 1 && slices.ContainsFunc(attempts, isRejected)
	return k.forOrigin(attempts)
}

// copies returns n new attempts that repeat the requests of the given attempts, in rotation.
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
