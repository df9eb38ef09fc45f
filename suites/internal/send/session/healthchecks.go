package session

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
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
	usable := lists.Filter(c.firsts, func(first *judge.Response) bool {
		return c.usable(first.Request.Caller) && !slices.Contains(avoid, first.Request.Caller)
	})
	for len(usable) > 0 && len(taken) < n {
		first := usable[c.next%len(usable)]
		taken = append(taken, &attempt{request: first.Request, first: first, forEvidence: true})
		c.next++
	}
	return taken
}

// takeOne returns nil if no login is left for a health check.
func (c *healthChecks) takeOne(avoid ...*model.Account) *attempt {
	if taken := c.take(1, avoid...); taken != nil {
		return taken[0]
	}
	return nil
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
