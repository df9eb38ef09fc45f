package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// staging is a server whose accounts somebody may change while a discovered or provisioned fixture is tested.
type staging struct {
	admin  *live.Admin
	tested cases
	table  *tally.Table
	// checked has the responses that have been looked into.
	checked map[*judge.Response]bool
	// busy is set once somebody is seen to change accounts.
	busy bool
}

// lookAgain asks the other admin operations about the accounts of responses that look wrong.
func (s *staging) lookAgain(ctx context.Context, suspects []*judge.Response) {
	suspects = slices.DeleteFunc(suspects, func(a *judge.Response) bool {
		seen := s.checked[a]
		s.checked[a] = true
		return seen || a.Stale
	})
	if len(suspects) == 0 || !s.noteChanges(ctx, suspects) {
		return
	}
	suspects = slices.DeleteFunc(suspects, func(a *judge.Response) bool { return !s.mayBeUndone(a) })
	if len(suspects) == 0 {
		return
	}
	s.busy = s.busy || len(s.table.Changed) > 0 || s.admin.AnyChanged(ctx, s.tested.world.Fixture.Accounts)
	if s.busy {
		s.reproduce(ctx, suspects)
	}
}

// lookAtRejectedLogins comes between the two tries that a new login gets. A third could lock the account,
// so a rejection cannot be reproduced later.
func (s *staging) lookAtRejectedLogins(ctx context.Context, client *target.Client) {
	rejected := slices.DeleteFunc(slices.Clone(s.tested.world.Callers), func(caller *model.Account) bool {
		return !client.WasRejected(*caller.Credentials())
	})
	if len(rejected) > 0 {
		_ = s.compare(ctx, rejected) // they are looked at again before they count
	}
}

// mayBeUndone reports a wrong response that no known change explains, and that one which was undone could.
func (s *staging) mayBeUndone(a *judge.Response) bool {
	switch request := a.Request; {
	case !a.Came():
		return false
	case request.Allowed() && a.Status == http.StatusOK: // a change of the caller explains no value
		return len(s.table.UnexplainedValues(a)) > 0
	case s.table.Explains(a):
		return false
	case request.Caller == nil:
		return request.BadLogin != nil && request.BadLogin.Barred && !a.Is4xx()
	}
	return true
}

// reproduce lets a wrong response count only if it comes again between two looks at its accounts.
func (s *staging) reproduce(ctx context.Context, suspects []*judge.Response) {
	var probes []session.Probe
	for _, a := range suspects {
		probes = append(probes, session.Probe{Request: a.Request})
	}
	responses := s.tested.session.Together(ctx, probes)
	s.noteChanges(ctx, suspects)
	for i, a := range suspects {
		again := cmp.Or(responses[i], &judge.Response{})
		recurs := again.Status == a.Status && !slices.ContainsFunc(s.table.UnexplainedValues(a),
			func(m report.Mismatch) bool { return !slices.Contains(again.ValueProblems(), m) })
		if !recurs && s.mayBeUndone(a) {
			a.NoResponse = &target.Failure{
				Stage: target.StageAnswer,
				Cause: "a wrong response could not be reproduced, while somebody was changing accounts",
				Fix:   "It may be a change that was undone, or a fault that shows only now and then. Run again.",
			}
		}
	}
}

// noteChanges reports false if the accounts could not be read, and then their wrong responses do not count.
func (s *staging) noteChanges(ctx context.Context, suspects []*judge.Response) bool {
	involved := map[*model.Account]bool{}
	for _, a := range suspects {
		involved[a.Request.Account] = true
		if a.Request.BadLogin == nil || a.Request.BadLogin.Barred {
			involved[a.Request.Login()] = true
		}
	}
	delete(involved, nil)
	var failure *target.Failure
	if !errors.As(s.compare(ctx, slices.Collect(maps.Keys(involved))), &failure) {
		return true
	}
	unsure := &target.Failure{
		Stage: failure.Stage, Cause: "an account could not be read again, to rule out that somebody has changed it",
		Fix: "The other admin operations failed: " + failure.Error(),
	}
	if ctx.Err() != nil {
		unsure = failure
	}
	for _, a := range suspects {
		if s.mayBeUndone(a) {
			a.NoResponse = cmp.Or(s.tested.session.Stopped, unsure)
		}
	}
	return false
}

func (s *staging) compare(ctx context.Context, involved []*model.Account) error {
	// Neither a block nor a rejected login of --user is tried once more here.
	if stopped := s.tested.session.Stopped; stopped != nil {
		return stopped
	}
	var accounts []fixtures.Account
	roles := map[int64]fixtures.Role{}
	for _, account := range involved {
		accounts = append(accounts, *account.Account)
		for _, role := range account.Roles {
			if account.Login != nil {
				roles[role.ID] = *role
			}
		}
	}
	changed, err := s.admin.Changed(ctx, s.tested.world.Fixture.Tenants, accounts)
	if err != nil {
		return err
	}
	changedRoles, err := s.admin.ChangedRoles(ctx, slices.Collect(maps.Values(roles)))
	for _, account := range involved {
		change := s.table.Changed[account]
		change.Properties = slices.Concat(change.Properties, changed[account.ID])
		for _, id := range changedRoles {
			change.Role = change.Role || slices.Contains(account.Permissions.Roles, id)
		}
		if len(change.Properties) > 0 || change.Role {
			change.OwnLock = s.tested.session.GotWrongPassword(account)
			s.table.Changed[account] = change
		}
	}
	return err
}

func (s *staging) tell(log *Log) {
	if n := len(s.table.Changed); n > 0 {
		log.Notice(fmt.Sprintf("Somebody changed or deleted %d of the accounts during the run, as the other admin "+
			"operations show. What changed is not compared.", n))
	}
}
