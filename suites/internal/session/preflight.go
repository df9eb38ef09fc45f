package session

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// preflight is the first requests of a session.
type preflight struct {
	*Session
	// contact is anonymous, and strangers have unknown logins.
	contact   *attempt
	strangers []*attempt
	// readers are the first reads of the logins that may read something, the most able one first.
	readers []*attempt
}

// Preflight checks that the endpoint is there and tries each login once. It sets Stopped if no verdict is possible.
func (s *Session) Preflight(ctx context.Context) {
	p := &preflight{
		Session: s, contact: &attempt{read: model.Read{Subject: s.world.BestRead().Subject}},
		strangers: attemptsAt(s.world.UnknownLogins),
	}
	if !s.client.MayFailLogins() {
		p.contact.read.Spelling = &model.Spelling{Path: target.PublicPath}
	}
	var others []*model.Account
	for _, caller := range s.world.Callers {
		if read := s.world.FirstRead(caller); read.Allowed() {
			p.readers = append(p.readers, &attempt{read: read})
		} else {
			others = append(others, caller)
		}
	}
	failure := p.makeContact(ctx)
	if failure == nil {
		failure = p.tryReaders(ctx)
	}
	if failure != nil {
		// Whatever answered must not be judged as the endpoint. An account, though, can have come from nowhere else.
		s.Stopped = failure
		s.remember(where(p.all(), func(a *attempt) bool { return a.answered() && a.answer.ShowsSubject() }))
		return
	}
	s.remember(where(p.all(), (*attempt).isCase))
	p.tryOthers(ctx, others)
	s.callers = s.world.Callers
	s.dropRetired()
}

func (p *preflight) all() []*attempt {
	return slices.Concat([]*attempt{p.contact}, p.readers, p.strangers)
}

// isCase is false for a first contact that is not with the endpoint.
func (a *attempt) isCase() bool { return a.read.Spelling == nil }

// makeContact sends no real credentials, which must not go to a wrong address.
func (p *preflight) makeContact(ctx context.Context) (failure *target.Failure) {
	for range 2 { // a redirect is a finding, so it must come twice
		p.sendAll(ctx, target.RetryFreely, []*attempt{p.contact})
		failure = p.misdirected(p.contact)
		if p.Redirect == nil {
			break
		}
	}
	return failure
}

func (p *preflight) misdirected(a *attempt) *target.Failure {
	p.Redirect = nil
	if a.response == nil {
		return a.answer.Unanswered
	}
	failure := p.client.Misdirected(a.read.Request(), a.response)
	if failure != nil && a.answer.Status/100 == 3 {
		p.Redirect = a.answer
	}
	return failure
}

func (p *preflight) tryReaders(ctx context.Context) *target.Failure {
	if len(p.readers) == 0 {
		return &target.Failure{
			Stage: target.StageLogin, Cause: "the fixture has no login that may read any account",
			Fix: "Give a login to an active, unlocked account with Administrator (12) " +
				"whose password has not expired and need not be reset.",
		}
	}
	for slices.ContainsFunc(p.all(), (*attempt).unsent) && p.Stopped == nil {
		fresh := where(p.all(), func(a *attempt) bool {
			return a.unsent() || a == p.contact && len(p.controls.firsts) == 0
		})
		failure := p.sendReaders(ctx)
		if slices.ContainsFunc(fresh, (*attempt).inOutage) && p.waitOutOutage(ctx, fresh) {
			failure = p.sendReaders(ctx)
		}
		if failure != nil {
			return failure
		}
		p.retireRejected(where(fresh, func(a *attempt) bool { return a.read.Caller != nil }))
		p.chooseControls()
		p.decide(ctx, origin.Usual, where(fresh, (*attempt).isCase))
	}
	if p.Stopped != nil {
		return p.Stopped
	}
	return p.diagnose()
}

// waitOutOutage has only the anonymous request to go by. Unless that meets the outage too, the server
// may have counted the logins, and they are not sent again.
func (p *preflight) waitOutOutage(ctx context.Context, sent []*attempt) (over bool) {
	tries := 0
	target.Poll(ctx, time.Now().Add(p.client.Patience()), func(late bool) bool {
		p.client.Revive()
		again := p.sendAll(ctx, target.RetryOdd, []*attempt{{read: p.contact.read}})[0]
		tries++
		over = tries > 1 && again.answered()
		return late || !again.inOutage()
	})
	for _, a := range sent {
		if over && !a.answered() {
			a.answer = nil
		}
	}
	return over
}

// sendReaders sends the most able login alone, and keeps the others back if it shows that this is not the endpoint.
func (p *preflight) sendReaders(ctx context.Context) *target.Failure {
	sendUnsent := func(attempts ...*attempt) { p.sendAll(ctx, target.RetryWarily, where(attempts, (*attempt).unsent)) }
	if best := p.readers[0]; best.unsent() {
		sendUnsent(best)
		if best.answer.Unanswered != nil {
			return best.answer.Unanswered
		}
		if best.answered() && !best.answer.HoldsAccount() {
			sendUnsent(p.strangers...)
			if failure := p.learnRejections(); failure != nil {
				return failure
			}
			if failure := p.notTheEndpoint(best); failure != nil {
				return failure
			}
		}
	}
	sendUnsent(p.all()...)
	return p.learnRejections()
}

func (p *preflight) notTheEndpoint(best *attempt) *target.Failure {
	const badLoginCode = 222206007
	aRejection := best.answer.ErrorCode() == badLoginCode || slices.Contains([]int{
		http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden,
	}, best.answer.Status)
	blockedSince := p.contact.answered() && p.contact.answer.Form() != best.answer.Form()
	if aRejection || blockedSince || !p.guard.LikeRejection(best.answer) {
		return nil
	}
	failure := p.client.NotTheEndpoint(best.read.Request(), best.response)
	failure.Cause += "; a fixture login and an unknown one get the same answer"
	return failure
}

// toStrangers is the response to an unknown login. It is empty if none is sent.
func (p *preflight) toStrangers() *judge.Answer {
	if len(p.strangers) == 0 {
		return &judge.Answer{}
	}
	return p.strangers[0].answer
}

func (p *preflight) learnRejections() *target.Failure {
	for _, stranger := range p.strangers {
		if !stranger.answered() {
			return stranger.answer.Unanswered
		}
	}
	if len(p.strangers) > 0 {
		p.guard.Learn(p.strangers[0].answer, p.strangers[1].answer)
	}
	return nil
}

// chooseControls takes the reads that have got an account. Without any, only the first contact has worked.
func (p *preflight) chooseControls() {
	worked := where(p.readers, func(a *attempt) bool { return a.answer.Planned || a.answer.ShowsSubject() })
	if len(worked) == 0 {
		worked = where(p.readers, func(a *attempt) bool { return a.answered() && a.answer.HoldsAccount() })
	}
	if len(worked) == 0 {
		worked = []*attempt{p.contact}
	}
	p.controls.firsts = answersOf(worked)
}

// retireRejected retires each login unless its first answer shows that it works.
func (p *preflight) retireRejected(firsts []*attempt) {
	for _, a := range firsts {
		a.answer.LikeBadLogin = p.guard.LikeRejection(a.answer)
		if a.answer.LikeBadLogin {
			a.answer.Unanswered = p.reject(a.answer)
		} else if a.answer.Unanswered != nil {
			p.guard.Retire(a.answer, a.answer.Unanswered)
		}
	}
}

func (p *preflight) reject(rejection *judge.Answer) *target.Failure {
	fix := "Check its name and password, and that the account is active and not locked."
	return p.retire(rejection, "was rejected", fix+rejection.Read.Caller.Credentials().Doubts())
}
