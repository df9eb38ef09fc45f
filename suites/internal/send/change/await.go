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

// Case is one request that must get the right response from every node, before or after a change.
type Case struct {
	// Response is a response from the latest poll. It is a wrong response if that poll had any.
	Response *judge.Response
	// requests has one request for each node that is to be reached.
	requests []model.Request
	// waitsForDeadline is true if the server has rejected the login, so that more polling could lock the account. The
	// case is then tried only once more, when the --settle time is over.
	waitsForDeadline bool
	// gatewayRounds counts the polls in which a gateway may have responded instead of the server.
	gatewayRounds int
}

func newCase(request model.Request) *Case {
	return &Case{requests: slices.Repeat([]model.Request{request}, logins.Nodes)}
}

func (l *Lab) isRight(resp *judge.Response) bool { return l.Session.Counts(resp) && l.passes(resp) }

// await gives the server time to show a change. It repeats the cases' requests until every node responds rightly, the
// --settle time is over, or waiting cannot help. It then records one response for each case as a test case.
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

// take stores the worst response of one poll as the case's result, and reports whether polling of the case can stop. A
// wrong response is worst, and a response from a gateway comes next.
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

// isFailedLogin reports whether the server has probably counted a request as a failed login, which could lead to a
// lock. A 401 after the caller has lost a right does not count, because some servers use 401 to mean "forbidden".
func isFailedLogin(resp *judge.Response) bool {
	change := resp.Request.Change
	return resp.RejectsLogin && (resp.Request.BadLogin != nil || change == nil || change.RestoresLogin)
}

// mayYetSettle reports whether a wrong response could become right if the run waits. That is not so if the response
// does not count, or if it shows an account that the caller never had the right to read.
func (l *Lab) mayYetSettle(resp *judge.Response) bool {
	neverHadTheRight := resp.Request.Change == nil && resp.Request.Forbidden()
	isLeak := neverHadTheRight && resp.ShowsRequestedAccount()
	return l.Session.Counts(resp) && !isLeak
}

// askEveryNode sends each case's requests in parallel, so that a round-robin balancer spreads them over all nodes.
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
	// These logins must now be rejected, and each try is a failed login. To keep the tries few, send them only with
	// cookies, and not a second time without.
	ask(ended, func(c *Case) []session.Probe { return session.Probes(true, l.withCookies(c)...) })
	// New connections without cookies keep sticky sessions from hiding a node.
	ask(working, func(c *Case) []session.Probe { return session.Probes(true, c.requests...) })
	// A session from before the change may still hold the old rights, so send its cookies too.
	if l.setsCookies {
		ask(working, func(c *Case) []session.Probe { return session.Probes(false, l.withCookies(c)...) })
	}
	return responses
}

func (c *Case) hasEndedLogin() bool { return c.requests[0].BadLogin != nil }

// tryOnce sends one request for each case, before the case is sent to all nodes. If a login does not work yet, it then
// fails once, and not once for each node. It returns the responses of the cases that need no further request in this
// poll.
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
