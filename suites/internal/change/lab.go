package change

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Lab is what a provisioned run lends to the scenarios.
type Lab struct {
	Maker   *live.Provisioner
	Session *session.Session
	World   *model.World
	Prefix  string
	Settle  time.Duration
	// Kinds are those that are wanted. WrongPasswords is false if the user has ruled them out.
	Kinds          []Kind
	WrongPasswords bool

	results map[Kind]*Result
}

// Result is what came of the scenarios of one kind.
type Result struct {
	Cases []*session.Awaited
	// LeftOut has the reasons why some do not apply.
	LeftOut []string
}

func (r *Result) leaveOut(reason string) {
	if !slices.Contains(r.LeftOut, reason) {
		r.LeftOut = append(r.LeftOut, reason)
	}
}

// readable is the account that the scenarios' callers ask for.
func (l *Lab) readable() *model.Account {
	outside := slices.IndexFunc(l.World.Accounts, func(a *model.Account) bool {
		return a.TenantID != fixtures.SystemTenant
	})
	return l.World.Accounts[max(0, outside)]
}

// newFixture has the tenants that the scenarios refer to, and a role with ViewUsers.
func (l *Lab) newFixture(role string) *fixtures.Fixture {
	f := &fixtures.Fixture{Tenants: []fixtures.Tenant{{ID: fixtures.SystemTenant, Name: "System"}}}
	if tenant := l.readable().Tenant; tenant.ID != fixtures.SystemTenant {
		f.Tenants = append(f.Tenants, *tenant)
	}
	l.addRole(f, role, fixtures.ViewUsers, fixtures.MgmtAPI)
	return f
}

func (l *Lab) addRole(f *fixtures.Fixture, name string, permissions ...int64) int64 {
	id := int64(len(f.Roles) + 1)
	f.Roles = append(f.Roles, fixtures.Role{
		ID: id, Name: l.Prefix + name, TenantID: fixtures.SystemTenant, Permissions: permissions,
	})
	return id
}

// addAccount keeps the name in Comment too, since the server may want a plainer one.
func (l *Lab) addAccount(f *fixtures.Fixture, name, password string, held fixtures.Permissions) {
	f.Accounts = append(f.Accounts, fixtures.Account{
		ID: int64(len(f.Accounts) + 1), UserName: l.Prefix + name, Comment: name, TenantID: fixtures.SystemTenant,
		StatusInfo:   fixtures.StatusInfo{Status: fixtures.Active},
		PasswordInfo: fixtures.PasswordInfo{PasswordStatus: fixtures.PasswordActive},
		Permissions:  held, TenantsAdministered: []int64{l.readable().TenantID},
		Login: &fixtures.Login{Password: password},
	})
}

// WithoutPassword makes an account that has none, and returns its logins. A server may refuse to make one.
func (l *Lab) WithoutPassword(ctx context.Context) (reads []model.Read) {
	f := l.newFixture("no.password")
	l.addAccount(f, "no.password", "", fixtures.Permissions{Roles: []int64{1}})
	if l.Maker.Create(ctx, f) != nil {
		return nil
	}
	account := model.New(f, time.Now()).Accounts[0]
	for _, password := range []string{"", "null"} {
		login := &model.BadLogin{
			Credentials: target.Credentials{Name: account.UserName, Password: password, Invented: true},
			Account:     account, Note: "the account was made without a password",
		}
		reads = append(reads, model.Read{BadLogin: login, Subject: l.readable()})
	}
	return reads
}

// Result runs all scenarios at its first call, so that they wait together.
func (l *Lab) Result(ctx context.Context, kind Kind) *Result {
	if l.results == nil {
		l.results = map[Kind]*Result{Revoked: {}, Granted: {}, Login: {}, Account: {}, Deleted: {}}
		if err := l.run(ctx); err != nil {
			cause, _, _ := strings.Cut(err.Error(), ". ")
			for _, result := range l.results {
				result.leaveOut(cause)
			}
		}
	}
	return l.results[kind]
}

// Begun reports whether the scenarios have been run.
func (l *Lab) Begun() bool { return l.results != nil }

// Settled reports whether the last answer of a case is right.
func (l *Lab) Settled(a *judge.Answer) bool {
	for _, result := range l.results {
		if i := slices.IndexFunc(result.Cases, func(w *session.Awaited) bool { return w.Answer == a }); i >= 0 {
			return result.Cases[i].Right(a)
		}
	}
	return false
}
