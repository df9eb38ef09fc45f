package change

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Lab is what a provisioned run lends to the scenarios.
type Lab struct {
	Provisioner *live.Provisioner
	Session     *session.Session
	World       *model.World
	Prefix      string
	Settle      time.Duration
	// Selected are the ids of the requirements that are wanted. WrongPasswords is false if the user has ruled them out.
	Selected       []string
	WrongPasswords bool
	// HasFailed reports that the server breaks a MUST, which accounts for a wrong response before any change.
	HasFailed func() bool

	// NoteTroubles is told those of each create and change.
	NoteTroubles func([]live.Trouble)
	// Clock tells the server's time, if that is known.
	Clock func() (now time.Time, known bool)

	passes  func(*judge.Response) bool
	watched map[*model.Account][]judge.Aspect
	results map[Kind]*Result
	// jars has, for each caller, the cookies of as many clients as there may be nodes.
	jars        map[string][]*target.Jar
	setsCookies bool
	// fresh has the accounts that must not log in, once they have been asked for.
	extras *extraAccounts
}

// Result is what came of the scenarios of one kind.
type Result struct {
	Cases []*Case
	// Refusals say why some do not apply, and ServerErrors why some could not be tested although they may.
	Refusals, ServerErrors []string
	// Cold tells of a response that was wrong before its change, although no MUST has failed.
	WrongBeforeChange *target.Failure
}

func (r *Result) leaveOut(reason string, byServerError bool) {
	list := &r.Refusals
	if byServerError {
		list = &r.ServerErrors
	}
	if !slices.Contains(*list, reason) {
		*list = append(*list, reason)
	}
}

// Run makes the changes of all selected kinds, so that they wait together. Passes is the specs' judgement of a
// response, by which the lab knows when to stop polling. Only the first call does anything.
func (l *Lab) Run(ctx context.Context, passes func(*judge.Response) bool) {
	if !l.Begun() {
		l.results = map[Kind]*Result{Revoked: {}, Granted: {}, Login: {}, Account: {}, Deleted: {}}
		l.passes, l.watched = passes, map[*model.Account][]judge.Aspect{}
		l.run(ctx)
	}
}

// Result returns what came of the scenarios of one kind. It is for after Run.
func (l *Lab) Result(kind Kind) *Result { return l.results[kind] }

// Watched returns the aspects of an account that its scenario is about, or nil for an account of the fixture.
func (l *Lab) Watched(account *model.Account) []judge.Aspect { return l.watched[account] }

// Begun reports whether the scenarios have been run.
func (l *Lab) Begun() bool { return l.results != nil }

// gap is why a create may have left an account out.
type gap struct {
	reason        string
	byServerError bool
}

// create reports false if the fixture cannot be used at all.
func (l *Lab) create(ctx context.Context, f *fixtures.Fixture) (made bool, why gap) {
	err := l.Provisioner.Create(ctx, f)
	l.NoteTroubles(l.Provisioner.Troubles())
	why = gap{reason: strings.Join(l.Provisioner.Shortfalls(), "; "), byServerError: len(l.Provisioner.Troubles()) > 0}
	if err != nil {
		// Only a server that has refused every account leaves none.
		why = gap{reason: causeOf(err), byServerError: why.byServerError || len(f.Accounts) > 0}
	}
	return err == nil, why
}

func causeOf(err error) string {
	var failure *target.Failure
	if errors.As(err, &failure) && !failure.IsRejection() {
		return failure.Cause
	}
	return err.Error()
}

func (l *Lab) worldOf(f *fixtures.Fixture) *model.World {
	now, _ := l.Clock()
	return model.New(f, now)
}

// lockFromNow lasts as long as the default lockout does. Without the server's time, it outlasts any error of a clock.
// It has an end, since no page says that a lock without one keeps a login out.
func (l *Lab) lockFromNow() fixtures.StatusInfo {
	now, known := l.Clock()
	end := now.Add(30 * time.Minute)
	if !known {
		end = now.AddDate(0, 1, 0)
	}
	return fixtures.StatusInfo{
		Status: fixtures.Active, AccountLocked: true,
		AccountLockedAt: now.UTC().Format(time.DateTime), AccountLockedUntil: end.UTC().Format(time.DateTime),
	}
}

// readable is the account that the scenarios' callers ask for.
func (l *Lab) readable() *model.Account {
	outside := slices.IndexFunc(l.World.Accounts, func(a *model.Account) bool {
		return a.TenantID != fixtures.SystemTenant
	})
	return l.World.Accounts[max(0, outside)]
}

// newFixture has the tenants that the scenarios refer to.
func (l *Lab) newFixture() *fixtures.Fixture {
	f := &fixtures.Fixture{Tenants: []fixtures.Tenant{{ID: fixtures.SystemTenant, Name: "System"}}}
	if tenant := l.readable().Tenant; tenant.ID != fixtures.SystemTenant {
		f.Tenants = append(f.Tenants, *tenant)
	}
	return f
}

func (l *Lab) addRole(f *fixtures.Fixture, name string, permissions ...int64) int64 {
	id := int64(len(f.Roles) + 1)
	f.Roles = append(f.Roles, fixtures.Role{
		ID: id, Name: l.Prefix + name, TenantID: fixtures.SystemTenant, Permissions: permissions,
	})
	return id
}

// addAccount adds a viewer. It keeps the name in Comment too, since the server may want a plainer one.
func (l *Lab) addAccount(f *fixtures.Fixture, name, password string, role int64) {
	f.Accounts = append(f.Accounts, fixtures.Account{
		ID: int64(len(f.Accounts) + 1), UserName: l.Prefix + name, Comment: name, TenantID: fixtures.SystemTenant,
		StatusInfo:          fixtures.StatusInfo{Status: fixtures.Active},
		PasswordInfo:        fixtures.PasswordInfo{PasswordStatus: fixtures.PasswordActive},
		Permissions:         fixtures.Permissions{Roles: []int64{role}, Permissions: []int64{fixtures.ViewUsers}},
		TenantsAdministered: []int64{l.readable().TenantID},
		Login:               &fixtures.Login{Password: password},
	})
}
