package change

import (
	"context"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// ExtraAccount names an account outside the fixture whose login must fail. The run creates it only when a spec needs
// it, and --keep never keeps it.
type ExtraAccount string

// The value of each constant is the account's name, without the run's prefix.
const (
	NoPassword ExtraAccount = "no.password"
	// Inactive and Locked are accounts that must not be able to log in, even with the right password. The fixture may
	// have such accounts too. The run creates its own, so that the test still works if somebody has removed those.
	Inactive ExtraAccount = "just.inactive"
	Locked   ExtraAccount = "just.locked"
	// spareWithoutPassword is a second account without a password. If a test of the first account must be repeated, it
	// goes to this one, so that no account gets a third wrong password.
	spareWithoutPassword ExtraAccount = "no.password.2"
)

// extraAccounts holds the extra accounts that the server has created. For an account that is missing because of a
// server error, it holds that error.
type extraAccounts struct {
	lab         *Lab
	wanted      []ExtraAccount
	made        map[ExtraAccount]*model.Account
	serverError map[ExtraAccount]string
}

// makeExtras creates the extra accounts. It is needed only if they were not already created together with the
// scenarios' accounts.
func (l *Lab) makeExtras(ctx context.Context) {
	f := l.newFixture()
	extras := extraAccounts{lab: l}
	extras.addTo(f, l.plainRole(f))
	made, missing := l.create(ctx, f)
	extras.noteCreate(f, made, missing)
}

// addTo adds extra accounts to f, a fixture that is about to be created. It adds only those that the selected
// requirements need.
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

// noteCreate records which extra accounts the server created, and which were lost to a server error.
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

// plainRole adds a role without permissions 12 and 14 to a fixture, and returns its id. It reuses one of the run's
// roles if it can.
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

// BadLogins returns requests that try to log in as an extra account, such as a locked one, and that the server must
// reject. It returns none if the server did not create the account. If a server error prevented the creation,
// serverError describes that error.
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

// barredLogin returns a request with the right password of an inactive or locked account. It returns nil if that would
// prove nothing, for example because the server did not store the lock, or the lock ends soon.
func (l *Lab) barredLogin(account *model.Account) []model.Request {
	note := "the account is inactive"
	if _, known := l.Clock(); account.Locked && known {
		note = "the account has just been locked for 30 minutes"
	} else if account.Locked {
		note = "the account is locked"
	}
	now, _ := l.Clock() // Check that the lock has not ended, which can happen in a slow run with shuffled specs.
	lasts := account.StatusInfo.AccountLockedUntil == "" ||
		account.StatusInfo.AccountLockedUntil > now.Add(model.LongestRun).UTC().Format(time.DateTime)
	barred := account.Locked && lasts || account.StatusInfo.Status == fixtures.Inactive
	if !barred || account.Login == nil || !account.MayRead(l.readable().TenantID) {
		return nil
	}
	login := &model.BadLogin{Credentials: *account.Credentials(), Account: account, Barred: true, Note: note}
	return []model.Request{{BadLogin: login, Account: l.readable()}}
}
