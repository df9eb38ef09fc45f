// Package lookup asks the other admin operations whether accounts have changed during the run. Package session keeps
// what it finds as evidence, and package standing decides what that is worth.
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

// Lookup is for a fixture that was discovered or provisioned.
type Lookup struct {
	Admin  *live.Admin
	Client *target.Client
	World  *model.World
	// Own means that the run has created the accounts.
	Own bool
	// Stopped returns why the run sends nothing more, or nil.
	Stopped func() *target.Failure

	// changed has the latest difference of each property. A difference that is undone stays, since the account had it.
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

// Examine reads accounts again, and finds out whether anybody is changing any account of the fixture.
func (l *Lookup) Examine(ctx context.Context, accounts []*model.Account) Findings {
	now, failure := l.read(ctx, slices.SortedFunc(slices.Values(accounts), byID))
	l.busy = l.busy || len(l.changed) > 0 || failure == nil && l.Admin.AnyChanged(ctx, l.World.Fixture.Accounts)
	return Findings{lookup: l, now: now, Failure: failure}
}

// Busy reports that some account is known to have changed during the run.
func (l *Lookup) Busy() bool { return l.busy }

// Edits returns the findings on the two accounts of a request, either of which may be nil.
// Current is the requested account as it is now, or nil if it has not changed.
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

// RejectedLogins comes between the two tries that a new login gets. A third could lock the account,
// so a rejection cannot be reproduced later.
func (l *Lookup) RejectedLogins(ctx context.Context) {
	var rejected []*model.Account
	for _, caller := range l.World.Callers {
		if l.Client.WasRejected(*caller.Credentials()) {
			rejected = append(rejected, caller)
		}
	}
	_, _ = l.read(ctx, rejected) // they are looked at again before they count
}

func byID(a, b *model.Account) int { return cmp.Compare(a.ID, b.ID) }

// read returns how the accounts differ now, and why that is not known of all.
func (l *Lookup) read(
	ctx context.Context, involved []*model.Account,
) (map[*model.Account][]live.Difference, *target.Failure) {
	if l.Stopped() != nil || len(involved) == 0 { // neither a block nor a rejected --user is tried once more here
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
			if concerned && (!l.Own || !d.OnlyInList) { // what the run has written was not read back from the list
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

// Changes reads accounts again, and says for each what has changed in the whole run, as far as that can be learnt.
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
	return lists.Shorten(named, most)
}

// Summary is what the look-ups of a whole run have found.
type Summary struct {
	// Changes are the first few. Obstacle says why they keep the run from being green, or is nil.
	Changes  []string
	Obstacle *target.Failure
	// ReadAll means that every account has just been read through every operation.
	ReadAll bool
}

// Finish looks at the run's own accounts once more, since a request may have changed one after it was last read:
// in the list, or with thorough through every operation. If the session has stopped, that may be why.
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

// withoutEndingLocks leaves out the accounts that may change by themselves.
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
