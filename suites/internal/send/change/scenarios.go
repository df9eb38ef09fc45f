// Package change tests that the endpoint follows changes, such as a revoked role. Each scenario changes one thing about
// an account that the run created for that purpose.
package change

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
)

// Kind groups the scenarios that belong to one requirement. Its value is that requirement's id.
type Kind string

// There is one kind of scenario for each CHANGE requirement.
const (
	Revoked Kind = "CHANGE-REVOKED"
	Granted Kind = "CHANGE-GRANTED"
	Login   Kind = "CHANGE-LOGIN"
	Account Kind = "CHANGE-ACCOUNT"
	Deleted Kind = "CHANGE-DELETED"
)

// testAccount is the account of one scenario, with its first role and its tenant.
type testAccount struct {
	*fixtures.Account
	role *fixtures.Role
	home *fixtures.Tenant
	// viewers is the id of a role with ViewUsers. tenant is the id of the tenant in which this account asks for another
	// account.
	viewers, tenant int64
	// lock is the statusInfo to set in order to lock the account from now on.
	lock fixtures.StatusInfo
}

type edit = func(testAccount)

// scenario describes one test of a change, such as "the caller loses a role". The test uses a new account with
// ViewUsers and tenant access. The function `start` adjusts that account before it is created, and the function `edit`
// makes the change.
type scenario struct {
	kind        Kind
	name        string
	start, edit edit
	// recreated is for a scenario that deletes its account, and then creates a new one of the same name. It sets up the
	// new account. It is nil in other scenarios.
	recreated edit
	// ownRole gives the scenario's account a role that no other account shares, so that the scenario can change the
	// role. ownTenant does the same for the tenant, and requires ownRole.
	ownRole, ownTenant bool
	// oldPassword is true if the scenario resets the password, and then sends the old one.
	oldPassword bool
	// aspect is the part of the account that must show the change.
	aspect judge.Aspect
	// topic groups related scenarios, such as losing a role and gaining a role. The run tests the undoing of a change
	// only if the endpoint has followed every change on its topic.
	topic string
	*model.Change
	// undo is nil if the change is not undone. isUndoing is true in the follow-up scenario that undoes the change.
	undo      *undo
	isUndoing bool
}

// undo describes the check that follows after a change has been undone.
type undo struct {
	kind Kind
	pace pace
	*model.Change
}

// pace says when a change is undone.
type pace int

const (
	// onceItShows undoes the change after every node has shown it.
	onceItShows pace = iota
	// afterOneRequest undoes the change after a single request. It is for locking or deactivating an account, where
	// each request is a failed login and more requests could trigger the server's own lockout.
	afterOneRequest
	// withinASecond makes the change, sends one request, and undoes the change at once, so that both writes can fall in
	// the same second.
	withinASecond
)

func grants(ids ...int64) edit { return func(s testAccount) { s.Permissions.Permissions = ids } }

func roleHolds(ids ...int64) edit {
	return func(s testAccount) {
		s.Permissions.Permissions, s.role.Permissions = nil, append([]int64{fixtures.MgmtAPI}, ids...)
	}
}

func withViewerRole(s testAccount) {
	s.Permissions = fixtures.Permissions{Roles: []int64{s.role.ID, s.viewers}}
}

func withFirstRoleOnly(s testAccount) {
	s.Permissions = fixtures.Permissions{Roles: []int64{s.role.ID}}
}

func withAccess(s testAccount) { s.TenantsAdministered = []int64{s.tenant} }

func withoutAccess(s testAccount) { s.TenantsAdministered = nil }

func asIs(testAccount) {}

func deactivate(s testAccount) { s.StatusInfo.Status = fixtures.Inactive }

func lock(s testAccount) { s.StatusInfo = s.lock }

// resetPassword gives the account a new password of the same length, since the server is known to accept that length.
func resetPassword(s testAccount) {
	long := fixtures.NewPassword() + fixtures.NewPassword() + fixtures.NewPassword()
	s.Login = &fixtures.Login{Password: long[:len(s.Login.Password)]}
}

// remove marks the account for deletion.
func remove(s testAccount) { s.ID = 0 }

// right is one source of a caller's right to read, such as a role. The function `with` grants it, and the function
// `without` removes it.
type right struct {
	name, what    string
	with, without edit
	// ofTheAccount is true for a right that is also tested with a deletion. The run deletes an account that has the
	// right, and checks that a new account of the same name does not inherit it.
	ofTheAccount bool
}

func rights() []right {
	return []right{
		{
			name:         "grant",
			what:         "an explicit grant of ViewUsers (14)",
			with:         grants(fixtures.ViewUsers),
			without:      grants(),
			ofTheAccount: true,
		},
		{
			name:         "admin",
			what:         "an explicit grant of Administrator (12)",
			with:         grants(fixtures.Administrator),
			without:      grants(),
			ofTheAccount: false,
		},
		{name: "role", what: "a role", with: withViewerRole, without: withFirstRoleOnly, ofTheAccount: true},
		{
			name:         "permission",
			what:         "a role's permission",
			with:         roleHolds(fixtures.ViewUsers),
			without:      roleHolds(),
			ofTheAccount: false,
		},
		{name: "access", what: "tenant access", with: withAccess, without: withoutAccess, ofTheAccount: true},
	}
}

// scenarios returns all scenarios. The deletions come first, so that their accounts get low ids: some servers reuse the
// highest id after a delete.
func scenarios() []scenario {
	return slices.Concat(deletedScenarios(), loginScenarios(), rightScenarios(), accountScenarios())
}

func deletedScenarios() (all []scenario) {
	for _, r := range rights() {
		if r.ofTheAccount {
			all = append(all, scenario{
				kind: Deleted, name: "reborn." + r.name, start: r.with, edit: remove, recreated: r.without,
				aspect: judge.Permissions, Change: &model.Change{
					Note:  "the account has the name of a deleted one, but not its right",
					Stale: "a new account still has " + r.what + " from a deleted one of its name %s later",
				},
			})
		}
	}
	return all
}

func loginScenarios() (all []scenario) {
	add := func(name, done string, edit edit) {
		all = append(all, scenario{kind: Login, name: name, topic: name, start: asIs, edit: edit, Change: &model.Change{
			Note: "the account was " + done, Stale: "a login still works %s after its account was " + done,
		}})
	}
	add("deleted", "deleted", remove)
	add("inactive", "made inactive", deactivate)
	add("locked", "locked", lock)
	for _, barred := range []struct {
		name, topic string
		edit        edit
	}{{name: "reactivated", topic: "inactive", edit: deactivate}, {name: "unlocked", topic: "locked", edit: lock}} {
		all = append(all, scenario{
			kind:   Login,
			name:   barred.name,
			topic:  barred.topic,
			start:  asIs,
			edit:   barred.edit,
			Change: &model.Change{},
			undo: &undo{kind: Login, pace: afterOneRequest, Change: &model.Change{
				Note:          "the account was " + barred.name,
				Stale:         "a login is still refused %s after its account was " + barred.name,
				RestoresLogin: true,
			}},
		})
	}
	// Every node must reject the old password after a reset, but each try counts as a wrong password. So use a separate
	// account for each node, to avoid locking an account.
	reset := &model.Change{
		Note:  "the password was reset, and this is the old one",
		Stale: "an old password still works %s after it was reset",
	}
	for node := range logins.Nodes {
		all = append(all, scenario{
			kind: Login, name: fmt.Sprint("reset.", node+1), start: asIs, edit: resetPassword, oldPassword: true,
			Change: reset,
		})
	}
	return all
}

func rightScenarios() (all []scenario) {
	for _, r := range rights() {
		removed := func(again string) *model.Change {
			return &model.Change{
				Note: r.what + " was removed" + again, Stale: r.what + " is still used %s after it was removed" + again,
			}
		}
		added := func(again string) *model.Change {
			return &model.Change{
				Note: r.what + " was added" + again, Stale: r.what + " is not yet used %s after it was added" + again,
			}
		}
		ownRole := r.name == "permission"
		all = append(all, scenario{
			kind: Revoked, name: "loses." + r.name, topic: r.name, start: r.with, edit: r.without, ownRole: ownRole,
			Change: removed(""), undo: &undo{kind: Granted, Change: added(" again")},
		}, scenario{
			kind: Granted, name: "gains." + r.name, topic: r.name, start: r.without, edit: r.with, ownRole: ownRole,
			Change: added(""), undo: &undo{kind: Revoked, Change: removed(" again")},
		})
	}
	return all
}

func accountScenarios() []scenario {
	changing := func(name, property string, aspect judge.Aspect, edit edit) scenario {
		changed := func(how string) *model.Change {
			return &model.Change{
				Note:  property + " was " + how,
				Stale: "the old value of " + property + " is still shown %s after it was " + how,
			}
		}
		return scenario{
			kind: Account, name: name, topic: "shown " + name, start: withoutAccess, edit: edit, aspect: aspect,
			Change: changed("changed"), undo: &undo{kind: Account, Change: changed("changed back")},
		}
	}
	mustReset := changing("passwordinfo", "passwordInfo", judge.PasswordInfo, func(s testAccount) {
		s.PasswordInfo.PasswordStatus = fixtures.PasswordMustReset
	})
	mustReset.undo = nil // The vendor names only a new password as a way out of this state.
	tenants := changing("tenants", "tenantsAdministered", judge.DetailsValues, withoutAccess)
	tenants.start = withAccess
	rename := changing("rename", "tenantName", judge.DetailsValues, func(s testAccount) { s.home.Name += ".new" })
	rename.ownRole, rename.ownTenant = true, true
	all := []scenario{
		changing("status", "statusInfo", judge.StatusInfo, deactivate),
		changing("lock", "statusInfo", judge.StatusInfo, lock),
		mustReset,
		changing("permissions", "permissions", judge.Permissions, withViewerRole),
		changing("authinfo", "authenticationInfo", judge.AuthenticationInfo, func(s testAccount) {
			s.AuthenticationInfo = &fixtures.AuthenticationInfo{AuthUsers: []fixtures.AuthUser{
				{AuthUserName: s.UserName + ".new", AuthServiceID: fixtures.InternalAuthService},
			}}
		}),
		tenants, rename,
	}
	// Test a change and its undo within one second, which a cache with whole-second timestamps would miss. The two
	// writes may happen to fall in different seconds, so try twice.
	for _, name := range []string{"twice.1", "twice.2"} {
		twice := changing("status", "statusInfo", judge.StatusInfo, deactivate)
		twice.name, twice.undo.pace = name, withinASecond
		twice.undo.Change = &model.Change{
			Note:  "statusInfo was changed, and at once changed back",
			Stale: "the first of two quick changes of statusInfo is still shown %s after the second",
		}
		all = append(all, twice)
	}
	return all
}
