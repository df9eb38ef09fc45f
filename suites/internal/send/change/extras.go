package change

import (
	"context"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// Fresh is an account that must not log in. All are made late in the run, and none is kept.
type ExtraAccount string

// The kinds, by their names.
const (
	NoPassword ExtraAccount = "no.password"
	// Inactive and Locked are there also where somebody has removed the fixture's own such accounts.
	Inactive ExtraAccount = "just.inactive"
	Locked   ExtraAccount = "just.locked"
	// spareWithoutPassword gets a try that a gateway has answered, since NoPassword has no room for a third.
	spareWithoutPassword ExtraAccount = "no.password.2"
)

// freshAccounts has those that the server has accepted, by their kinds, and why any other is missing.
type extraAccounts struct {
	lab         *Lab
	wanted      []ExtraAccount
	made        map[ExtraAccount]*model.Account
	serverError map[ExtraAccount]string
}

// makeFresh is for a run in which the scenarios have not made these accounts with their own.
func (l *Lab) makeExtras(ctx context.Context) {
	f := l.newFixture()
	extras := extraAccounts{lab: l}
	extras.addTo(f, l.plainRole(f))
	made, missing := l.create(ctx, f)
	extras.noteCreate(f, made, missing)
}

// addTo gives a fixture the accounts that the selected requirements need.
func (a *extraAccounts) addTo(f *fixtures.Fixture, role int64) {
	add := func(kind ExtraAccount, requirement string, edit edit) {
		if slices.Contains(a.lab.Selected, requirement) {
			a.lab.addAccount(f, string(kind), fixtures.NewPassword(), role)
			a.wanted = append(a.wanted, kind)
			edit(testAccount{Account: &f.Accounts[len(f.Accounts)-1], lock: a.lab.lockFromNow()})
		}
	}
	add(Inactive, "AUTHN-INACTIVE", deactivate)
	add(Locked, "AUTHN-LOCKED", lock)
	for _, kind := range []ExtraAccount{NoPassword, spareWithoutPassword} {
		add(kind, "AUTHN-WRONG-PASSWORD", func(own testAccount) { own.Login.Password = "" })
	}
}

// noteCreate gives the lab what has come of those accounts.
func (a *extraAccounts) noteCreate(f *fixtures.Fixture, made bool, missing gap) {
	l := a.lab
	l.extras, a.made, a.serverError = a, map[ExtraAccount]*model.Account{}, map[ExtraAccount]string{}
	if made {
		for _, account := range l.worldOf(f).Accounts {
			a.made[ExtraAccount(account.Comment)] = account
		}
	}
	for _, kind := range a.wanted {
		itsOwn := func(trouble live.Trouble) bool { return trouble.Name == l.Prefix+string(kind) }
		if missing.byServerError && (!made || slices.ContainsFunc(l.Provisioner.Troubles(), itsOwn)) {
			a.serverError[kind] = "the account " + string(kind) + " could not be made: " + missing.reason
		}
	}
}

// plainRole gives a fixture a role that decides nothing: one that the run has already, or else a new one.
func (l *Lab) plainRole(f *fixtures.Fixture) int64 {
	for _, role := range l.World.Fixture.Roles {
		decides := slices.Contains(role.Permissions, fixtures.Administrator) ||
			slices.Contains(role.Permissions, fixtures.ViewUsers)
		if role.TenantID == fixtures.SystemTenant && live.PrefixOf(role.Name) == l.Prefix &&
			len(role.Permissions) == 1 && !decides {
			f.Roles = append(f.Roles, role)
			return role.ID
		}
	}
	return l.addRole(f, string(Locked), fixtures.MgmtAPI)
}

// BadLogins returns those of an account. A server may refuse to make it.
// ServerError says why there is none if that was no refusal.
func (l *Lab) BadLogins(ctx context.Context, kind ExtraAccount) (requests []model.Request, serverError string) {
	if l.extras == nil {
		l.makeExtras(ctx)
	}
	account := l.extras.made[kind]
	switch {
	case account == nil:
		return nil, l.extras.serverError[kind]
	case kind != NoPassword:
		return l.barredLogin(account), ""
	}
	for _, password := range []string{"", "null"} {
		login := &model.BadLogin{
			Account:           account,
			CountsTowardsLock: true,
			Note:              "the account was made without a password",
		}
		login.Name, login.Password, login.Invented = account.UserName, password, true
		login.Spare = l.extras.made[spareWithoutPassword]
		requests = append(requests, model.Request{BadLogin: login, Account: l.readable()})
	}
	return requests, ""
}

// barredLogin is nil if the server has not kept the account as it was sent.
func (l *Lab) barredLogin(account *model.Account) []model.Request {
	note := "the account is inactive"
	if _, known := l.Clock(); account.Locked && known {
		note = "the account has just been locked for 30 minutes"
	} else if account.Locked {
		note = "the account is locked"
	}
	now, _ := l.Clock() // a slow run with shuffled specs may outlast the lock
	lasts := account.StatusInfo.AccountLockedUntil == "" ||
		account.StatusInfo.AccountLockedUntil > now.Add(model.LongestRun).UTC().Format(time.DateTime)
	barred := account.Locked && lasts || account.StatusInfo.Status == fixtures.Inactive
	if !barred || account.Login == nil || !account.MayRead(l.readable().TenantID) {
		return nil
	}
	login := &model.BadLogin{Credentials: *account.Credentials(), Account: account, Barred: true, Note: note}
	return []model.Request{{BadLogin: login, Account: l.readable()}}
}
