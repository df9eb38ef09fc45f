package session

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// An account that is read shows who answers. Among other reads, one in this many is a control request.
const controlInterval = 40

// A new look is confirmed at no cost if it comes on both sides of a control request.
const shortInterval = 8

// controls are the requests that have worked before. While they get their first answers again, the way is open.
type controls struct {
	firsts []*judge.Answer
	// usable is false for a login that is no longer sent.
	usable func(*model.Account) bool
	next   int
	// placed counts those among other reads. The first come sooner, while few looks are confirmed.
	placed int
	sent   int
}

// Controls returns the number of requests so far that only showed who answers.
func (s *Session) Controls() int { return s.controls.sent }

// take returns up to n control requests, in turn, without the logins to avoid.
func (c *controls) take(n int, avoid ...*model.Account) []*attempt {
	var taken []*attempt
	for passed := 0; len(taken) < n && passed < len(c.firsts); c.next++ {
		first := c.firsts[c.next%len(c.firsts)]
		if passed++; c.usable(first.Read.Caller) && !slices.Contains(avoid, first.Read.Caller) {
			taken, passed = append(taken, &attempt{read: first.Read, first: first}), 0
		}
	}
	return taken
}

// among puts control requests between the attempts that will not show an account, and behind the last of them.
func (c *controls) among(attempts []*attempt) []*attempt {
	mixed, unproven := make([]*attempt, 0, len(attempts)+1), 0
	for i, a := range attempts {
		mixed = append(mixed, a)
		if unproven++; a.read.Allowed() || a.counts() { // a good login follows one that counts
			unproven = 0
		}
		interval := min(controlInterval, shortInterval*(c.placed+1))
		if a.read.Subject == nil {
			interval = shortInterval
		}
		if unproven >= interval || unproven > 0 && i == len(attempts)-1 {
			mixed, unproven = append(mixed, c.take(1)...), 0
			c.placed++
		}
	}
	return mixed
}

// works reports a control request that has got its first answer again.
func (a *attempt) works() bool {
	return a.first != nil && a.answered() && a.answer.ShownID() == a.first.ShownID() &&
		(a.answer.Form() == a.first.Form() || a.answer.ShowsSubject())
}

// showsWayOpen is works for a session that may only be counting.
func (a *attempt) showsWayOpen() bool { return a.works() || a.answer.Planned }

func (a *attempt) failedControl() bool { return a.first != nil && a.answered() && !a.works() }

// probe is what control requests, sent alone, have shown of the way to the server.
type probe struct {
	sent []*attempt
	// blocked means that they failed in two rounds in a row.
	blocked bool
	// open means that they worked in the end.
	open bool
	// unanswered is why one got no answer at all.
	unanswered *target.Failure
}

// probeWay sends control requests until they work, for as long as the patience allows.
func (s *Session) probeWay(ctx context.Context, patience time.Duration) probe {
	var p probe
	var rejected []*model.Account // the server may be counting, so each login is rejected once at most
	deadline, pause := time.Now().Add(patience), time.Duration(0)
	for round := 0; ; round++ {
		// Two at first, since a gateway may answer with the very account that one of them asks for.
		sent := s.sendAll(ctx, target.RetryFreely, s.controls.take(2-min(1, round), rejected...))
		p.sent = append(p.sent, sent...)
		if i := slices.IndexFunc(sent, func(a *attempt) bool { return a.answer.Unanswered != nil }); i >= 0 {
			p.unanswered = sent[i].answer.Unanswered
			return p
		}
		failed := where(sent, (*attempt).failedControl)
		if p.open = len(sent) > 0 && len(failed) == 0; p.open {
			return p
		}
		for _, a := range failed {
			if a.answer.LikeBadLogin && a.read.Caller != nil {
				rejected = append(rejected, a.read.Caller)
			}
		}
		if p.blocked = round > 0 || len(sent) == 0; len(sent) == 0 || p.blocked && !time.Now().Before(deadline) {
			return p
		}
		select {
		case <-time.After(min(pause, time.Until(deadline))):
		case <-ctx.Done():
		}
		pause = min(max(3*pause, 50*time.Millisecond), patience/6)
	}
}

// blockage says what has answered in the server's place, and since when.
func (s *Session) blockage(example *attempt, since int) *target.Failure {
	failure := s.describe(example)
	failure.Cause = fmt.Sprintf("from about request %d on, after %d failed logins, requests that had worked got %s",
		since+1, s.failedLogins.Load(), failure.Cause)
	return failure
}

// Finish proves that the last answers were the server's, in case a gateway has answered just like it.
func (s *Session) Finish(ctx context.Context) {
	if s.planned != nil || s.Stopped != nil || ctx.Err() != nil || !s.sources.awaitsProof() {
		return
	}
	sent := s.sendAll(ctx, target.RetryFreely, s.controls.take(1))
	if s.controls.sent += len(sent); slices.ContainsFunc(sent, (*attempt).failedControl) {
		p := s.probeWay(ctx, 0)
		if failed := where(p.sent, (*attempt).failedControl); p.blocked && len(failed) > 0 {
			s.sources.retract(failed[0], s.sources.provenUpTo, s.blockage(failed[0], s.sources.provenUpTo))
		}
	}
	s.sources.provenUpTo = s.client.Sent()
}

// describe words an answer that may not be the server's.
func (s *Session) describe(a *attempt) *target.Failure {
	kept := &target.Response{Status: a.answer.Status, Body: []byte(a.answer.Body)}
	return s.client.Intercepted(a.read.Request(), cmp.Or(a.response, kept))
}
