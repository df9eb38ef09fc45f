package session

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Each node may keep its own count. This many good logins at once reach them all behind a round-robin balancer.
const loginsToReachEveryNode = 8

// sendWithoutLocking never sends two logins at once that count towards locking one account.
func (s *Session) sendWithoutLocking(ctx context.Context, attempts []*attempt) {
	for open := attempts; len(open) > 0; open = where(attempts, (*attempt).unsent) {
		taken := map[*model.Account]bool{}
		s.send(ctx, where(open, func(a *attempt) bool {
			first := !taken[a.read.Login()]
			taken[a.read.Login()] = !first || a.counts()
			return first || !a.counts()
		}))
	}
	s.resetLockoutCounts(ctx,
		where(attempts, func(a *attempt) bool { return a.counts() && (a.ended > a.began || a.answer.Planned) }))
}

// followWithGoodLogin resets the account's count, and returns that as a control request. It is nil if nothing was sent.
func (s *Session) followWithGoodLogin(ctx context.Context, conn *target.Conn, wrong *attempt) *attempt {
	failure := wrong.answer.Unanswered
	if failure != nil && failure.Busy != 0 && wrong.tries < mostTries {
		wrong.answer = nil
	}
	if wrong.ended == wrong.began && s.planned == nil || failure != nil && failure.Unsent {
		return nil
	}
	read := s.world.FirstRead(wrong.read.Login())
	good := &attempt{read: read, first: s.known[keyOf(read)]}
	s.sendOne(context.WithoutCancel(ctx), conn, good, target.RetryFreely) // also if the run has just been interrupted
	if good.answer.LikeBadLogin {
		_ = s.retire(good.answer, "was rejected after one wrong password", lockedOrChanged)
	}
	return good
}

// resetLockoutCounts sends each of the accounts' right passwords to every node, one account after the other.
func (s *Session) resetLockoutCounts(ctx context.Context, attempts []*attempt) {
	var done []*model.Account
	for _, a := range attempts {
		if account := a.read.Login(); !slices.Contains(done, account) {
			done = append(done, account)
			reads := slices.Repeat([]model.Read{s.world.FirstRead(account)}, loginsToReachEveryNode)
			s.sources.observe(where(s.sendAll(context.WithoutCancel(ctx), target.RetryFreely, attemptsAt(reads)),
				selfEvident))
		}
	}
}
