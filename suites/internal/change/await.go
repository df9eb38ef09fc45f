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

// Case is a read whose answer is to become right on every node.
type Case struct {
	// Answer is the last wrong one, or else the last.
	Answer *judge.Answer

	// reads has one for each node.
	reads []model.Read
	right func(*judge.Answer) bool
	// resting means that it has cost failed logins, and is asked again only when the time is over.
	resting bool
	// voids counts the times that an answer was not known to be the server's.
	voids int
}

func newCase(read model.Read, right func(*judge.Answer) bool) *Case {
	return &Case{reads: slices.Repeat([]model.Read{read}, logins.Nodes), right: right}
}

func (c *Case) isRight(a *judge.Answer) bool { return a != nil && a.Came() && c.right(a) }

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
			c.Answer = &judge.Answer{Read: c.reads[0], Unanswered: target.Interrupted(ctx)}
		}
		c.Answer.Aside = true
		l.Session.Answers = append(l.Session.Answers, c.Answer)
	}
}

// ask reports whether the case is decided.
func (l *Lab) ask(ctx context.Context, c *Case, late bool) bool {
	const mostVoids = 4
	if c.resting && !late {
		return false
	}
	answers := l.askEveryNode(ctx, c)
	wrong := slices.IndexFunc(answers, func(a *judge.Answer) bool { return a != nil && !c.isRight(a) })
	switch {
	case wrong >= 0:
		c.Answer = answers[wrong]
		c.resting = slices.ContainsFunc(answers, func(a *judge.Answer) bool {
			return a != nil && a.LikeBadLogin && (a.Read.BadLogin != nil || a.Read.Change == nil)
		})
		return late || !c.Answer.Came()
	case !slices.Contains(answers, nil):
		c.Answer = answers[len(answers)-1]
		return true
	}
	c.voids++
	c.Answer = &judge.Answer{Read: c.reads[0], Unanswered: cmp.Or(l.Session.Stopped, &target.Failure{
		Stage: target.StageAnswer, Cause: "the answers about a change are not known to be the server's",
		Fix: "See the logs of the server and of any gateway before it.",
	})}
	return c.voids == mostVoids
}

// askEveryNode sends the reads in one go, which a round-robin balancer deals out. It sends them twice: as clients that
// keep their connections and cookies, and on new connections without cookies, so that no affinity hides a node.
// A login that has ended gets one round only, since each right response is a failed login. Its clients were
// dealt out to the nodes before the change.
func (l *Lab) askEveryNode(ctx context.Context, c *Case) []*judge.Answer {
	withCookies := slices.Clone(c.reads)
	for i, read := range withCookies {
		withCookies[i].Jar = l.jarsOf(read.Login())[i]
	}
	if c.reads[0].BadLogin != nil {
		return l.Session.Together(ctx, session.Probes(true, withCookies...))
	}
	// While one read is wrong, more would tell nothing, and with a new login they might each be a failed one.
	if c.Answer != nil || c.reads[0].Caller != l.World.BestRead().Caller {
		if first := l.Session.Together(ctx, session.Probes(false, c.reads[0])); !c.isRight(first[0]) {
			return first
		}
	}
	return slices.Concat(l.Session.Together(ctx, session.Probes(true, c.reads...)),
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
	var reads []model.Read
	for _, account := range l.World.Accounts {
		reads = append(reads, model.Read{Caller: admin, Subject: account, Query: model.DetailsTrue})
	}
	ask := func(reads ...model.Read) []*judge.Answer {
		return l.Session.Together(ctx, session.Probes(false, reads...))
	}
	rejected := func(a *judge.Answer) bool { return a.LikeBadLogin }
	// This login is somebody's, so it goes alone first, and never again if it may have been rejected.
	first := ask(reads[0])[0]
	if first.Came() &&
		(first.HoldsAccount() || first.ErrorCode() == judge.MissingUserCode || first.Status == http.StatusNotFound) {
		target.Poll(ctx, deadline, func(late bool) bool {
			answers := ask(reads...)
			return late || slices.ContainsFunc(answers, rejected) || !slices.ContainsFunc(answers, lagging)
		})
	}
	for _, caller := range l.World.Callers {
		read := l.World.FirstRead(caller)
		wasRejected := false // then its next try is the preflight's, after all the waiting
		target.Poll(ctx, deadline, func(late bool) bool {
			if late || !read.Allowed() {
				return true
			}
			if wasRejected {
				return false
			}
			answer := ask(read)[0]
			wasRejected = rejected(answer)
			return !lagging(answer)
		})
	}
}

// lagging reports an answer that may be from before a create or a PUT.
func lagging(a *judge.Answer) bool {
	stale := func(aspect judge.Aspect) bool { return a.Problems(aspect) != nil }
	values := []judge.Aspect{judge.StatusInfo, judge.PasswordInfo, judge.Permissions, judge.DetailsValues}
	return a.Came() && (a.Is4xx() || !stale(judge.Schema) && slices.ContainsFunc(values, stale))
}
