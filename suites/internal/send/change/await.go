package change

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Case is a request whose response is to become right on every node.
type Case struct {
	// Response is the last wrong one, or else the last.
	Response *judge.Response

	// requests has one for each node.
	requests []model.Request
	right    func(*judge.Response) bool
	// resting means that it has cost failed logins, and is asked again only when the time is over.
	resting bool
	// voids counts the times that a response was not known to be the server's.
	voids int
}

func newCase(request model.Request, right func(*judge.Response) bool) *Case {
	return &Case{requests: slices.Repeat([]model.Request{request}, logins.Nodes), right: right}
}

func (l *Lab) isRight(c *Case, a *judge.Response) bool {
	return l.Session.Evidence.Counts(a) && c.right(a)
}

// await polls all cases together, until each is right on every node or is wrong after the time to settle.
func (l *Lab) await(ctx context.Context, cases []*Case) {
	deadline := time.Now().Add(l.Settle)
	open := slices.Clone(cases)
	target.Poll(ctx, deadline, func(late bool) bool {
		due := slices.DeleteFunc(slices.Clone(open), func(c *Case) bool { return c.resting && !late })
		responses := l.askEveryNode(ctx, due)
		open = slices.DeleteFunc(open, func(c *Case) bool {
			return responses[c] != nil && l.decide(c, responses[c], late)
		})
		return len(open) == 0
	})
	for _, c := range cases {
		if slices.Contains(open, c) {
			c.Response = &judge.Response{Request: c.requests[0], NoResponse: target.Interrupted(ctx)}
		}
		l.Session.Responses = append(l.Session.Responses, c.Response)
	}
}

// decide reports whether the responses settle the case.
func (l *Lab) decide(c *Case, responses []*judge.Response, late bool) bool {
	const mostVoids = 4
	wrong := slices.IndexFunc(responses, func(a *judge.Response) bool { return a != nil && !l.isRight(c, a) })
	switch {
	case wrong >= 0:
		c.Response = responses[wrong]
		c.resting = slices.ContainsFunc(responses, func(a *judge.Response) bool {
			return a != nil && a.LikeBadLogin && (a.Request.BadLogin != nil || a.Request.Change == nil)
		})
		neverHadTheRight := c.Response.Request.Change == nil && c.Response.Request.Forbidden()
		return late || !l.Session.Evidence.Counts(c.Response) || neverHadTheRight && c.Response.ShowsRequestedAccount()
	case !slices.Contains(responses, nil):
		c.Response = responses[len(responses)-1]
		return true
	}
	c.voids++
	c.Response = &judge.Response{Request: c.requests[0], NoResponse: cmp.Or(l.Session.Stopped, &target.Failure{
		Stage: target.StageAnswer, Cause: "the responses after a change may have come from a gateway",
		Fix: "See the logs of the server and of any gateway before it.",
	})}
	return c.voids == mostVoids
}

// askEveryNode sends the requests of each case in one go, which a round-robin balancer deals out. They go on new
// connections and without cookies, so that no affinity hides a node. If the server sets cookies, they go once more,
// from clients that keep theirs. A login that has ended is sent only by those clients, which were dealt out to the
// nodes before the change, since each right response is a failed login.
func (l *Lab) askEveryNode(ctx context.Context, cases []*Case) map[*Case][]*judge.Response {
	responses := l.tryOnce(ctx, cases)
	cases = slices.DeleteFunc(slices.Clone(cases), func(c *Case) bool { return responses[c] != nil })
	ask := func(cases []*Case, probesOf func(*Case) []session.Probe) {
		var groups [][]session.Probe
		for _, c := range cases {
			groups = append(groups, probesOf(c))
		}
		for i, got := range l.Session.InGroups(ctx, groups) {
			responses[cases[i]] = append(responses[cases[i]], got...)
			l.setsCookies = l.setsCookies || slices.ContainsFunc(got, func(resp *judge.Response) bool {
				return resp != nil && resp.Header("Set-Cookie") != ""
			})
		}
	}
	working := slices.DeleteFunc(slices.Clone(cases), (*Case).hasEndedLogin)
	ended := slices.DeleteFunc(cases, func(c *Case) bool { return !c.hasEndedLogin() })
	ask(ended, func(c *Case) []session.Probe { return session.Probes(true, l.withCookies(c)...) })
	ask(working, func(c *Case) []session.Probe { return session.Probes(true, c.requests...) })
	if l.setsCookies {
		ask(working, func(c *Case) []session.Probe { return session.Probes(false, l.withCookies(c)...) })
	}
	return responses
}

func (c *Case) hasEndedLogin() bool { return c.requests[0].BadLogin != nil }

// tryOnce returns the cases that a single request shows to be wrong. More would tell nothing, and with a new login
// each of them might be a failed one.
func (l *Lab) tryOnce(ctx context.Context, cases []*Case) map[*Case][]*judge.Response {
	cases = slices.DeleteFunc(slices.Clone(cases), func(c *Case) bool {
		return c.hasEndedLogin() || c.Response == nil && c.requests[0].Caller == l.World.BestRequest().Caller
	})
	var requests []model.Request
	for _, c := range cases {
		requests = append(requests, c.requests[0])
	}
	wrong := map[*Case][]*judge.Response{}
	for i, resp := range l.Session.Together(ctx, session.Probes(false, requests...)) {
		if !l.isRight(cases[i], resp) {
			wrong[cases[i]] = []*judge.Response{resp}
		}
	}
	return wrong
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

// AwaitFixture waits for the endpoint to catch up with a fixture that has just been created. It judges nothing.
func (l *Lab) AwaitFixture(ctx context.Context, administrator target.Credentials) {
	deadline := time.Now().Add(l.Settle)
	admin := &model.Account{Account: &fixtures.Account{
		UserName: administrator.Name, Login: &fixtures.Login{Password: administrator.Password},
		Permissions: fixtures.Permissions{Permissions: []int64{fixtures.Administrator}},
	}}
	var requests []model.Request
	for _, account := range l.World.Accounts {
		requests = append(requests, model.Request{Caller: admin, Account: account, Query: model.DetailsTrue})
	}
	ask := func(requests ...model.Request) []*judge.Response {
		return l.Session.Together(ctx, session.Probes(false, requests...))
	}
	rejected := func(a *judge.Response) bool { return a.LikeBadLogin }
	// This login is somebody's, so it goes alone first, and never again if it may have been rejected.
	first := ask(requests[0])[0]
	if first.Came() &&
		(first.HoldsAccount() || first.ErrorCode() == judge.MissingUserCode || first.Status == http.StatusNotFound) {
		target.Poll(ctx, deadline, func(late bool) bool {
			responses := ask(requests...)
			return late || slices.ContainsFunc(responses, rejected) || !slices.ContainsFunc(responses, lagging)
		})
	}
	var open []model.Request
	for _, caller := range l.World.Callers {
		if request := l.World.FirstRequest(caller); request.Allowed() {
			open = append(open, request)
		}
	}
	anyRejected := false // its next try is the preflight's, after all the waiting
	target.Poll(ctx, deadline, func(late bool) bool {
		responses := ask(open...)
		open = nil
		for _, resp := range responses {
			caller := resp.Request.Caller
			caller.HasLoggedIn = caller.HasLoggedIn || resp.ShowsRequestedAccount()
			anyRejected = anyRejected || rejected(resp)
			if lagging(resp) && !rejected(resp) {
				open = append(open, resp.Request)
			}
		}
		return late || open == nil && !anyRejected
	})
}

// lagging reports a response that may be from before a create or a PUT.
func lagging(a *judge.Response) bool {
	stale := func(aspect judge.Aspect) bool { return a.Problems(aspect) != nil }
	values := []judge.Aspect{judge.StatusInfo, judge.PasswordInfo, judge.Permissions, judge.DetailsValues}
	return a.Came() && (a.Is4xx() || !stale(judge.Schema) && slices.ContainsFunc(values, stale))
}
