package session

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const badLoginCode = 222206007

// login is what a run knows about one caller's credentials.
type login struct {
	// retired is why the login is not sent again.
	retired atomic.Pointer[target.Failure]
	// byWitness means that the login is proven at the witness operation, since it may read nothing.
	byWitness  bool
	confirming sync.Mutex
}

func (s *Session) obstacleFor(account *model.Account) *target.Failure {
	if l := s.logins[account]; l != nil && s.Stopped == nil {
		return l.retired.Load()
	}
	return s.Stopped
}

// Obstacles returns what stopped the session, or else why each retired login was retired.
func (s *Session) Obstacles() []*target.Failure {
	if s.Stopped != nil {
		return []*target.Failure{s.Stopped}
	}
	var obstacles []*target.Failure
	for _, caller := range s.world.Callers {
		if failure := s.obstacleFor(caller); failure != nil {
			obstacles = append(obstacles, failure)
		}
	}
	return obstacles
}

// likeBadLogin reports an answer that proves nothing about what the caller may do.
func (s *Session) likeBadLogin(a *judge.Answer) bool {
	switch {
	case a.Status == http.StatusUnauthorized, a.ErrorCode() == badLoginCode:
		return true
	case a.HoldsAccount() || len(s.strangers) == 0:
		return false
	}
	stranger := s.strangers[0]
	if stranger.HoldsAccount() || a.Status != stranger.Status {
		return false
	}
	// If two unknown logins get different words, words tell nothing.
	sameWords := a.SameWording(stranger) || !stranger.SameWording(s.strangers[1])
	return a.ErrorCode() == stranger.ErrorCode() && sameWords || a.BlamesPassword()
}

// confirm proves a login anew, and retires it if it no longer works.
func (s *Session) confirm(ctx context.Context, conn *target.Conn, caller *model.Account, whatHappened string) *target.Failure {
	l := s.logins[caller]
	l.confirming.Lock() // so that a login which has stopped working is tried by one request only
	defer l.confirming.Unlock()
	if obstacle := s.obstacleFor(caller); obstacle != nil {
		return obstacle
	}
	var status int
	if l.byWitness {
		var failure *target.Failure
		var proven bool
		if proven, status, failure = s.witness(ctx, conn, caller, target.RetryFreely); proven || failure != nil {
			return failure
		}
	} else {
		answer, _ := s.exchange(ctx, conn, s.world.FirstRead(caller), target.RetryFreely)
		if status = answer.Status; !answer.LikeBadLogin {
			s.proofs.Lock()
			defer s.proofs.Unlock()
			s.Answers = append(s.Answers, answer)
			return answer.Unanswered
		}
	}
	s.retire(caller, whatHappened, status, "The account may have been locked or changed during the run, or the server is unreliable.")
	return l.retired.Load()
}

func (s *Session) retire(caller *model.Account, whatHappened string, status int, fix string) {
	s.logins[caller].retired.Store(&target.Failure{
		Stage: target.StageLogin, Fix: fix + " It is not sent again.",
		Cause: fmt.Sprintf("the login %s of account %d %s (%s)", s.client.Secrets.Line(caller.LoginName()), caller.ID, whatHappened, target.StatusText(status)),
	})
}

func (s *Session) reject(caller *model.Account, status int) {
	fix := "Correct its name and password, and check that the account is active and not locked." + caller.Credentials().Doubts()
	if !s.world.FirstRead(caller).Allowed() && !s.logins[caller].byWitness {
		fix += " This caller may read nothing, so if the server refuses good and bad logins alike, nothing proves it: refuse with 403."
	}
	s.retire(caller, "was rejected", status, fix)
}

// witness asks the operation that tells a caller who it is. It is the only
// proof of a login that may read nothing, on a server that refuses with 401.
func (s *Session) witness(ctx context.Context, conn *target.Conn, caller *model.Account, retry target.Retry) (proven bool, status int, failure *target.Failure) {
	if s.planned != nil {
		s.planned.Add(1)
		return true, http.StatusOK, nil
	}
	response, failure := conn.Do(ctx, target.Request{Path: "/api/mgmt/user", Credentials: caller.Credentials(), Retry: retry})
	if failure != nil {
		return false, 0, failure
	}
	var me struct {
		UserID int64 `json:"userId"`
	}
	return response.Status == http.StatusOK && json.Unmarshal(response.Body, &me) == nil && me.UserID == caller.ID, response.Status, nil
}
