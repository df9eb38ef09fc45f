package session

import (
	"context"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Preflight checks that the endpoint is there and tries each login once. It sets Stopped if no verdict is possible.
func (s *Session) Preflight(ctx context.Context) {
	s.controls.usable = func(caller *model.Account) bool { return s.obstacleFor(caller) == nil }
	contact := &attempt{read: model.Read{Subject: s.world.BestRead().Subject}}
	attempts := []*attempt{contact}
	failure := s.makeContact(ctx, contact)
	if failure == nil {
		attempts, failure = s.tryReaders(ctx, contact)
	}
	if failure == nil {
		s.remember(attempts)
		s.tryOthers(ctx)
		return
	}
	// Whatever answered must not be judged as the endpoint. An account, though, can have come from nowhere else.
	s.Stopped = failure
	s.remember(where(attempts, func(a *attempt) bool { return a.answered() && a.answer.ShowsSubject() }))
}

// makeContact sends no real credentials, which must not go to a wrong address.
func (s *Session) makeContact(ctx context.Context, contact *attempt) *target.Failure {
	var failure *target.Failure
	for range 2 { // a redirect is a finding, so it must come twice
		s.sendAll(ctx, target.RetryFreely, []*attempt{contact})
		if failure = s.misdirected(contact); s.Redirect == nil {
			break
		}
	}
	return failure
}

func (s *Session) misdirected(a *attempt) *target.Failure {
	if s.Redirect = nil; a.response == nil {
		return a.answer.Unanswered
	}
	failure := s.client.Misdirected(a.read.Request(), a.response)
	if failure != nil && a.answer.Status/100 == 3 {
		s.Redirect = a.answer
	}
	return failure
}

// tryReaders tries the logins that may read something, the most able one alone and first.
func (s *Session) tryReaders(ctx context.Context, contact *attempt) ([]*attempt, *target.Failure) {
	var readers []*attempt
	for _, caller := range s.world.Callers {
		if read := s.world.FirstRead(caller); read.Allowed() {
			readers = append(readers, &attempt{read: read})
		}
	}
	strangers := attemptsAt(s.world.UnknownLogins)
	all := slices.Concat([]*attempt{contact}, readers, strangers)
	if len(readers) == 0 {
		return all, &target.Failure{
			Stage: target.StageLogin, Cause: "the fixture has no login that may read any account",
			Fix: "Give a login to an active, unlocked account with Administrator (12) " +
				"whose password has not expired and need not be reset.",
		}
	}
	best := readers[0]
	for slices.ContainsFunc(all, (*attempt).unsent) && s.Stopped == nil {
		fresh := where(all, func(a *attempt) bool { return a.unsent() || a == contact && len(s.controls.firsts) == 0 })
		if failure := s.tryFirst(ctx, contact, best, strangers); failure != nil {
			return all, failure
		}
		s.sendAll(ctx, target.RetryWarily, where(all, (*attempt).unsent))
		if failure := s.learnRejections(strangers); failure != nil {
			return all, failure
		}
		s.settle(where(fresh, func(a *attempt) bool { return a.read.Caller != nil }))
		s.chooseControls(contact, readers)
		s.verify(ctx, fresh)
	}
	if s.Stopped != nil {
		return all, s.Stopped
	}
	return all, s.diagnose(contact, readers)
}

// tryFirst keeps the other passwords back if the most able login shows that this is not the endpoint.
func (s *Session) tryFirst(ctx context.Context, contact, best *attempt, strangers []*attempt) *target.Failure {
	if !best.unsent() {
		return nil
	}
	if s.sendAll(ctx, target.RetryWarily, []*attempt{best}); !best.answered() || best.answer.HoldsAccount() {
		return best.answer.Unanswered
	}
	s.sendAll(ctx, target.RetryWarily, where(strangers, (*attempt).unsent))
	if failure := s.learnRejections(strangers); failure != nil {
		return failure
	}
	aRejection := slices.Contains([]int{
		http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden,
	}, best.answer.Status)
	if aRejection || best.answer.ErrorCode() == badLoginCode || !s.likeBadLogin(best.answer) ||
		contact.answered() && contact.answer.Form() != best.answer.Form() { // it may have been blocked since
		return nil
	}
	failure := s.client.NotTheEndpoint(best.read.Request(), best.response)
	failure.Cause += "; a fixture login and an unknown one get the same answer"
	return failure
}

func (s *Session) learnRejections(strangers []*attempt) *target.Failure {
	for _, stranger := range strangers {
		if !stranger.answered() {
			return stranger.answer.Unanswered
		}
	}
	s.rejections = []*judge.Answer{strangers[0].answer, strangers[1].answer}
	return nil
}

// chooseControls takes the reads that have got an account. Without any, only the first contact has worked.
func (s *Session) chooseControls(contact *attempt, readers []*attempt) {
	s.controls.firsts = nil
	for _, evidence := range []func(*judge.Answer) bool{(*judge.Answer).ShowsSubject, (*judge.Answer).HoldsAccount} {
		for _, a := range readers {
			if a.answer.Planned || a.answered() && evidence(a.answer) {
				s.controls.firsts = append(s.controls.firsts, a.answer)
			}
		}
		if s.controls.firsts != nil {
			return
		}
	}
	s.controls.firsts = []*judge.Answer{contact.answer}
}

// settle retires each login unless its first answer shows that it works.
func (s *Session) settle(firsts []*attempt) {
	for _, a := range firsts {
		if a.answer.LikeBadLogin = s.likeBadLogin(a.answer); a.answer.LikeBadLogin {
			a.answer.Unanswered = s.reject(a.answer)
		} else if a.answer.Unanswered != nil {
			s.logins[a.read.Caller].retired.Store(a.answer.Unanswered)
		}
	}
}

func (s *Session) reject(rejection *judge.Answer) *target.Failure {
	caller := rejection.Read.Caller
	fix := "Correct its name and password, and check that the account is active and not locked." +
		caller.Credentials().Doubts()
	if !s.world.FirstRead(caller).Allowed() && !s.logins[caller].byWhoAmI {
		fix += " This caller may read nothing, so if the server refuses good and bad logins alike, " +
			"nothing proves it: refuse with 403."
	}
	return s.retire(rejection, "was rejected", fix)
}

// tryOthers tries the logins that may read nothing: at /api/mgmt/user if the server has that.
func (s *Session) tryOthers(ctx context.Context) {
	var others []*model.Account
	var known *model.Account
	for _, caller := range s.world.Callers {
		if !s.world.FirstRead(caller).Allowed() {
			others = append(others, caller)
		} else if known == nil && caller.Holds(fixtures.MgmtAPI) && s.obstacleFor(caller) == nil {
			known = caller
		}
	}
	offered := false
	if len(others) > 0 && known != nil {
		s.client.Each(1, func(conn *target.Conn, _ int) {
			offered = s.whoAmI(ctx, conn, known, target.RetryThrottled) == nil
		})
	}
	direct := make([]*attempt, len(others))
	s.client.Each(len(others), func(conn *target.Conn, i int) {
		if !offered || !others[i].Holds(fixtures.MgmtAPI) || !s.settleByWhoAmI(ctx, conn, others[i]) {
			direct[i] = &attempt{read: s.world.FirstRead(others[i])}
			s.sendOne(ctx, conn, direct[i], target.RetryWarily)
		}
	})
	direct = slices.DeleteFunc(direct, func(a *attempt) bool { return a == nil })
	for open := direct; ; {
		s.settle(open)
		s.verify(ctx, open)
		if open = where(direct, (*attempt).unsent); len(open) == 0 {
			break
		}
		s.sendAll(ctx, target.RetryWarily, open)
	}
	s.remember(direct)
}

// settleByWhoAmI reports false if the answer neither proves nor rejects the login.
func (s *Session) settleByWhoAmI(ctx context.Context, conn *target.Conn, caller *model.Account) bool {
	answer, l := s.whoAmI(ctx, conn, caller, target.RetryWarily), s.logins[caller]
	switch {
	case answer == nil:
		l.byWhoAmI = true
	case answer.Unanswered != nil:
		l.retired.Store(answer.Unanswered)
	case answer.Status == http.StatusUnauthorized, answer.Status == s.rejections[0].Status &&
		answer.Status != http.StatusOK:
		l.byWhoAmI = true
		_ = s.reject(answer)
	default:
		return false
	}
	return true
}
