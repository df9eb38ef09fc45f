package change

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Case is a request whose response is to become right on every node.
type Case struct {
	// Response is the last wrong one, or else the last.
	Response *judge.Response
	// requests has one for each node that is asked.
	requests []model.Request
	// resting means that the request has cost failed logins, and is sent again only when the time is over.
	waitsForDeadline bool
	// gatewayRounds counts the times that a gateway may have responded in the server's place.
	gatewayRounds int
}

func newCase(request model.Request) *Case {
	return &Case{requests: slices.Repeat([]model.Request{request}, logins.Nodes)}
}

func (l *Lab) isRight(resp *judge.Response) bool { return l.Session.Counts(resp) && l.passes(resp) }

// await polls all cases together, until each is right on every node or is wrong after the time to settle.
func (l *Lab) await(ctx context.Context, cases []*Case) {
	deadline := time.Now().Add(l.Settle)
	open := slices.Clone(cases)
	target.Poll(ctx, deadline, func(late bool) bool {
		due := lists.Filter(open, func(c *Case) bool { return !c.waitsForDeadline || late })
		responses := l.askEveryNode(ctx, due)
		open = slices.DeleteFunc(open, func(c *Case) bool {
			return responses[c] != nil && l.take(c, responses[c], late)
		})
		return len(open) == 0
	})
	for _, c := range cases {
		if slices.Contains(open, c) {
			c.Response = session.Untested(c.requests[0], target.Interrupted(ctx))
		}
		l.Session.AddTestCase(c.Response)
	}
}

// take gives a case the most telling of its latest responses, and reports whether its polling is over.
func (l *Lab) take(c *Case, responses []*judge.Response, late bool) (over bool) {
	const mostGatewayRounds = 4
	fromGateway := func(resp *judge.Response) bool { return l.Session.Standing(resp).Kind == standing.Gateway }
	isWrong := func(resp *judge.Response) bool { return !fromGateway(resp) && !l.isRight(resp) }
	if i := slices.IndexFunc(responses, isWrong); i >= 0 {
		c.Response, c.waitsForDeadline = responses[i], slices.ContainsFunc(responses, isFailedLogin)
		return late || !l.mayYetSettle(c.Response)
	}
	if i := slices.IndexFunc(responses, fromGateway); i >= 0 {
		c.Response = responses[i]
		c.gatewayRounds++
		return c.gatewayRounds == mostGatewayRounds
	}
	c.Response = responses[len(responses)-1]
	return true
}

// isFailedLogin leaves out a caller whose rights have just changed, since its refusal may only look like one.
func isFailedLogin(resp *judge.Response) bool {
	change := resp.Request.Change
	return resp.RejectsLogin && (resp.Request.BadLogin != nil || change == nil || change.RestoresLogin)
}

// mayYetSettle is false for a wrong response that no delay explains, such as an account for a caller who never had
// the right to it.
func (l *Lab) mayYetSettle(resp *judge.Response) bool {
	neverHadTheRight := resp.Request.Change == nil && resp.Request.Forbidden()
	isLeak := neverHadTheRight && resp.ShowsRequestedAccount()
	return l.Session.Counts(resp) && !isLeak
}

// askEveryNode sends the requests of each case in one go, which a round-robin balancer deals out. They go on new
// connections and without cookies, so that no affinity hides a node. If the server sets cookies, they go once more,
// from clients that keep theirs. A login that has ended is sent only by those clients, which were dealt out to the
// nodes before the change, since each right response is a failed login.
func (l *Lab) askEveryNode(ctx context.Context, cases []*Case) map[*Case][]*judge.Response {
	responses := l.tryOnce(ctx, cases)
	cases = lists.Filter(cases, func(c *Case) bool { return responses[c] == nil })
	ask := func(cases []*Case, probesOf func(*Case) []session.Probe) {
		var groups [][]session.Probe
		for _, c := range cases {
			groups = append(groups, probesOf(c))
		}
		for i, got := range l.Session.InGroups(ctx, groups) {
			responses[cases[i]] = append(responses[cases[i]], got...)
			l.setsCookies = l.setsCookies || slices.ContainsFunc(got, func(resp *judge.Response) bool {
				return resp.Header("Set-Cookie") != ""
			})
		}
	}
	working := lists.Filter(cases, func(c *Case) bool { return !c.hasEndedLogin() })
	ended := lists.Filter(cases, (*Case).hasEndedLogin)
	ask(ended, func(c *Case) []session.Probe { return session.Probes(true, l.withCookies(c)...) })
	ask(working, func(c *Case) []session.Probe { return session.Probes(true, c.requests...) })
	if l.setsCookies {
		ask(working, func(c *Case) []session.Probe { return session.Probes(false, l.withCookies(c)...) })
	}
	return responses
}

func (c *Case) hasEndedLogin() bool { return c.requests[0].BadLogin != nil }

// tryOnce returns the cases that have a single request, or that one shows to be wrong. More would tell nothing, and
// with a new login each of them might be a failed one.
func (l *Lab) tryOnce(ctx context.Context, cases []*Case) map[*Case][]*judge.Response {
	cases = lists.Filter(cases, func(c *Case) bool {
		hasProvenLogin := c.Response == nil && c.requests[0].Caller == l.World.BestRequest().Caller
		return !c.hasEndedLogin() && (!hasProvenLogin || len(c.requests) == 1)
	})
	var requests []model.Request
	for _, c := range cases {
		requests = append(requests, c.requests[0])
	}
	decided := map[*Case][]*judge.Response{}
	for i, resp := range l.Session.Together(ctx, session.Probes(false, requests...)) {
		if !l.isRight(resp) || len(cases[i].requests) == 1 {
			decided[cases[i]] = []*judge.Response{resp}
		}
	}
	return decided
}

func (l *Lab) withCookies(c *Case) []model.Request {
	requests := slices.Clone(c.requests)
	for i, request := range requests {
		requests[i].Jar = l.jarsOf(request.Login())[i]
	}
	return requests
}

func (l *Lab) jarsOf(caller *model.Account) []*target.Jar {
	key := fmt.Sprint(caller.ID, caller.UserName)
	if l.jars == nil {
		l.jars = map[string][]*target.Jar{}
	}
	for len(l.jars[key]) < logins.Nodes {
		l.jars[key] = append(l.jars[key], target.NewJar())
	}
	return l.jars[key]
}
