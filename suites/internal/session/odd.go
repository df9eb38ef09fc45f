package session

import (
	"cmp"
	"context"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// SendOdd sends groups of requests that a firewall may dislike, with a control request after each group.
// It returns the answers that came while the way was open, and why the rest was not sent, or "".
// Nothing here can make a run inconclusive, unless it was so already.
func (s *Session) SendOdd(ctx context.Context, groups ...[]model.Read) (answers []*judge.Answer, shutOut string) {
	s.Finish(ctx)
	var all []*attempt
	groupsWith, dropped := map[judge.Form]map[int]bool{}, map[string]bool{}
	for i, group := range groups {
		// What got no answer once would only cost another time-out.
		sent := s.sendOdd(ctx, where(attemptsAt(group), func(a *attempt) bool { return !dropped[noteOf(a)] }))
		for _, a := range sent {
			if !a.answered() {
				dropped[noteOf(a)] = a.answer.Unanswered != nil && a.answer.Unanswered.Busy == 0
			} else if form := a.answer.Form(); groupsWith[form] == nil {
				groupsWith[form] = map[int]bool{i: true}
			} else {
				groupsWith[form][i] = true
			}
		}
		all = append(all, sent...)
	}
	// An answer is asked for once more unless the server is known to give it, or it has come on both sides of a control.
	const mostRepeats = 20
	doubted := where(all, func(a *attempt) bool {
		if !a.answered() {
			return a.answer.Unanswered != nil && a.answer.Unanswered.Busy != 0
		}
		return !a.answer.ShowsSubject() && !s.sources.confirmed(a) && len(groupsWith[a.answer.Form()]) < 2
	})
	s.sendOdd(ctx, doubted[:min(mostRepeats, len(doubted))])
	for _, a := range all {
		if a.answer.Aside = true; a.answered() || a.answer.Planned || s.Stopped != nil || ctx.Err() != nil {
			answers = append(answers, a.answer)
		}
	}
	s.Answers = append(s.Answers, answers...)
	return answers, s.shutOut
}

func noteOf(a *attempt) string {
	if a.read.Spelling == nil {
		return ""
	}
	return a.read.Spelling.Note
}

// sendOdd sends a group a second time if a block has come and gone meanwhile.
func (s *Session) sendOdd(ctx context.Context, group []*attempt) []*attempt {
	for try := 0; len(group) > 0; try++ {
		if s.shutOut == "" {
			s.client.Each(len(group), func(conn *target.Conn, i int) {
				retry := target.RetryOdd
				if group[i].counts() {
					retry = target.RetryNever
				}
				s.sendOne(ctx, conn, group[i], retry)
			})
			s.resetLockoutCounts(ctx, where(group, (*attempt).counts))
			proven, closed := s.proveWay(ctx)
			// A firewall that has shut the client out twice would only do so again.
			if proven || s.Stopped != nil || ctx.Err() != nil {
				break
			} else if closed == nil && try == 0 {
				continue
			}
			s.shutOut = "odd requests get this client shut out"
			if closed != nil {
				s.shutOut += ": " + closed.Cause
			}
		}
		for _, a := range group {
			if !a.answered() || !a.answer.ShowsSubject() {
				a.giveUp(&target.Failure{Cause: s.shutOut})
			}
		}
		break
	}
	return group
}

// proveWay reports whether a control request works at once. If not, it waits, and says why if the way stays closed.
func (s *Session) proveWay(ctx context.Context) (proven bool, closed *target.Failure) {
	since, sent := s.client.Sent(), s.sendAll(ctx, target.RetryFreely, s.controls.take(1))
	if s.controls.sent += len(sent); len(sent) > 0 && (sent[0].works() || sent[0].answer.Planned) {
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
