package change

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// AwaitFixture waits until the endpoint shows a fixture that was just created. It records no test case. It returns the
// ids of the accounts that the endpoint still shows with other values when the time is up.
func (l *Lab) AwaitFixture(ctx context.Context, administrator target.Credentials) (differing []int64) {
	deadline := time.Now().Add(l.Settle)
	admin := &model.Account{Account: &fixtures.Account{
		UserName: administrator.Name, Login: &fixtures.Login{Password: administrator.Password},
		Permissions: fixtures.Permissions{Permissions: []int64{fixtures.Administrator}},
	}}
	var requests []model.Request
	for _, account := range l.World.Accounts {
		requests = append(requests, model.Request{Caller: admin, Account: account, Query: model.DetailsTrue})
	}
	ask := func(requests ...model.Request) []*judge.Response {
		return l.Session.Together(ctx, session.Probes(false, requests...))
	}
	rejected := func(resp *judge.Response) bool { return resp.RejectsLogin }
	// This is the real administrator's login. Send it alone first, and not again if it may have been rejected, so that
	// it cannot get locked.
	first := ask(requests[0])[0]
	if first.Arrived() &&
		(first.HoldsAccount() || first.ErrorCode() == judge.MissingUserCode || first.Status == http.StatusNotFound) {
		target.Poll(ctx, deadline, func(late bool) bool {
			responses := ask(requests...)
			differing = nil
			for _, resp := range responses {
				if resp.HoldsItsAccount() && resp.ValueMismatches() != nil {
					differing = append(differing, resp.Request.Account.ID)
				}
			}
			return late || slices.ContainsFunc(responses, rejected) || !slices.ContainsFunc(responses, lagging)
		})
	}
	var open []model.Request
	for _, caller := range l.World.Callers {
		if request := l.World.FirstRequest(caller); request.Allowed() {
			open = append(open, request)
		}
	}
	anyRejected := false // A rejected login is not polled. Its next try is in the preflight, after the whole wait.
	target.Poll(ctx, deadline, func(late bool) bool {
		responses := ask(open...)
		open = nil
		for _, resp := range responses {
			anyRejected = anyRejected || rejected(resp)
			if lagging(resp) && !rejected(resp) {
				open = append(open, resp.Request)
			}
		}
		return late || open == nil && !anyRejected
	})
	return differing
}

// lagging reports whether the endpoint may just not have caught up with the new fixture yet. That is so for any 4xx,
// and for a well-formed account with wrong values.
func lagging(resp *judge.Response) bool {
	stale := func(aspect judge.Aspect) bool { return resp.Mismatches(aspect) != nil }
	values := []judge.Aspect{judge.StatusInfo, judge.PasswordInfo, judge.Permissions, judge.DetailsValues}
	return resp.Arrived() && (resp.Is4xx() || !stale(judge.Schema) && slices.ContainsFunc(values, stale))
}
