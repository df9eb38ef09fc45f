// Package change makes one change at a time to objects of its own, and sees whether the endpoint follows.
package change

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
)

// Kind is the sort of change that one requirement is about. Its value is that requirement's id.
type Kind string

// The kinds.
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
	// viewers is a role with ViewUsers, and tenant is where the account that it reads is.
	viewers, tenant int64
	// lock is the status of an account that is locked now.
	lock fixtures.StatusInfo
}

type edit = func(testAccount)

// scenario is one account that starts as a viewer by explicit grant, unless start says otherwise.
// One condition about it changes, so that one stale condition is enough to fail it.
type scenario struct {
	kind        Kind
	name        string
	start, edit edit
	// reborn makes a new account of the deleted one's name what it is to be, and is nil for other scenarios.
	recreated edit
	// ownRole is set where the role changes, so that it cannot be shared. So is ownTenant, with it, for the tenant.
	ownRole, ownTenant bool
	// oldPassword marks one of the accounts that share the tries with an old password.
	oldPassword bool
	// aspect is the part of the account that must show the change.
	aspect judge.Aspect
	// topic is shared by the scenarios that change the same thing.
	topic string
	*model.Change
	// undo is nil if the change cannot be undone, and isUndoing marks the scenario that does it.
	undo      *undo
	isUndoing bool
}

// undo is what must show once a change has been taken back.
type undo struct {
	kind Kind
	pace pace
	*model.Change
}

// pace says when a change is undone.
type pace int

const (
	// onceItShows: every node has shown the change.
	onceItShows pace = iota
	// afterOneRequest: a single request has met the change. More failed logins could lock the account for a while.
	afterOneRequest
	// withinASecond: likewise, and nothing is waited for between the two writes.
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

// resetPassword keeps the length that the server has accepted.
func resetPassword(s testAccount) {
	long := fixtures.NewPassword() + fixtures.NewPassword() + fixtures.NewPassword()
	s.Login = &fixtures.Login{Password: long[:len(s.Login.Password)]}
}

// remove marks the account for deletion.
func remove(s testAccount) { s.ID = 0 }

// right is one way in which a caller may read.
type right struct {
	name, what    string
	with, without edit
	// ofTheAccount is false for a right that a new account of the same name is not tried for.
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

// scenarios has the deletions first, since some servers hand out the highest id again.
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
	// An old password is a wrong one, so it takes an account for each node to reach them all and lock none.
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
	mustReset.undo = nil // no page says that anything but a new password ends that state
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
	// There are two, one after the other, since the server's clock may tick between the writes of one.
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
