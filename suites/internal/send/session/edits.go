package session

import (
	"context"
	"maps"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// editSearch finds out whether somebody's edit of an account explains a wrong response.
type editSearch struct {
	session *Session
	lookup  *lookup.Lookup
	// checked has the responses whose accounts have already been looked up.
	checked map[*judge.Response]bool
}

// UseLookup lets the session check whether a response is wrong only because somebody has edited the account during the
// run. The check reads the account through the other admin operations. Accounts whose login was already rejected are
// read at once. Call UseLookup before Preflight.
func (s *Session) UseLookup(ctx context.Context, l *lookup.Lookup) {
	s.edits = &editSearch{session: s, lookup: l, checked: map[*judge.Response]bool{}}
	l.RejectedLogins(ctx)
}

// HasLookup reports whether UseLookup was called. If not, Explain does nothing.
func (s *Session) HasLookup() bool { return s.edits != nil }

// Explain checks whether edits of accounts explain some wrong responses, and stores what it finds as evidence.
func (s *Session) Explain(ctx context.Context, suspects []*judge.Response) {
	if s.edits != nil {
		s.edits.explain(ctx, suspects)
	}
}

// explain checks whether some responses are wrong only because somebody has edited the accounts during the run. To do
// so, it reads the accounts through the other admin operations.
//
// That read misses an edit that has already been undone. So if such an edit is likely, explain also repeats the
// requests, and a wrong response counts only if it comes again.
func (x *editSearch) explain(ctx context.Context, wrong []*judge.Response) {
	var suspects []*judge.Response
	for _, resp := range wrong {
		if !x.checked[resp] {
			x.checked[resp] = true
			suspects = append(suspects, resp)
		}
	}
	x.lookAt(ctx, suspects)
	suspects = slices.DeleteFunc(suspects, func(resp *judge.Response) bool {
		return !x.mayBeUndone(resp) || x.wasPolled(resp)
	})
	another := func(resp *judge.Response) bool { return resp.Request.Account != suspects[0].Request.Account }
	if len(suspects) == 0 || !x.lookup.Busy() && slices.ContainsFunc(suspects, another) {
		return
	}
	repeats := x.repeat(ctx, suspects)
	x.lookAt(ctx, suspects)
	for _, resp := range suspects {
		recurs := slices.ContainsFunc(repeats, func(again *judge.Response) bool { return x.isAsWrong(again, resp) })
		if !recurs && x.mayBeUndone(resp) {
			x.session.ledger.note(resp, func(e *standing.Evidence) {
				e.CameOnce, e.Doubt = true, &target.Failure{
					Stage: target.StageAnswer,
					Cause: "a wrong response could not be reproduced",
					Fix:   "It may be a change that was undone, or a fault that shows only now and then. Run again.",
				}
			})
		}
	}
}

// wasPolled reports whether a wrong response needs no repeat, because it followed one of the run's own changes. Such a
// request has already been repeated for the whole --settle time.
func (x *editSearch) wasPolled(resp *judge.Response) bool {
	request := resp.Request
	return request.Change != nil && (standing.MayBeDueToAccess(resp) || !x.lookup.World.Has(request.Account))
}

func (x *editSearch) repeat(ctx context.Context, suspects []*judge.Response) []*judge.Response {
	var requests []model.Request
	for _, resp := range suspects {
		times := 1
		// Repeat often enough to reach every server behind a round-robin balancer, since just one of them may be
		// faulty.
		if len(suspects) <= logins.Nodes && resp.Request.Caller != nil {
			times = logins.Nodes
		}
		requests = append(requests, slices.Repeat([]model.Request{resp.Request}, times)...)
	}
	return x.session.Together(ctx, Probes(true, requests...))
}

// isAsWrong reports whether a repeat shows the same fault as the first response: the same status, and the same wrong
// values. A value is ignored if it is wrong only because somebody has edited the account.
func (x *editSearch) isAsWrong(again, first *judge.Response) bool {
	isMended := func(m judge.Mismatch) bool { return !slices.Contains(again.ValueMismatches(), m) }
	return again.Request == first.Request && again.Status == first.Status &&
		!slices.ContainsFunc(x.unexplained(first), isMended)
}

func (x *editSearch) unexplained(resp *judge.Response) []judge.Mismatch {
	left, _ := x.session.Standing(resp).Sift(resp.ValueMismatches())
	return left
}

// mayBeUndone reports whether a wrong response could be due to a brief edit of an account, which somebody undid before
// the run could see it.
func (x *editSearch) mayBeUndone(resp *judge.Response) bool {
	return x.session.Counts(resp) &&
		(standing.MayBeDueToAccess(resp) || resp.ShowsRequestedAccount() && x.unexplained(resp) != nil)
}

// involved returns the accounts to check for edits after a wrong response. For example, a wrong value can be due only
// to an edit of the requested account, so `caller` is nil in that case.
func (x *editSearch) involved(resp *judge.Response) (caller, requested *model.Account) {
	switch {
	case x.session.Standing(resp).Why.IsRejection():
		return resp.Request.Caller, nil
	case standing.MayBeDueToAccess(resp):
		return resp.Request.Login(), resp.Request.Account
	case resp.ValueMismatches() != nil, resp.Arrived() && resp.Request.Allowed() && resp.Request.Account.Unknown != nil:
		return nil, resp.Request.Account
	}
	return nil, nil
}

// lookAt reads the accounts of some responses through the other admin operations, and stores any changes as evidence.
func (x *editSearch) lookAt(ctx context.Context, suspects []*judge.Response) {
	accounts := map[*model.Account]bool{}
	for _, resp := range suspects {
		caller, requested := x.involved(resp)
		accounts[caller], accounts[requested] = true, true
	}
	delete(accounts, nil)
	if len(accounts) == 0 {
		return
	}
	found, ledger := x.lookup.Examine(ctx, slices.Collect(maps.Keys(accounts))), x.session.ledger
	for _, resp := range suspects {
		edits, current := found.Edits(x.involved(resp))
		if current == nil { // Keep what an earlier look-up found, even if that edit has been undone since.
			earlier := ledger.noted(resp)
			edits.Account, edits.UnlikeNow = earlier.Account, earlier.UnlikeNow
		} else if resp.ValueMismatches() != nil {
			edits.UnlikeNow = x.session.sender.inspector.Against(resp, current)
		}
		ledger.note(resp, func(e *standing.Evidence) { e.Edits = edits })
		if found.Failure != nil && x.mayBeUndone(resp) {
			ledger.note(resp, func(e *standing.Evidence) { e.Doubt = found.Failure })
		}
	}
}
