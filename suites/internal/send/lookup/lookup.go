// Package lookup asks the other admin operations whether accounts have changed during the run. Package session stores
// the findings as evidence, and package standing decides whether they excuse a wrong response.
package lookup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Lookup reads accounts again through the other admin operations. It needs an administrator's login.
type Lookup struct {
	Admin  *live.Admin
	Client *target.Client
	World  *model.World
	// Own is true if the suite created the accounts, in this run or in the run that kept them.
	Own bool
	// Stopped returns the reason why the run has stopped sending requests, or nil.
	Stopped func() *target.Failure

	// changed has the latest difference found in each property of each account. A difference stays here even if the
	// edit is undone later.
	changed map[*model.Account][]live.Difference
	busy    bool
}

// Findings is what one look-up has shown.
type Findings struct {
	lookup *Lookup
	now    map[*model.Account][]live.Difference
	// Failure says why not all the accounts could be read, or is nil.
	Failure *target.Failure
}

// Examine reads the given accounts again. It also checks whether any other account of the fixture has changed.
func (l *Lookup) Examine(ctx context.Context, accounts []*model.Account) Findings {
	now, failure := l.read(ctx, slices.SortedFunc(slices.Values(accounts), byID))
	l.busy = l.busy || len(l.changed) > 0 || failure == nil && l.Admin.AnyChanged(ctx, l.World.Fixture.Accounts)
	return Findings{lookup: l, now: now, Failure: failure}
}

// Busy reports whether somebody seems to be editing accounts during the run. It is true once a call of Examine has
// learnt of a change in any account.
func (l *Lookup) Busy() bool { return l.busy }

// Edits returns the known edits to the two accounts of a request: the caller and the requested account. Either may be
// nil. If the requested account has changed, `current` is a copy of it with the new values.
func (f Findings) Edits(caller, requested *model.Account) (edits standing.Edits, current *model.Account) {
	edits = standing.Edits{Own: f.lookup.Own, Busy: f.lookup.busy, Caller: f.lookup.changed[caller]}
	for _, d := range f.now[requested] {
		if d.Property == "role" {
			continue
		}
		edits.Account = append(edits.Account, d)
		if current == nil {
			copied := *requested
			copied.Account = &d.Account
			current = &copied
		}
		if d.Property == "tenantName" {
			current.Tenant = &fixtures.Tenant{Name: d.Is}
		}
	}
	return edits, current
}

// RejectedLogins looks up the accounts whose login has been rejected once, to see whether somebody has edited them.
// Call it before the run tries those logins a second time.
func (l *Lookup) RejectedLogins(ctx context.Context) {
	var rejected []*model.Account
	for _, caller := range l.World.Callers {
		if l.Client.WasRejected(*caller.Credentials()) {
			rejected = append(rejected, caller)
		}
	}
	_, _ = l.read(ctx, rejected) // These accounts are read again before any result counts, so errors are ignored.
}

func byID(a, b *model.Account) int { return cmp.Compare(a.ID, b.ID) }

// read reads accounts and their roles again, and returns how each differs from the fixture. The Failure is set if some
// could not be read.
func (l *Lookup) read(
	ctx context.Context, involved []*model.Account,
) (map[*model.Account][]live.Difference, *target.Failure) {
	// Send nothing once the run has stopped sending requests, for example because a gateway keeps blocking them.
	if l.Stopped() != nil || len(involved) == 0 {
		return nil, l.Stopped()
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
	found, err := l.Admin.CompareAccounts(ctx, l.World.Fixture.Tenants, accounts)
	if err == nil {
		var ofRoles []live.Difference
		ofRoles, err = l.Admin.CompareRoles(ctx, slices.Collect(maps.Values(roles)))
		found = append(found, ofRoles...)
	}
	now := map[*model.Account][]live.Difference{}
	for _, d := range found {
		for _, account := range involved {
			concerned := d.ID == account.ID
			if d.Property == "role" {
				concerned = account.Login != nil && slices.Contains(account.Permissions.Roles, d.ID)
			}
			// For an account that the suite created, ignore a change that only the list of accounts shows. That list
			// may have been wrong from the start.
			if concerned && (!l.Own || !d.OnlyInList) {
				now[account] = append(now[account], d)
				l.changed[account] = append(lists.Filter(l.changed[account],
					func(old live.Difference) bool { return old.Property != d.Property || old.ID != d.ID }), d)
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

// Changes reads the given accounts again. It returns, in words, every change that the run has found in any account so
// far.
func (l *Lookup) Changes(ctx context.Context, accounts []*model.Account) map[*model.Account][]string {
	_, _ = l.read(ctx, withoutEndingLocks(accounts))
	changes := map[*model.Account][]string{}
	for account, differences := range l.changed {
		for _, d := range differences {
			changes[account] = append(changes[account], l.describe(account, d))
		}
	}
	return changes
}

// FirstFew returns the first five changes, ordered by account id. If there are more, a last entry says how many.
func FirstFew(changes map[*model.Account][]string) (named []string) {
	const most = 5
	for _, account := range slices.SortedFunc(maps.Keys(changes), byID) {
		for _, text := range changes[account] {
			if !slices.Contains(named, text) {
				named = append(named, text)
			}
		}
	}
	return lists.Shorten(named, most)
}

// Summary is what the look-ups of a whole run have found.
type Summary struct {
	// Changes describes the first few edits that were found in accounts. Obstacle is set if the edits keep the run from
	// being green, and says why.
	Changes  []string
	Obstacle *target.Failure
	// ReadAll is true if every account was just read again in full, and not only through the list of accounts.
	ReadAll bool
}

// Finish returns the edits to accounts that were found during the whole run.
//
// If the suite created the accounts, Finish first checks them once more, because a test request may have changed one.
// It reads them in full if the list of accounts shows a change, or if `thorough` is true.
func (l *Lookup) Finish(ctx context.Context, thorough bool) (found Summary) {
	if l.Own && l.Stopped() != nil && l.Admin.Responds(ctx) {
		l.Stopped = func() *target.Failure { return nil }
	}
	if l.Own && l.Stopped() == nil && (thorough || l.Admin.AnyChanged(ctx, l.World.Fixture.Accounts)) {
		_, failure := l.read(ctx, withoutEndingLocks(l.World.Accounts))
		found.ReadAll = failure == nil
	}
	found.Changes = FirstFew(l.Changes(ctx, nil))
	found.Obstacle = standing.OfEditedRun(len(l.changed), len(l.World.Accounts), l.Own)
	return found
}

// withoutEndingLocks leaves out the accounts whose lock may end during the run, since they change without any edit.
func withoutEndingLocks(accounts []*model.Account) []*model.Account {
	return lists.Filter(accounts, func(a *model.Account) bool { return !a.LockEnding })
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
