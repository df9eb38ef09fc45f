package session

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// SendOdd sends groups of requests that a firewall may dislike, with a control request after each group.
// It returns the answers that came while the way was open, and why the rest was not sent, or "".
// Nothing here can make a run inconclusive, unless it was so already.
func (s *Session) SendOdd(ctx context.Context, groups ...[]model.Read) (answers []*judge.Answer, shutOut string) {
	var all, batch []*attempt
	groupOf := map[*attempt]int{}
	for i, group := range groups {
		if len(batch) > 0 {
			batch = append(batch, s.controls.take(1)...)
		}
		for _, a := range attemptsAt(group) {
			all, batch, groupOf[a] = append(all, a), append(batch, a), i
		}
	}
	if len(all) == 0 {
		return nil, ""
	}
	unproven := all
	if s.shutOut == "" {
		s.Finish(ctx)
		if unproven = s.sendOdd(ctx, batch); unproven == nil {
			unproven = s.confirmOdd(ctx, all, groupOf)
		}
		unproven = s.sendOddAgain(ctx, unproven)
	}
	for _, a := range unproven {
		if !a.answered() || !a.answer.ShowsSubject() {
			a.giveUp(cmp.Or(s.Stopped, target.Interrupted(ctx)))
		}
	}
	for _, a := range all {
		if a.answer.Aside = true; a.answered() || a.answer.Planned || s.Stopped != nil || ctx.Err() != nil {
			answers = append(answers, a.answer)
		}
	}
	s.Answers = append(s.Answers, answers...)
	return answers, s.shutOut
}

// sendOdd stops at a control request that fails. It then returns all since the last one that worked.
func (s *Session) sendOdd(ctx context.Context, batch []*attempt) (unproven []*attempt) {
	var blocked atomic.Bool
	var dropped sync.Map // what has got no answer once would only cost another time-out
	s.client.Each(len(batch), func(conn *target.Conn, i int) {
		a, retry := batch[i], target.RetryOdd
		note := cmp.Or(a.read.Spelling, &model.Spelling{}).Note
		if _, skip := dropped.Load(note); skip || blocked.Load() {
			a.giveUp(cmp.Or(s.Stopped, target.Interrupted(ctx))) // unless that is so, it is no case
			return
		}
		if a.first != nil {
			retry = target.RetryFreely
		} else if a.counts() {
			retry = target.RetryNever
		}
		if s.sendOne(ctx, conn, a, retry); a.first != nil {
			blocked.CompareAndSwap(false, !a.showsWayOpen())
		} else if failure := a.answer.Unanswered; failure != nil && failure.Busy == 0 && note != "" {
			dropped.Store(note, true)
		}
	})
	s.resetLockoutCounts(ctx, where(batch, (*attempt).counts))
	from := 0
	for i, a := range batch {
		if a.first == nil {
			continue
		}
		if s.controls.sent++; !a.showsWayOpen() {
			return where(batch[from:], func(other *attempt) bool { return other.first == nil })
		}
		from = i
	}
	return nil
}

// confirmOdd sends the last control request, and asks once more for each answer that
// the server is not known to give and that has not come on both sides of a control request.
func (s *Session) confirmOdd(ctx context.Context, all []*attempt, groupOf map[*attempt]int) (unproven []*attempt) {
	const mostRepeats = 20
	doubted := where(all, func(a *attempt) bool {
		if !a.answered() {
			return a.answer.Unanswered != nil && a.answer.Unanswered.Busy != 0
		}
		return !a.answer.ShowsSubject() && !s.sources.confirmed(a) &&
			!slices.ContainsFunc(all, func(other *attempt) bool {
				return groupOf[other] != groupOf[a] && other.answered() && other.answer.Form() == a.answer.Form()
			})
	})
	doubted = doubted[:min(mostRepeats, len(doubted))]
	earlier := map[*attempt]*judge.Answer{}
	for _, a := range doubted {
		earlier[a] = a.answer
	}
	if len(doubted) == 0 && !slices.ContainsFunc(all, func(a *attempt) bool { return a.ended > s.sources.provenUpTo }) {
		return nil // the good logins after a wrong password have shown the way to be open
	}
	control := s.controls.take(1)
	if s.sendOdd(ctx, slices.Concat(control, doubted)); len(control) == 0 || !control[0].showsWayOpen() {
		return where(all, func(a *attempt) bool { return groupOf[a] == groupOf[all[len(all)-1]] || earlier[a] != nil })
	}
	changed := where(doubted, func(a *attempt) bool {
		return a.answered() && (!earlier[a].Came() || a.answer.Form() != earlier[a].Form())
	})
	if len(changed) > 0 {
		if proven, _ := s.proveWay(ctx); !proven {
			return changed
		}
	}
	return nil
}

// sendOddAgain waits for a block to end, and gives the requests one more try. It returns those that stay in doubt.
func (s *Session) sendOddAgain(ctx context.Context, unproven []*attempt) []*attempt {
	if len(unproven) == 0 || s.Stopped != nil || ctx.Err() != nil {
		return unproven
	}
	_, closed := s.proveWay(ctx)
	if closed == nil {
		var proven bool
		s.sendOdd(ctx, unproven)
		if proven, closed = s.proveWay(ctx); proven {
			return nil
		}
	}
	if s.shutOut = "odd requests get this client shut out"; closed != nil {
		s.shutOut += ": " + closed.Cause
	}
	return unproven
}

// proveWay reports whether a control request works at once. If not, it waits, and says why if the way stays closed.
func (s *Session) proveWay(ctx context.Context) (proven bool, closed *target.Failure) {
	since, sent := s.client.Sent(), s.sendAll(ctx, target.RetryFreely, s.controls.take(1))
	if s.controls.sent += len(sent); len(sent) > 0 && sent[0].showsWayOpen() {
		return true, nil
	}
	p := s.probeWay(ctx, s.client.Patience())
	s.controls.sent += len(p.sent)
	if failed := where(append(sent, p.sent...), (*attempt).failedControl); !p.open && len(failed) > 0 {
		return false, s.blockage(failed[0], since)
	} else if !p.open {
		return false, cmp.Or(p.unanswered, &target.Failure{Cause: "no login is left for a control request"})
	}
	return false, nil
}
