package session

import (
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
	if first := ask(reads[:1])[0]; first.answered() && (first.answer.HoldsAccount() || first.answer.ErrorCode() == missingUserCode || first.answer.Status == http.StatusNotFound) {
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
		(stale(judge.StatusInfo) || stale(judge.PasswordInfo) || stale(judge.Permissions) || stale(judge.DetailsValues)))
}
