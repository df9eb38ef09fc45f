package session

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
)

// healthCheckInterval limits how many requests are sent in a row without a health check, so that the run soon notices a
// gateway that blocks it. An allowed request serves as a health check too.
const healthCheckInterval = 40

// shortInterval is the number of requests between health checks where new kinds of error are likely: early in a run,
// and among requests for accounts that do not exist. A new kind of error counts as the server's once it has arrived
// both before and after a health check. Frequent checks therefore save repeats.
const shortInterval = 12

// healthChecks supplies requests that succeeded at the start of the run. As long as they still succeed, the client is
// not blocked.
type healthChecks struct {
	firsts []*judge.Response
	// usable reports whether an account's login may still be sent.
	usable func(*model.Account) bool
	next   int
	// placed counts the health checks that were put between other requests. The interval between them grows with this
	// count.
	placed int
	sent   int
}

// take returns up to n health checks. It rotates through the logins, and skips the accounts in avoid.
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

// takeOne returns the next health check, or nil if no usable login is left.
func (c *healthChecks) takeOne(avoid ...*model.Account) *attempt {
	if taken := c.take(1, avoid...); taken != nil {
		return taken[0]
	}
	return nil
}

// among returns the attempts with health checks mixed in. A long series of 403s could also come from a gateway that
// blocks the client, and a health check after the series rules that out.
func (c *healthChecks) among(attempts []*attempt, mode origin.Mode) []*attempt {
	mixed, unproven := make([]*attempt, 0, len(attempts)+1), 0
	for i, a := range attempts {
		mixed = append(mixed, a)
		unproven++
		// No health check is needed after these requests. An allowed request serves as a health check, and so does the
		// valid login that follows each wrong password.
		if a.request.Allowed() || a.request.CountsTowardsLock() {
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
