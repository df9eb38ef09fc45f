package change

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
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
	target.Poll(ctx, deadline, func(bool) bool {
		open = slices.DeleteFunc(open, func(c *Case) bool { return l.ask(ctx, c, !time.Now().Before(deadline)) })
		return len(open) == 0
	})
	for _, c := range cases {
		if slices.Contains(open, c) {
			c.Response = &judge.Response{Request: c.requests[0], NoResponse: target.Interrupted(ctx)}
		}
		l.Session.Responses = append(l.Session.Responses, c.Response)
	}
}

// ask reports whether the case is decided.
func (l *Lab) ask(ctx context.Context, c *Case, late bool) bool {
	const mostVoids = 4
	if c.resting && !late {
		return false
	}
	responses := l.askEveryNode(ctx, c)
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

// askEveryNode sends the requests in one go, which a round-robin balancer deals out. It sends them twice: as clients
// that keep their connections and cookies, and on new connections without cookies, so that no affinity hides a node. A
// login that has ended gets one round only, since each right response is a failed login. Its clients were dealt out to
// the nodes before the change.
func (l *Lab) askEveryNode(ctx context.Context, c *Case) []*judge.Response {
	withCookies := slices.Clone(c.requests)
	for i, request := range withCookies {
		withCookies[i].Jar = l.jarsOf(request.Login())[i]
	}
	if c.requests[0].BadLogin != nil {
		return l.Session.Together(ctx, session.Probes(true, withCookies...))
	}
	// While one request is wrong, more would tell nothing, and with a new login they might each be a failed one.
	if c.Response != nil || c.requests[0].Caller != l.World.BestRequest().Caller {
		if first := l.Session.Together(ctx, session.Probes(false, c.requests[0])); !l.isRight(c, first[0]) {
			return first
		}
	}
	return slices.Concat(l.Session.Together(ctx, session.Probes(true, c.requests...)),
		l.Session.Together(ctx, session.Probes(false, withCookies...)))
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
	for _, caller := range l.World.Callers {
		request := l.World.FirstRequest(caller)
		wasRejected := false // then its next try is the preflight's, after all the waiting
		target.Poll(ctx, deadline, func(late bool) bool {
			if !request.Allowed() {
				return true
			}
			if wasRejected {
				return late
			}
			response := ask(request)[0]
			wasRejected = rejected(response)
			caller.HasLoggedIn = caller.HasLoggedIn || response.ShowsRequestedAccount()
			return late || !lagging(response)
		})
	}
}

// lagging reports a response that may be from before a create or a PUT.
func lagging(a *judge.Response) bool {
	stale := func(aspect judge.Aspect) bool { return a.Problems(aspect) != nil }
	values := []judge.Aspect{judge.StatusInfo, judge.PasswordInfo, judge.Permissions, judge.DetailsValues}
	return a.Came() && (a.Is4xx() || !stale(judge.Schema) && slices.ContainsFunc(values, stale))
}
