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
type Fresh string

// The kinds, by their names.
const (
	NoPassword Fresh = "no.password"
	// Inactive and Locked are there also where somebody has removed the fixture's own such accounts.
	Inactive Fresh = "just.inactive"
	Locked   Fresh = "just.locked"
	// spareWithoutPassword gets a try that a gateway has answered, since NoPassword has no room for a third.
	spareWithoutPassword Fresh = "no.password.2"
)

// freshAccounts has those that the server has accepted, by their kinds, and why any other is missing.
type freshAccounts struct {
	lab         *Lab
	wanted      []Fresh
	made        map[Fresh]*model.Account
	serverError map[Fresh]string
}

// makeFresh is for a run in which the scenarios have not made these accounts with their own.
func (l *Lab) makeFresh(ctx context.Context) {
	f := l.newFixture()
	fresh := freshAccounts{lab: l}
	fresh.addTo(f, l.plainRole(f))
	made, missing := l.create(ctx, f)
	fresh.noteCreate(f, made, missing)
}

// addTo gives a fixture the accounts that the selected requirements need.
func (a *freshAccounts) addTo(f *fixtures.Fixture, role int64) {
	add := func(kind Fresh, requirement string, edit edit) {
		if slices.Contains(a.lab.Selected, requirement) {
			a.lab.addAccount(f, string(kind), fixtures.NewPassword(), role)
			a.wanted = append(a.wanted, kind)
			edit(testAccount{Account: &f.Accounts[len(f.Accounts)-1], lock: a.lab.lockFromNow()})
		}
	}
	add(Inactive, "AUTHN-INACTIVE", deactivate)
	add(Locked, "AUTHN-LOCKED", lock)
	for _, kind := range []Fresh{NoPassword, spareWithoutPassword} {
		add(kind, "AUTHN-WRONG-PASSWORD", func(own testAccount) { own.Login.Password = "" })
	}
}

// noteCreate gives the lab what has come of those accounts.
func (a *freshAccounts) noteCreate(f *fixtures.Fixture, made bool, missing gap) {
	l := a.lab
	l.fresh, a.made, a.serverError = a, map[Fresh]*model.Account{}, map[Fresh]string{}
	if made {
		for _, account := range l.worldOf(f).Accounts {
			a.made[Fresh(account.Comment)] = account
		}
	}
	for _, kind := range a.wanted {
		itsOwn := func(trouble live.Trouble) bool { return trouble.Name == l.Prefix+string(kind) }
		if missing.byServerError && (!made || slices.ContainsFunc(l.Maker.Troubles(), itsOwn)) {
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
func (l *Lab) BadLogins(ctx context.Context, kind Fresh) (requests []model.Request, serverError string) {
	if l.fresh == nil {
		l.makeFresh(ctx)
	}
	account := l.fresh.made[kind]
	switch {
	case account == nil:
		return nil, l.fresh.serverError[kind]
	case kind != NoPassword:
		return l.barredLogin(account), ""
	}
	for _, password := range []string{"", "null"} {
		login := &model.BadLogin{Account: account, Counts: true, Note: "the account was made without a password"}
		login.Name, login.Password, login.Invented = account.UserName, password, true
		login.Spare = l.fresh.made[spareWithoutPassword]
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
