package session

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
)

// healthCheckInterval is the longest series of requests that may go out without a health check or an allowed request
// among them.
const healthCheckInterval = 40

// shortInterval replaces healthCheckInterval early in a run, and among requests that name no existing account. New
// kinds of error response are likely there. Such an error counts as the server's once it has arrived both before and
// after a health check, so frequent checks make repeats unnecessary.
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

// among inserts health checks into long series of requests that will not return an account. If the batch ends in such a
// series, it adds a last check. Request variants get no last check, since package origin sends one after each round of
// them.
func (c *healthChecks) among(attempts []*attempt, mode origin.Mode) []*attempt {
	mixed, unproven := make([]*attempt, 0, len(attempts)+1), 0
	for i, a := range attempts {
		mixed = append(mixed, a)
		unproven++
		// A wrong password is followed by a valid login, which serves as a health check.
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
