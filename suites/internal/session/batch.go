package session

import (
	"context"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const (
	largestBatch = 4096
	mostTries    = 6
)

// attempt is a read on its way to an answer that counts.
type attempt struct {
	read model.Read
	// after goes out just before it, on the same connection.
	after *model.Read
	// first is what a control request got when it was first sent, and nil for any other.
	first *judge.Answer

	// answer is nil while the read is yet to be sent, or to be sent again.
	answer *judge.Answer
	// response is kept only where a diagnosis may need it.
	response *target.Response
	// began and ended count the requests sent by then.
	began, ended int
	tries        int
}

func attemptsAt(reads []model.Read) []*attempt {
	attempts := make([]*attempt, len(reads))
	for i, read := range reads {
		attempts[i] = &attempt{read: read}
	}
	return attempts
}

func where(attempts []*attempt, wanted func(*attempt) bool) []*attempt {
	return slices.DeleteFunc(slices.Clone(attempts), func(a *attempt) bool { return !wanted(a) })
}

func (a *attempt) unsent() bool { return a.answer == nil }

func (a *attempt) answered() bool { return a.answer != nil && a.answer.Came() }

func (a *attempt) counts() bool { return a.read.BadLogin != nil && a.read.BadLogin.Counts }

// precedes reports that the answer had come before the other request was sent.
func (a *attempt) precedes(other *attempt) bool { return a.ended <= other.began }

// expected reports an answer of the right kind: an account for an allowed read, else a refusal.
func (a *attempt) expected() bool {
	if a.read.Allowed() {
		return a.answer.Status == http.StatusOK && a.answer.HoldsAccount() &&
			(a.answer.ShowsSubject() || !a.answer.ShowsKnownAccount())
	}
	return a.answer.Is4xx() && !a.answer.HoldsAccount()
}

// giveUp replaces the answer by the reason why there is none.
func (a *attempt) giveUp(why *target.Failure) {
	a.answer = &judge.Answer{Read: a.read, Unanswered: why}
}

// takeBack drops an answer that is not known to be the server's, so that the read is sent again.
func (a *attempt) takeBack() {
	if a.answer = nil; a.tries >= mostTries {
		a.giveUp(&target.Failure{
			Stage: target.StageAnswer,
			Cause: "a request gets another answer each time, and none is known to be the server's",
			Fix:   "See the logs of the server and of any gateway before it.", Request: "GET " + a.read.Request().Path,
		})
	}
}

// send gives every attempt an answer of the server's, or the reason why there is none.
func (s *Session) send(ctx context.Context, attempts []*attempt) []*attempt {
	for open := attempts; len(open) > 0; open = where(attempts, (*attempt).unsent) {
		s.resetLockoutCounts(ctx, where(open, func(a *attempt) bool { return a.counts() && a.tries > 0 }))
		s.verify(ctx, s.sendUntilInDoubt(ctx, s.controls.among(open)))
	}
	return attempts
}

// sendUntilInDoubt stops at an answer that may be a gateway's, so that a ban is not hammered. It returns what it sent.
func (s *Session) sendUntilInDoubt(ctx context.Context, attempts []*attempt) []*attempt {
	var inDoubt atomic.Bool
	goodLogins := make([]*attempt, len(attempts))
	s.client.Each(len(attempts), func(conn *target.Conn, i int) {
		if inDoubt.Load() {
			return
		}
		a := attempts[i]
		s.ask(ctx, conn, a)
		if a.counts() {
			a = s.followWithGoodLogin(ctx, conn, a)
			goodLogins[i] = a
		}
		if a != nil && (s.sources.alarming(a) || s.justRetired(a.read.Caller)) {
			inDoubt.Store(true)
		}
	})
	return where(slices.Concat(attempts, goodLogins), func(a *attempt) bool { return a != nil && !a.unsent() })
}

// sendAll sends each attempt once, and decides nothing about its answer.
func (s *Session) sendAll(ctx context.Context, retry target.Retry, attempts []*attempt) []*attempt {
	s.client.Each(len(attempts), func(conn *target.Conn, i int) { s.sendOne(ctx, conn, attempts[i], retry) })
	return attempts
}

func (s *Session) sendOne(ctx context.Context, conn *target.Conn, a *attempt, retry target.Retry) {
	if a.after != nil {
		if before, _ := s.exchange(ctx, conn, *a.after, target.RetryFreely); before.Unanswered != nil {
			a.giveUp(before.Unanswered)
			return
		}
	}
	a.began, a.tries = s.client.Sent(), a.tries+1
	a.answer, a.response = s.exchange(ctx, conn, a.read, retry)
	a.ended, a.answer.After = s.client.Sent(), a.after
	a.answer.Began, a.answer.Ended = int32(a.began), int32(a.ended) //nolint:gosec // no run is that long
	if !a.answered() || a.answer.HoldsAccount() && a.expected() || s.sources.confirmed(a) && a.first == nil {
		a.response = nil
	}
}

// ask sends one read. A refusal that looks like a failed login counts only once the login has worked again.
func (s *Session) ask(ctx context.Context, conn *target.Conn, a *attempt) {
	retry := target.RetryFreely
	if a.counts() {
		retry = target.RetryNever
	} else if a.read.BadLogin != nil && a.read.Login() != nil {
		retry = target.RetryWarily
	}
	if s.sendOne(ctx, conn, a, retry); s.explainTenants(ctx, conn, a.answer) {
		s.sendOne(ctx, conn, a, retry)
	}
	if a.read.Caller != nil && a.answer.LikeBadLogin {
		a.answer.Unanswered = s.confirmLogin(ctx, conn, a.read.Caller)
	}
	s.checkMissingUser(a.answer)
}
