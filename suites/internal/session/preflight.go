package session

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// attempt is a preflight answer with the raw response that a diagnosis needs.
type attempt struct {
	*judge.Answer
	response *target.Response
}

// Preflight checks that the endpoint is there and tries each login once. It sets Stopped if no verdict is possible.
func (s *Session) Preflight(ctx context.Context) {
	for _, step := range []func(context.Context) *target.Failure{s.makeContact, s.tryReaders, s.tryOthers} {
		if s.Stopped = step(ctx); s.Stopped != nil {
			s.disregardAnswers()
			return
		}
	}
}

// disregardAnswers keeps whatever answered in the endpoint's place from being
// judged as the endpoint. An account, though, can have come from nowhere else.
func (s *Session) disregardAnswers() {
	for _, answer := range s.Answers {
		if answer.Status == 0 || !answer.HoldsAccount() {
			answer.Unanswered = s.Stopped
		}
	}
}

func (s *Session) try(ctx context.Context, retry target.Retry, reads ...model.Read) []attempt {
	attempts, answers := make([]attempt, len(reads)), make([]*judge.Answer, len(reads))
	s.client.Each(len(reads), func(conn *target.Conn, i int) {
		answer, response := s.exchange(ctx, conn, reads[i], retry)
		if i > 0 && response != nil {
			response.Body = nil // a diagnosis reads only the first, and there may be many
		}
		attempts[i], answers[i] = attempt{answer, response}, answer
	})
	s.keep(answers)
	return attempts
}

// makeContact sends no real credentials, which must not go to a wrong address.
func (s *Session) makeContact(ctx context.Context) *target.Failure {
	contact := s.try(ctx, target.RetryFreely, model.Read{Subject: s.world.Lead().Subject})[0]
	if contact.Unanswered != nil {
		return contact.Unanswered
	}
	if failure := s.misdirected(contact); failure != nil {
		return failure
	}
	strangers := s.try(ctx, target.RetryFreely, s.world.Strangers...)
	for _, stranger := range strangers {
		if stranger.Unanswered != nil {
			return stranger.Unanswered
		}
	}
	s.strangers = []*judge.Answer{strangers[0].Answer, strangers[1].Answer}
	return nil
}

func (s *Session) misdirected(a attempt) *target.Failure {
	if a.response == nil {
		return nil
	}
	failure := s.client.Misdirected(a.Read.Request(), a.response)
	if failure != nil && a.Status/100 == 3 {
		s.Redirect = a.Answer
	}
	return failure
}

// tryReaders tries the logins that may read something, the most able one alone and first.
func (s *Session) tryReaders(ctx context.Context) *target.Failure {
	var reads []model.Read
	for _, caller := range s.world.Callers {
		if read := s.world.FirstRead(caller); read.Allowed() {
			reads = append(reads, read)
		}
	}
	if len(reads) == 0 {
		return &target.Failure{
			Stage: target.StageLogin, Cause: "the fixture has no login that may read any account",
			Fix: "Give a login to an active, unlocked account with Administrator (12) whose password has not expired and need not be reset.",
		}
	}
	lead := s.try(ctx, target.RetryWarily, reads[0])[0]
	if lead.Unanswered != nil {
		return lead.Unanswered
	}
	if failure := s.misdirected(lead); failure != nil {
		return failure
	}
	if lead.LikeBadLogin && !slices.Contains([]int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden}, lead.Status) && lead.ErrorCode() != badLoginCode {
		failure := s.client.NotTheEndpoint(lead.Read.Request(), lead.response)
		failure.Cause += "; a fixture login and an unknown one get the same answer"
		return failure
	}
	attempts := append([]attempt{lead}, s.try(ctx, target.RetryWarily, reads[1:]...)...)
	for _, a := range attempts {
		s.settle(a.Answer)
	}
	return s.diagnose(attempts)
}

// settle retires a login unless its first answer shows that it works.
func (s *Session) settle(first *judge.Answer) {
	if first.Unanswered != nil {
		s.logins[first.Read.Caller].retired.Store(first.Unanswered)
	} else if first.LikeBadLogin {
		s.reject(first.Read.Caller, first.Status)
		first.Unanswered = s.obstacleFor(first.Read.Caller)
	}
}

// diagnose looks for one cause behind the first answers of all readers.
func (s *Session) diagnose(attempts []attempt) *target.Failure {
	all := func(holds func(attempt) bool) bool {
		return !slices.ContainsFunc(attempts, func(a attempt) bool { return !holds(a) })
	}
	lead := attempts[0]
	switch {
	case all(func(a attempt) bool { return a.LikeBadLogin }):
		failure := *lead.Unanswered
		if len(attempts) > 1 {
			failure.Cause = fmt.Sprintf("all %d logins that may read were rejected (%s)", len(attempts), target.StatusText(lead.Status))
			failure.Fix = "Check that the server holds this very fixture: `hdp-conformance fixture` makes new passwords each time."
		}
		if lead.Status == http.StatusForbidden {
			failure.Fix += " An IP whitelist also answers 403."
		}
		return &failure
	case !all(func(a attempt) bool { return a.Status == http.StatusNotFound }):
		return nil
	case lead.ErrorCode() == 0:
		return s.client.NotTheEndpoint(lead.Read.Request(), lead.response)
	}
	return &target.Failure{
		Stage: target.StageLogin, Cause: fmt.Sprintf("the logins work, but the server finds none of the accounts asked for, such as id %d", lead.Read.Subject.ID),
		Fix: "The fixture has drifted from the server: correct its ids, or write a new one with `hdp-conformance discover`.",
	}
}

// tryOthers tries the logins that may read nothing: at the witness operation if the server has it.
func (s *Session) tryOthers(ctx context.Context) *target.Failure {
	var others []*model.Account
	var prover *model.Account
	for _, caller := range s.world.Callers {
		if !s.world.FirstRead(caller).Allowed() {
			others = append(others, caller)
		} else if prover == nil && caller.Holds(fixtures.MgmtAPI) && s.obstacleFor(caller) == nil {
			prover = caller
		}
	}
	hasWitness := false
	if len(others) > 0 && prover != nil {
		s.client.Each(1, func(conn *target.Conn, _ int) { hasWitness, _, _ = s.witness(ctx, conn, prover, target.RetryThrottled) })
	}
	direct := make([]model.Read, len(others))
	s.client.Each(len(others), func(conn *target.Conn, i int) {
		if !hasWitness || !others[i].Holds(fixtures.MgmtAPI) || !s.settleByWitness(ctx, conn, others[i]) {
			direct[i] = s.world.FirstRead(others[i])
		}
	})
	for _, a := range s.try(ctx, target.RetryWarily, slices.DeleteFunc(direct, func(read model.Read) bool { return read.Caller == nil })...) {
		s.settle(a.Answer)
	}
	return nil
}

// settleByWitness reports false if the witness neither proves nor rejects the login.
func (s *Session) settleByWitness(ctx context.Context, conn *target.Conn, caller *model.Account) bool {
	proven, status, failure := s.witness(ctx, conn, caller, target.RetryWarily)
	rejected := failure == nil && !proven && (status == http.StatusUnauthorized || status == s.strangers[0].Status && status != http.StatusOK)
	s.logins[caller].byWitness = proven || rejected
	if failure != nil {
		s.logins[caller].retired.Store(failure)
	} else if rejected {
		s.reject(caller, status)
	}
	return proven || rejected || failure != nil
}
