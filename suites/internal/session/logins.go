package session

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const (
	badLoginCode    = 222206007
	lockedOrChanged = "The account may have been locked or changed during the run, or the server is unreliable."
)

// login is what a run knows about one caller's credentials.
type login struct {
	// retired is why the login is not sent again.
	retired atomic.Pointer[target.Failure]
	// rejection is the answer that has just retired it, until that is known not to be a gateway's.
	rejection atomic.Pointer[judge.Answer]
	// byWhoAmI means that the login is proven at /api/mgmt/user, since it may read nothing.
	byWhoAmI   bool
	confirming sync.Mutex
}

func (s *Session) obstacleFor(account *model.Account) *target.Failure {
	if l := s.logins[account]; l != nil && s.Stopped == nil {
		return l.retired.Load()
	}
	return s.Stopped
}

// likeBadLogin reports an answer that proves nothing about what the caller may do.
func (s *Session) likeBadLogin(a *judge.Answer) bool {
	switch {
	case !a.Came():
		return false
	case a.Status == http.StatusUnauthorized, a.ErrorCode() == badLoginCode:
		return true
	case a.HoldsAccount() || len(s.rejections) == 0:
		return false
	}
	rejection := s.rejections[0]
	if rejection.HoldsAccount() || a.Status != rejection.Status {
		return false
	}
	// If two unknown logins get different words, words tell nothing.
	sameWords := a.SameWording(rejection) || !rejection.SameWording(s.rejections[1])
	return a.ErrorCode() == rejection.ErrorCode() && sameWords || a.BlamesPassword()
}

// confirmLogin proves a login anew, and retires it if it no longer works.
func (s *Session) confirmLogin(ctx context.Context, conn *target.Conn, caller *model.Account) *target.Failure {
	l := s.logins[caller]
	l.confirming.Lock() // so that a login which has stopped working is tried by one request only
	defer l.confirming.Unlock()
	if obstacle := s.obstacleFor(caller); obstacle != nil {
		return obstacle
	}
	var answer *judge.Answer
	if l.byWhoAmI {
		if answer = s.whoAmI(ctx, conn, caller, target.RetryFreely); answer == nil {
			return nil
		}
	} else if answer, _ = s.exchange(ctx, conn, s.world.FirstRead(caller), target.RetryFreely); !answer.LikeBadLogin {
		return answer.Unanswered
	}
	if answer.Unanswered != nil {
		return answer.Unanswered
	}
	return s.retire(answer, "worked at first and was then rejected", lockedOrChanged)
}

func (s *Session) retire(rejection *judge.Answer, whatHappened, fix string) *target.Failure {
	caller := rejection.Read.Caller
	failure := &target.Failure{
		Stage: target.StageLogin, Fix: fix + " It is not sent again.",
		Cause: fmt.Sprintf("the login %s of account %d %s (%s)",
			s.client.Secrets.Line(caller.LoginName()), caller.ID, whatHappened, target.StatusText(rejection.Status)),
	}
	s.logins[caller].retired.Store(failure)
	s.logins[caller].rejection.Store(rejection)
	return failure
}

func (s *Session) justRetired(caller *model.Account) bool {
	return caller != nil && s.logins[caller].rejection.Load() != nil
}

func (s *Session) anyJustRetired() bool { return slices.ContainsFunc(s.world.Callers, s.justRetired) }

func (s *Session) settleRetirements() {
	for _, l := range s.logins {
		l.rejection.Store(nil)
	}
}

// reinstateLogins undoes the retirements that a gateway's answer has caused, and what they have cost.
func (s *Session) reinstateLogins(sent []*attempt, isForeign func(rejection *judge.Answer) bool) {
	for _, l := range s.logins {
		if rejection := l.rejection.Load(); rejection != nil && isForeign(rejection) {
			why := l.retired.Swap(nil)
			l.rejection.Store(nil)
			for _, a := range where(sent, func(a *attempt) bool { return !a.unsent() && a.answer.Unanswered == why }) {
				a.takeBack()
			}
		}
	}
}

// whoAmI asks the operation that tells a caller who it is, and returns nil if that proves the login.
// On a server that refuses with 401, it is the only proof of a login that may read nothing.
func (s *Session) whoAmI(
	ctx context.Context, conn *target.Conn, caller *model.Account, retry target.Retry,
) *judge.Answer {
	if s.planned != nil {
		s.planned.Add(1)
		return nil
	}
	read := model.Read{Caller: caller}
	response, failure := conn.Do(ctx, target.Request{
		Path: "/api/mgmt/user", Credentials: caller.Credentials(), Retry: retry,
	})
	if failure != nil {
		return &judge.Answer{Read: read, Unanswered: failure}
	}
	var me struct {
		UserID int64 `json:"userId"`
	}
	if response.Status == http.StatusOK && json.Unmarshal(withoutMark(response.Body), &me) == nil &&
		me.UserID == caller.ID {
		return nil
	}
	return s.inspector.Inspect(read, response)
}
