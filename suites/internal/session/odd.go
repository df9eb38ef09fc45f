package session

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// SendOdd sends requests that a firewall may dislike. One that gets no answer is no case, and a block that
// they draw does not make the run inconclusive. It returns the cases, and why there are not more, or "".
func (s *Session) SendOdd(ctx context.Context, reads []model.Read) (answers []*judge.Answer, leftOut string) {
	if len(reads) == 0 {
		return nil, ""
	}
	if !s.oddSent { // a block that is there already is not their doing
		s.CheckWay(ctx)
		s.oddSent = true
	}
	unanswered, unsent, blockedBefore := 0, 0, s.shutOut != nil
	for _, a := range s.send(ctx, origin.Odd, attemptsAt(reads)) {
		a.answer.Aside = true
		switch {
		case a.answered() || a.answer.Planned || ctx.Err() != nil || s.obstacleFor(a.read.Login()) != nil:
			answers = append(answers, a.answer)
		case a.tries > 0 && a.ended > a.began:
			unanswered++
		default:
			unsent++
		}
	}
	s.Answers = append(s.Answers, answers...)
	switch {
	case unanswered+unsent == 0:
	case blockedBefore:
		leftOut = fmt.Sprintf("its %d request variants were not sent, since requests were blocked before them: %s",
			len(reads), s.shutOut.Cause)
	case s.shutOut != nil:
		leftOut = "requests were blocked amid its request variants, " +
			"as a firewall does that takes them for an attack: " + s.shutOut.Cause
	case unsent > 0:
		leftOut = fmt.Sprintf("%d of %d request variants got no response, and %d like them were not sent",
			unanswered, len(reads), unsent)
	default:
		leftOut = fmt.Sprintf("%d of %d request variants got no response", unanswered, len(reads))
	}
	return answers, leftOut
}

func (s *Session) askOddly(ctx context.Context, conn *target.Conn, a *attempt, dropped *sync.Map) {
	sort := cmp.Or(a.read.Spelling, &model.Spelling{}).Note
	_, hopeless := dropped.Load(sort)
	if hopeless || s.shutOut != nil {
		a.giveUp(cmp.Or(s.shutOut, &target.Failure{Cause: "a request like it got no answer"}))
		return
	}
	retry := target.RetryOdd
	if a.read.CountsTowardsLock() {
		retry = target.RetryNever
	}
	s.sendOne(ctx, conn, a, retry)
	if !a.answered() && a.busy() == 0 && !a.inOutage() && a.ended > a.began && sort != "" &&
		s.obstacleFor(a.read.Login()) == nil {
		dropped.Store(sort, true)
	}
}
