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

// Lab runs the scenarios of a provisioned run. A scenario makes one change on the server, and checks that the endpoint
// follows it.
type Lab struct {
	Provisioner *live.Provisioner
	Session     *session.Session
	World       *model.World
	Prefix      string
	Settle      time.Duration
	// Selected has the ids of the requirements to test. WrongPasswords is false if --skip covers AUTHN-WRONG-PASSWORD.
	// No scenario sends an old password then.
	Selected       []string
	WrongPasswords bool
	// HasFailed reports whether the run has already failed a MUST. If so, the Lab may skip a scenario whose response is
	// wrong even before its change, since the run cannot be green anyway.
	HasFailed func() bool

	// NoteTroubles is called after each create and each change, with the server errors that occurred.
	NoteTroubles func([]live.Trouble)
	// Clock returns the time by the server's clock, and whether that is known.
	Clock func() (now time.Time, known bool)

	passes  func(*judge.Response) bool
	watched map[*model.Account][]judge.Aspect
	results map[Kind]*Result
	// jars has one cookie jar for each caller and each node.
	jars        map[string][]*target.Jar
	setsCookies bool
	// extras holds the extra accounts whose logins must fail. It is nil until they are created.
	extras *extraAccounts
}

// Result holds the outcome of the scenarios for one requirement.
type Result struct {
	Cases []*Case
	// Refusals lists why some changes could not be tested on this server, for example because it declined to create the
	// account. ServerErrors lists the server errors that prevented a test.
	Refusals, ServerErrors []string
	// WrongBeforeChange is set if a change could not be tested, because the response was wrong even before the change.
	// It keeps the run from being green. It stays nil if the run has failed a MUST anyway.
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

// Run runs the scenarios of all selected requirements together, so that they share the waiting time. The parameter
// `passes` is the specs' check of a response, and tells Run when to stop polling. Calls after the first do nothing.
func (l *Lab) Run(ctx context.Context, passes func(*judge.Response) bool) {
	if !l.Begun() {
		l.results = map[Kind]*Result{Revoked: {}, Granted: {}, Login: {}, Account: {}, Deleted: {}}
		l.passes, l.watched = passes, map[*model.Account][]judge.Aspect{}
		l.run(ctx)
	}
}

// Result returns the outcome of the scenarios for one requirement. Call it after Run.
func (l *Lab) Result(kind Kind) *Result { return l.results[kind] }

// Watched returns what a scenario checks in the account that it changes, such as its statusInfo. It returns nil for an
// account of the fixture, which no scenario changes.
func (l *Lab) Watched(account *model.Account) []judge.Aspect { return l.watched[account] }

// Begun reports whether the scenarios have been started.
func (l *Lab) Begun() bool { return l.results != nil }

// gap is the reason why the server did not create some account.
type gap struct {
	reason        string
	byServerError bool
}

// create creates a fixture's objects on the server. It returns false if the fixture cannot be used at all. The result
// `why` gives the reason for anything that is missing, even if the rest can be used.
func (l *Lab) create(ctx context.Context, f *fixtures.Fixture) (made bool, why gap) {
	err := l.Provisioner.Create(ctx, f)
	l.NoteTroubles(l.Provisioner.Troubles())
	why = gap{reason: strings.Join(l.Provisioner.Shortfalls(), "; "), byServerError: len(l.Provisioner.Troubles()) > 0}
	if err != nil {
		// If Create has left no account in f, the server refused them all. Any other error from Create counts as a
		// server error.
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

// lockFromNow returns the status of an account that is locked for 30 minutes, the product's default. If the server's
// time is unknown, the lock lasts a month, which covers any clock error. The lock always has an end, since the vendor
// does not say that a lock without one blocks a login.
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

// readable returns the fixture's account that the scenarios' callers ask for.
func (l *Lab) readable() *model.Account {
	outside := slices.IndexFunc(l.World.Accounts, func(a *model.Account) bool {
		return a.TenantID != fixtures.SystemTenant
	})
	return l.World.Accounts[max(0, outside)]
}

// newFixture returns a fixture that has only the existing tenants which the scenarios use.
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

// addAccount adds an account with ViewUsers and tenant access to a fixture. It also stores the name in the account's
// Comment field, so that the account can be found again if the server forces a simpler userName.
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
