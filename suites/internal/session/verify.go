package session

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// A rate limit lets requests through again and again. After this many interruptions the run ends.
const mostInterruptions = 5

// verify takes back the answers that are not known to be the server's own.
//
// An answer counts if it holds the account asked for, or once its look is
// confirmed: by coming again on the other side of a working control request.
// A form that control requests get in a row is a gateway's.
func (s *Session) verify(ctx context.Context, sent []*attempt) {
	provenBefore := s.sources.provenUpTo
	s.sources.observe(sent)
	for _, a := range where(sent, s.sources.inDoubt) {
		if a.expected() && s.sources.looks[s.sources.lookOf(a)].recurredIn(s, a) {
			s.sources.confirm(a)
		}
	}
	if s.Stopped == nil && (slices.ContainsFunc(sent, s.sources.inDoubt) || s.anyJustRetired()) {
		s.resolveDoubts(ctx, sent, provenBefore)
	}
	s.settleRetirements()
	for _, a := range sent {
		switch {
		case a.first != nil:
			s.keepControl(a)
		case a.answered() && !selfEvident(a):
			s.sources.counted[a.answer.Form()] = max(s.sources.counted[a.answer.Form()], a.ended)
		}
	}
}

// recurredIn is not enough for a strange look after the preflight, since a rate limit comes and goes too.
func (h *history) recurredIn(s *Session, a *attempt) bool {
	return h != nil && h.recurred && (s.sources.likeTheServer(a) || len(s.Answers) == 0)
}

// keepControl hands on a control request's answer only if the server has answered it differently this time.
func (s *Session) keepControl(a *attempt) {
	s.controls.sent++
	if a.answered() && (a.answer.Aspects() != a.first.Aspects() || a.answer.Differences(a.first, "") != nil) {
		s.Answers = append(s.Answers, a.answer)
	}
}

func (s *Session) resolveDoubts(ctx context.Context, sent []*attempt, provenBefore int) {
	since := lastProofBefore(sent, s.sources.inDoubt, provenBefore)
	// A right answer in the server's style that has come before a proof need only come once more.
	p := probe{open: true}
	if s.anyJustRetired() || slices.ContainsFunc(where(sent, s.sources.inDoubt), func(a *attempt) bool {
		return a.first != nil || !a.expected() || !s.sources.likeTheServer(a) ||
			s.sources.looks[s.sources.lookOf(a)].proof == nil
	}) {
		p = s.probeWay(ctx, s.client.Patience())
	}
	s.controls.sent += len(p.sent)
	s.sources.observe(p.sent)
	if p.blocked {
		s.rideOutBlock(sent, p, since)
	}
	if !p.open {
		for _, a := range where(sent, s.sources.inDoubt) {
			a.giveUp(cmp.Or(s.Stopped, p.unanswered, s.obstacleFor(s.controls.firsts[0].Read.Caller)))
		}
		return
	}
	byLook := map[look][]*attempt{}
	doubted := where(sent, func(a *attempt) bool { return a.answered() && !selfEvident(a) && !s.sources.confirmed(a) })
	for _, a := range doubted {
		byLook[s.sources.lookOf(a)] = append(byLook[s.sources.lookOf(a)], a)
	}
	for _, a := range doubted {
		if !a.answered() || byLook[s.sources.lookOf(a)][0] != a {
			continue
		}
		if alike := byLook[s.sources.lookOf(a)]; s.isTheServers(ctx, alike, sent) {
			s.sources.confirm(a)
		} else {
			s.setAside(alike, sent, since)
		}
	}
}

// lastProofBefore returns the number of requests after which the server answered, before the first answer in doubt.
func lastProofBefore(sent []*attempt, inDoubt func(*attempt) bool, since int) int {
	doubted := where(sent, func(a *attempt) bool { return inDoubt(a) || a.answer.LikeBadLogin && !a.answered() })
	for _, proof := range proofsAmong(sent) {
		if !slices.ContainsFunc(doubted, func(a *attempt) bool { return !proof.precedes(a) }) {
			since = max(since, proof.began)
		}
	}
	return since
}

// rideOutBlock takes back all that has the forms of a block, and stops the session unless the block has ended.
func (s *Session) rideOutBlock(sent []*attempt, p probe, since int) {
	failed := where(p.sent, (*attempt).failedControl)
	if len(failed) == 0 { // every login has been rejected, so none was left to ask with
		failed = where(sent, func(a *attempt) bool { return a.response != nil && a.answer.LikeBadLogin && a.tries > 0 })
		if len(failed) == 0 || len(s.controls.firsts) < 2 {
			return
		}
	}
	why := s.blockage(failed[0], since)
	for _, a := range failed {
		s.sources.disown(a)
	}
	s.sources.retract(failed[0], since, why)
	s.takeBackAlike(sent, failed, since)
	s.reinstateLogins(sent, func(*judge.Answer) bool { return true })
	if p.open {
		s.interrupted(why)
	} else if s.Stopped = cmp.Or(p.unanswered, why); p.unanswered == nil {
		why.Cause += fmt.Sprintf("; the suite waits %s at most (three times --timeout)", s.client.Patience())
	}
}

func (s *Session) takeBackAlike(sent, examples []*attempt, since int) {
	forms := map[judge.Form]bool{}
	for _, a := range examples {
		forms[a.answer.Form()] = true
	}
	for _, a := range where(sent, (*attempt).answered) {
		if form := a.answer.Form(); forms[form] && (a.ended > since || s.sources.foreign[form]) {
			a.takeBack()
		}
	}
}

func (s *Session) interrupted(why *target.Failure) {
	if s.sources.interruptions++; s.sources.interruptions <= mostInterruptions {
		s.notice("Some answers were not the server's, and their requests were sent again: " + why.Cause + ".")
		return
	}
	why.Cause = "the way to the server is blocked again and again; " + why.Cause
	s.Stopped = why
}

// isTheServers tests a look while the way is open.
func (s *Session) isTheServers(ctx context.Context, alike, sent []*attempt) bool {
	a := alike[0]
	h := s.sources.looks[s.sources.lookOf(a)]
	another := func(other *attempt) bool { return other.answer.ShownID() != a.answer.ShownID() }
	switch {
	case s.sources.foreign[a.answer.Form()]:
		return false
	case h.recurredIn(s, a):
		return true
	case a.answer.ShowsKnownAccount() && (timesShown(sent, a) == 1 || slices.ContainsFunc(alike, another)):
		return true // a canned page would have answered its neighbours too
	case a.counts() && a.expected() && s.sources.layouts[a.answer.Form().Layout]:
		return true
	case s.reproduces(ctx, alike):
		return true
	case !s.sources.likeTheServer(a) || a.read.Caller == nil:
		return false
	}
	// It may be a race, which needs the company that it had, or an answer that only a first request gets.
	const company, rounds = 48, 6
	neighbours := where(sent, func(other *attempt) bool { return other.read.Caller != nil })
	at := slices.Index(neighbours, a)
	neighbours = neighbours[max(0, at-company/2):min(len(neighbours), at+company/2)]
	neighbours = append(s.unsentLike(a.read), neighbours...)
	for round := 0; round < rounds && !h.recurred; round++ {
		again := s.sendAll(ctx, target.RetryFreely, copies(neighbours, company))
		s.controls.sent += len(again)
		if s.sources.observe(again); slices.ContainsFunc(again, rejectedLogin) {
			break
		}
	}
	return h.recurred
}

// unsentLike returns a few reads of the same kind and caller that have not been sent.
func (s *Session) unsentLike(read model.Read) (fresh []*attempt) {
	const most = 3
	for _, other := range s.world.Matrix {
		if other.Caller != read.Caller || other.Forbidden() != read.Forbidden() || len(fresh) == most {
			continue
		}
		if _, asked := s.known[keyOf(other)]; !asked {
			fresh = append(fresh, &attempt{read: other})
		}
	}
	return fresh
}

func rejectedLogin(a *attempt) bool { return a.read.Allowed() && a.answer.LikeBadLogin }

// timesShown counts the answers that hold the same account as this one although that is wrong.
func timesShown(sent []*attempt, a *attempt) int {
	return len(where(sent, func(other *attempt) bool {
		return other.answered() && !other.expected() && other.answer.ShownID() == a.answer.ShownID()
	}))
}

// copies returns n new attempts at the reads of these.
func copies(attempts []*attempt, n int) []*attempt {
	fresh := make([]*attempt, n)
	for i := range fresh {
		a := attempts[i%len(attempts)]
		if fresh[i] = (&attempt{read: a.read, after: a.after}); a.counts() {
			fresh[i].read = a.read.UnderAnotherName()
		}
	}
	return fresh
}

// reproduces asks again. A look that is strange to the server must come each time, amid working control requests.
func (s *Session) reproduces(ctx context.Context, alike []*attempt) bool {
	a, repeats, controls := alike[0], 1, 0
	if !s.sources.likeTheServer(a) {
		if controls = 5; a.read.Caller != nil && !a.answer.LikeBadLogin {
			repeats = 3
		}
	}
	again, around := copies(alike, repeats), s.controls.take(controls)
	sent := s.sendAll(ctx, target.RetryFreely, slices.Concat(around[:len(around)/2], again, around[len(around)/2:]))
	s.controls.sent += len(sent)
	s.sources.observe(sent)
	for _, control := range where(around, (*attempt).failedControl) {
		if control.answer.Form() == a.answer.Form() {
			s.sources.disown(a)
			return false
		}
	}
	return !slices.ContainsFunc(again, func(other *attempt) bool {
		return !other.answered() || s.sources.lookOf(other) != s.sources.lookOf(a)
	})
}

// setAside takes back answers that could not be had again. If they may have shown a fault, the run cannot be green.
func (s *Session) setAside(alike, sent []*attempt, since int) {
	a := alike[0]
	example, form, h := *a.answer, a.answer.Form(), s.sources.looks[s.sources.lookOf(a)]
	why := s.describe(a)
	why.Cause = fmt.Sprintf("about request %d got %s, which could not be had again at will", a.began+1, why.Cause)
	why.Request = "GET " + a.read.Request().Path
	likeTheServer := s.sources.likeTheServer(a)
	if likeTheServer {
		why.Fix = "It may be a gateway's answer, or a fault that shows only now and then. See the server's log."
	}
	if mayBeAFault := !a.expected() || likeTheServer && s.sources.hasMilder(s.sources.lookOf(a)); mayBeAFault {
		if likeTheServer || h.recurred {
			h.doubt = why
		}
		s.interrupted(why)
	}
	if s.sources.foreign[form] {
		s.sources.retract(a, since, why)
	}
	s.reinstateLogins(sent, func(rejection *judge.Answer) bool { return rejection.Form() == form })
	for _, other := range where(alike, (*attempt).counts) {
		if !s.sources.foreign[form] { // the server may have counted it
			other.giveUp(why)
		}
	}
	s.takeBackAlike(sent, []*attempt{{answer: &example}}, min(since, a.began))
}
