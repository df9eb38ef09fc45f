package change

import (
	"context"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// Fresh is an account that must not log in. It is made just before it is used, and never kept.
type Fresh string

// The kinds, by their names.
const (
	NoPassword Fresh = "no.password"
	// Inactive and Locked are there also where somebody has removed the fixture's own such accounts.
	Inactive Fresh = "just.inactive"
	Locked   Fresh = "just.locked"
)

// BadLogins makes the account, and returns its logins. A server may refuse to make it.
// ServerError says why there is none if that was no refusal.
func (l *Lab) BadLogins(ctx context.Context, kind Fresh) (requests []model.Request, serverError string) {
	f, name := l.newFixture(), string(kind)
	l.addAccount(f, name, fixtures.NewPassword(), l.addRole(f, name, fixtures.ViewUsers, fixtures.MgmtAPI))
	own := testAccount{Account: &f.Accounts[0], lock: l.lockFromNow()}
	own.Permissions.Permissions = nil
	switch kind {
	case NoPassword:
		own.Login.Password = ""
	case Inactive:
		deactivate(own)
	case Locked:
		lock(own)
	}
	made, missing := l.create(ctx, f)
	if !made && missing.byServerError {
		return nil, "the account " + name + " could not be made: " + missing.reason
	}
	if !made {
		return nil, ""
	}
	world := l.worldOf(f)
	if kind != NoPassword {
		return l.barredLogin(world.Accounts[0]), ""
	}
	for _, password := range []string{"", "null"} {
		login := &model.BadLogin{
			Account: world.Accounts[0],
			Counts:  true,
			Note:    "the account was made without a password",
		}
		login.Name, login.Password, login.Invented = login.Account.UserName, password, true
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
	barred := account.Locked || account.StatusInfo.Status == fixtures.Inactive
	if !barred || account.Login == nil || !account.MayRead(l.readable().TenantID) {
		return nil
	}
	login := &model.BadLogin{Credentials: *account.Credentials(), Account: account, Barred: true, Note: note}
	return []model.Request{{BadLogin: login, Account: l.readable()}}
}
