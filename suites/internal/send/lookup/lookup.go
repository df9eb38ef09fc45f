// Package lookup asks the other admin operations whether the accounts of wrong responses have changed during the run.
// It gathers evidence, and package standing decides what that is worth.
package lookup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Lookup is for a fixture that was discovered or provisioned.
type Lookup struct {
	Admin   *live.Admin
	Client  *target.Client
	Session *session.Session
	World   *model.World
	// Own means that the run has made the accounts.
	Own bool

	checked map[*judge.Response]bool
	// changed has the latest difference of each property. One that is undone stays, since the account had it.
	changed map[*model.Account][]live.Difference
	busy    bool
}

// RejectedLogins comes between the two tries that a new login gets. A third could lock the account,
// so a rejection cannot be reproduced later.
func (l *Lookup) RejectedLogins(ctx context.Context) {
	l.checked = map[*judge.Response]bool{}
	_, _ = l.read(ctx, slices.DeleteFunc(slices.Clone(l.World.Callers), func(caller *model.Account) bool {
		return !l.Client.WasRejected(*caller.Credentials())
	})) // they are looked at again before they count
}

// Explain gathers the evidence on responses that have missed in some test case. While accounts are being changed,
// or if just one account is wrong, a response counts only if it comes again between two look-ups.
func (l *Lookup) Explain(ctx context.Context, suspects []*judge.Response) {
	suspects = slices.DeleteFunc(suspects, func(resp *judge.Response) bool {
		seen := l.checked[resp]
		l.checked[resp] = true
		return seen
	})
	l.lookAt(ctx, suspects)
	suspects = slices.DeleteFunc(suspects, func(resp *judge.Response) bool {
		// What a change affects has been repeated for as long as --settle. It affects no account of the fixture.
		r := resp.Request
		isRepeated := r.Change != nil && (standing.TurnsOnAccess(resp) || !l.World.Has(r.Account))
		return !l.mayBeUndone(resp) || isRepeated
	})
	another := func(resp *judge.Response) bool { return resp.Request.Account != suspects[0].Request.Account }
	if len(suspects) == 0 || !l.busy && slices.ContainsFunc(suspects, another) {
		return
	}
	var requests []model.Request
	for _, resp := range suspects {
		times := 1
		if len(suspects) <= logins.Nodes && resp.Request.Caller != nil { // just one node may have the fault
			times = logins.Nodes
		}
		requests = append(requests, slices.Repeat([]model.Request{resp.Request}, times)...)
	}
	repeats := l.Session.Together(ctx, session.Probes(true, requests...))
	l.lookAt(ctx, suspects)
	for _, resp := range suspects {
		recurs := func(again *judge.Response) bool {
			return again != nil && again.Request == resp.Request && again.Status == resp.Status &&
				!slices.ContainsFunc(l.unexplained(resp),
					func(m judge.Mismatch) bool { return !slices.Contains(again.ValueProblems(), m) })
		}
		if !slices.ContainsFunc(repeats, recurs) {
			l.doubt(resp, &target.Failure{
				Stage: target.StageAnswer,
				Cause: "a wrong response could not be reproduced",
				Fix:   "It may be a change that was undone, or a fault that shows only now and then. Run again.",
			})
			l.Session.Evidence.Note(resp, func(e *standing.Evidence) { e.Once = true })
		}
	}
}

func (l *Lookup) unexplained(resp *judge.Response) []judge.Mismatch {
	left, _ := l.Session.Standing(resp).Sift(resp.ValueProblems())
	return left
}

// mayBeUndone reports a wrong response that no known change explains, and that one which was undone could.
func (l *Lookup) mayBeUndone(resp *judge.Response) bool {
	return l.Session.Evidence.Counts(resp) &&
		(standing.TurnsOnAccess(resp) || resp.ShowsRequestedAccount() && l.unexplained(resp) != nil)
}

func (l *Lookup) doubt(resp *judge.Response, why *target.Failure) {
	if l.mayBeUndone(resp) {
		l.Session.Evidence.Note(resp, func(e *standing.Evidence) { e.Doubt = why })
	}
}

// involved returns the accounts whose change could explain a response. Either may be nil.
func (l *Lookup) involved(resp *judge.Response) (caller, account *model.Account) {
	switch {
	case l.Session.Standing(resp).Why.IsRejection():
		return resp.Request.Caller, nil
	case standing.TurnsOnAccess(resp):
		return resp.Request.Login(), resp.Request.Account
	case resp.ValueProblems() != nil, resp.Came() && resp.Request.Allowed() && resp.Request.Account.Unknown != nil:
		return nil, resp.Request.Account
	}
	return nil, nil
}

func (l *Lookup) lookAt(ctx context.Context, suspects []*judge.Response) {
	accounts := map[*model.Account]bool{}
	for _, resp := range suspects {
		caller, account := l.involved(resp)
		accounts[caller], accounts[account] = true, true
	}
	delete(accounts, nil)
	if len(accounts) == 0 {
		return
	}
	now, failure := l.read(ctx, slices.SortedFunc(maps.Keys(accounts), byID))
	l.busy = l.busy || len(l.changed) > 0 || failure == nil && l.Admin.AnyChanged(ctx, l.World.Fixture.Accounts)
	for _, resp := range suspects {
		caller, account := l.involved(resp)
		l.Session.Evidence.Note(resp, func(e *standing.Evidence) {
			e.Own, e.Busy, e.Caller = l.Own, l.busy, l.changed[caller]
			differences := slices.DeleteFunc(slices.Clone(now[account]),
				func(d live.Difference) bool { return d.Property == "role" })
			if len(differences) > 0 {
				current := *account
				current.Account = &differences[0].Account
				for _, d := range differences {
					if d.Property == "tenantName" {
						current.Tenant = &fixtures.Tenant{Name: d.Is}
					}
				}
				e.Account = differences
				if resp.ValueProblems() != nil {
					e.UnlikeNow = l.Session.Inspector.Against(resp, &current)
				}
			}
		})
		if failure != nil {
			l.doubt(resp, failure)
		}
	}
}

func byID(a, b *model.Account) int { return cmp.Compare(a.ID, b.ID) }

// read returns how the accounts differ now, and why that is not known of all.
func (l *Lookup) read(
	ctx context.Context, involved []*model.Account,
) (map[*model.Account][]live.Difference, *target.Failure) {
	if l.Session.Stopped != nil || len(involved) == 0 { // neither a block nor a rejected --user is tried once more here
		return nil, l.Session.Stopped
	}
	if l.changed == nil {
		l.changed = map[*model.Account][]live.Difference{}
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
	var found []live.Difference
	l.Admin.Differences = &found
	_, err := l.Admin.Changed(ctx, l.World.Fixture.Tenants, accounts)
	if err == nil {
		_, err = l.Admin.ChangedRoles(ctx, slices.Collect(maps.Values(roles)))
	}
	now := map[*model.Account][]live.Difference{}
	for _, d := range found {
		for _, account := range involved {
			concerned := d.ID == account.ID
			if d.Property == "role" {
				concerned = account.Login != nil && slices.Contains(account.Permissions.Roles, d.ID)
			}
			if concerned && (!l.Own || !d.OnlyInList) { // what the run has written was not read back from the list
				now[account] = append(now[account], d)
				l.changed[account] = append(slices.DeleteFunc(slices.Clone(l.changed[account]),
					func(old live.Difference) bool { return old.Property == d.Property && old.ID == d.ID }), d)
			}
		}
	}
	var failure *target.Failure
	if errors.As(err, &failure) && ctx.Err() == nil {
		return now, &target.Failure{
			Stage: failure.Stage, Cause: "an account could not be read again, to rule out that it has changed",
			Fix: "The other admin operations failed: " + failure.Error(),
		}
	}
	return now, failure
}

// Changes reads accounts again, and says for each what has changed in the whole run, as far as that can be learnt.
func (l *Lookup) Changes(ctx context.Context, accounts []*model.Account) map[*model.Account][]string {
	_, _ = l.read(ctx, slices.DeleteFunc(slices.Clone(accounts), func(a *model.Account) bool { return a.LockEnding }))
	changes := map[*model.Account][]string{}
	for account, differences := range l.changed {
		for _, d := range differences {
			changes[account] = append(changes[account], l.describe(account, d))
		}
	}
	return changes
}

// FirstFew returns some changes in the order of their accounts, and how many more there are.
func FirstFew(changes map[*model.Account][]string) (named []string) {
	const most = 5
	for _, account := range slices.SortedFunc(maps.Keys(changes), byID) {
		for _, text := range changes[account] {
			if !slices.Contains(named, text) {
				named = append(named, text)
			}
		}
	}
	if len(named) > most {
		named = append(named[:most], fmt.Sprintf("and %d more", len(named)-most))
	}
	return named
}

// Finish looks at the run's own accounts once more, since a request may have changed one after it was last read:
// in the list, or with thorough through every operation. It returns the first few changes of the whole run, and why
// they keep it from being green if they do.
func (l *Lookup) Finish(ctx context.Context, thorough bool) (named []string, obstacle *target.Failure) {
	var accounts []*model.Account
	if l.Own && l.Session.Stopped == nil && (thorough || l.Admin.AnyChanged(ctx, l.World.Fixture.Accounts)) {
		accounts = l.World.Accounts
	}
	named = FirstFew(l.Changes(ctx, accounts))
	switch {
	case l.Own && named != nil:
		obstacle = standing.OwnDataChanged()
	case 10*len(l.changed) > len(l.World.Accounts):
		obstacle = &target.Failure{
			Cause: fmt.Sprintf("%d of the %d accounts changed during the run", len(l.changed), len(l.World.Accounts)),
			Fix:   "That is more than a tenth, so it may be the server's doing. Run again while nobody edits accounts.",
		}
	}
	return named, obstacle
}

func (l *Lookup) describe(account *model.Account, d live.Difference) string {
	quote := l.Client.Secrets.Line
	switch d.Property {
	case "role":
		return fmt.Sprintf("role %d had the permissions %s, and has %s", d.ID, d.Was, d.Is)
	case "id":
		return fmt.Sprintf("account %d (%s) is gone", d.ID, quote(account.UserName))
	}
	return fmt.Sprintf("account %d (%s) had %s %s, and has %s", d.ID, quote(account.UserName), d.Property, quote(d.Was),
		quote(d.Is))
}
