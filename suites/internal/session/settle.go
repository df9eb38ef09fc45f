package session

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// poll calls try until it reports success or was called at the deadline. A prompt server costs no waiting.
func poll(ctx context.Context, deadline time.Time, try func(late bool) (done bool)) {
	for pause := 25 * time.Millisecond; ctx.Err() == nil; pause = min(2*pause, time.Second) {
		if try(!time.Now().Before(deadline)) {
			return
		}
		select {
		case <-time.After(min(pause, time.Until(deadline))):
		case <-ctx.Done():
		}
	}
}

// AwaitFixture waits for the endpoint to catch up with a fixture that has just been created. It judges nothing.
func (s *Session) AwaitFixture(ctx context.Context, administrator target.Credentials, settle time.Duration) {
	deadline := time.Now().Add(settle)
	admin := &model.Account{Account: &fixtures.Account{
		UserName: administrator.Name, Login: &fixtures.Login{Password: administrator.Password},
		Permissions: fixtures.Permissions{Permissions: []int64{fixtures.Administrator}},
	}}
	var reads []model.Read
	for _, account := range s.world.Accounts {
		reads = append(reads, model.Read{Caller: admin, Subject: account, Query: model.DetailsTrue})
	}
	ask := func(reads []model.Read) []*attempt { return s.sendAll(ctx, target.RetryWarily, attemptsAt(reads)) }
	// This login is somebody's, so it goes alone first, and never again if it may have been rejected.
	if first := ask(reads[:1])[0]; first.answered() && (first.answer.HoldsAccount() ||
		first.answer.ErrorCode() == judge.MissingUserCode || first.answer.Status == http.StatusNotFound) {
		poll(ctx, deadline, func(late bool) bool {
			sent := ask(reads)
			return late || slices.ContainsFunc(sent, rejectedLogin) || !slices.ContainsFunc(sent, lagging)
		})
	}
	for _, caller := range s.world.Callers {
		if read := s.world.FirstRead(caller); read.Allowed() && time.Now().Before(deadline) {
			rejected := false // then its next try is the preflight's, after all the waiting
			poll(ctx, deadline, func(late bool) bool {
				if late || rejected {
					return late
				}
				a := ask([]model.Read{read})[0]
				rejected = rejectedLogin(a)
				return !rejected && !lagging(a)
			})
		}
	}
}

// lagging reports an answer that may be from before a create or a PUT.
func lagging(a *attempt) bool {
	stale := func(aspect judge.Aspect) bool { return a.answer.Problems(aspect) != nil }
	return a.answered() && (a.answer.Is4xx() || !stale(judge.Schema) &&
		(stale(judge.StatusInfo) || stale(judge.PasswordInfo) || stale(judge.Permissions) ||
			stale(judge.DetailsValues)))
}

// Awaited is a read whose answer is to become right.
type Awaited struct {
	Read  model.Read
	Right func(*judge.Answer) bool
	// Answer is the last one. It is nil if the way to the server was closed.
	Answer *judge.Answer

	rightInARow, wrongAndLate int
	done                      bool
}

// Await polls all reads together, until each is right twice in a row or is wrong after the time to settle.
// Polling ends at a login that is rejected as it must be, so it runs up two failed logins at most.
func (s *Session) Await(ctx context.Context, settle time.Duration, all []*Awaited) {
	const copies = 2 // and two rounds, to reach each node behind a balancer
	open := slices.Clone(all)
	poll(ctx, time.Now().Add(settle), func(late bool) bool {
		for again := true; again && len(open) > 0 && ctx.Err() == nil; {
			var attempts []*attempt
			var of []*Awaited
			for _, w := range open {
				for i := 0; i == 0 || i < copies && w.Read.BadLogin == nil; i++ {
					attempts, of = append(attempts, &attempt{read: w.Read}), append(of, w)
				}
			}
			s.sendAll(ctx, target.RetryWarily, attempts)
			proven, closed := s.proveWay(ctx)
			if closed != nil && s.Stopped == nil {
				s.Stopped = closed
			}
			if !proven && s.Stopped == nil {
				s.interrupted(&target.Failure{
					Stage: target.StageAnswer, Cause: "a control request failed while changes were awaited",
				})
				continue
			}
			again = noteRound(attempts, of, late)
			open = slices.DeleteFunc(open, func(w *Awaited) bool { return w.done })
		}
		return len(open) == 0
	})
	for _, w := range all {
		if !w.done || s.Stopped != nil && !w.Answer.Came() {
			w.Answer = &judge.Answer{Read: w.Read, Unanswered: cmp.Or(s.Stopped, target.Interrupted(ctx))}
		}
		w.Answer.Aside = true
		s.Answers = append(s.Answers, w.Answer)
	}
}

// noteRound reports whether the next round need not wait.
func noteRound(attempts []*attempt, of []*Awaited, late bool) (hurry bool) {
	wrong := map[*Awaited]bool{}
	for i, a := range attempts {
		if w := of[i]; !wrong[w] {
			w.Answer, wrong[w] = a.answer, !a.answered() || !w.Right(a.answer)
		}
	}
	hurry = true
	for w, isWrong := range wrong {
		if w.rightInARow++; isWrong {
			w.rightInARow, hurry = 0, late && hurry
			if late || w.Answer.LikeBadLogin && w.Read.Change == nil {
				w.wrongAndLate++
			}
		}
		once := w.Read.BadLogin != nil && w.Read.BadLogin.Counts
		w.done = !w.Answer.Came() || w.rightInARow == 2 || w.rightInARow == 1 && once ||
			isWrong && (w.wrongAndLate == 2 || late && w.Answer.ShowsSubject())
	}
	return hurry
}
