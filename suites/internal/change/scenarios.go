// Package change makes one change at a time to objects of its own, and sees whether the endpoint follows.
package change

import (
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// Kind is the sort of change that one requirement is about.
type Kind int

// The kinds.
const (
	Revoked Kind = iota
	Granted
	Login
	Account
	Deleted
)

// subject is the account of one scenario, with a role that only it holds.
type subject struct {
	*fixtures.Account
	role *fixtures.Role
	// viewers is a role with ViewUsers, and tenant is where the account that it reads is.
	viewers, tenant int64
}

type edit = func(subject)

// scenario is one account that starts as a viewer by explicit grant, unless start says otherwise.
type scenario struct {
	kind        Kind
	name        string
	start, edit edit
	// aspect is the part of the account that must show the change.
	aspect judge.Aspect
	model.Change
}

func grants(ids ...int64) edit { return func(s subject) { s.Permissions.Permissions = ids } }

func roleHolds(ids ...int64) edit {
	return func(s subject) {
		s.Permissions.Permissions, s.role.Permissions = nil, append([]int64{fixtures.MgmtAPI}, ids...)
	}
}

func withViewerRole(s subject) {
	s.Permissions = fixtures.Permissions{Roles: []int64{s.role.ID, s.viewers}}
}

func withOwnRoleOnly(s subject) { s.Permissions = fixtures.Permissions{Roles: []int64{s.role.ID}} }

func withAccess(s subject) { s.TenantsAdministered = []int64{s.tenant} }

func withoutAccess(s subject) { s.TenantsAdministered = nil }

func asIs(subject) {}

func deactivate(s subject) { s.StatusInfo.Status = fixtures.Inactive }

// remove marks the account for deletion.
func remove(s subject) { s.ID = 0 }

func scenarios() (all []scenario) {
	add := func(kind Kind, name string, start, edit edit, aspect judge.Aspect, note, stale string) {
		all = append(all, scenario{kind, name, start, edit, aspect, model.Change{Note: note, Stale: stale}})
	}
	// These come first, since some servers hand out the highest id again.
	add(Deleted, "reborn", asIs, remove, judge.Permissions, "the account was deleted",
		"a deleted account is still shown %s later")
	add(Login, "deleted", asIs, remove, 0, "the account was deleted",
		"a login still works %s after its account was deleted")
	add(Login, "inactive", asIs, deactivate, 0, "the account was made inactive",
		"a login still works %s after its account was made inactive")
	add(Login, "locked", asIs, func(s subject) { s.StatusInfo.AccountLocked = true }, 0, "the account was locked",
		"a login still works %s after its account was locked")
	add(Login, oldPassword, asIs, func(s subject) {
		old := s.Login.Password
		s.Login = &fixtures.Login{Password: strings.Repeat(fixtures.NewPassword(), 3)[:len(old)]}
	}, 0, "the password was reset, and this is the old one", "an old password still works %s after it was reset")
	for _, right := range []struct {
		name, what    string
		with, without edit
	}{
		{"grant", "an explicit grant of ViewUsers (14)", grants(fixtures.ViewUsers), grants()},
		{"admin", "an explicit grant of Administrator (12)", grants(fixtures.Administrator), grants()},
		{"role", "a role", withViewerRole, withOwnRoleOnly},
		{"permission", "a role's permission", roleHolds(fixtures.ViewUsers), roleHolds()},
		{"access", "tenant access", withAccess, withoutAccess},
	} {
		add(Revoked, "loses."+right.name, right.with, right.without, 0, right.what+" was removed",
			right.what+" is still used %s after it was removed")
		add(Granted, "gains."+right.name, right.without, right.with, 0, right.what+" was added",
			right.what+" is not yet used %s after it was added")
	}
	for _, part := range []struct {
		property string
		aspect   judge.Aspect
		edit     edit
	}{
		{"statusInfo", judge.StatusInfo, deactivate},
		{"passwordInfo", judge.PasswordInfo, func(s subject) {
			s.PasswordInfo = fixtures.PasswordInfo{
				PasswordStatus: fixtures.PasswordMustReset, PasswordExpiration: s.PasswordInfo.PasswordExpiration,
			}
		}},
		{"permissions", judge.Permissions, withViewerRole},
		{"authenticationInfo", judge.AuthenticationInfo, func(s subject) {
			s.AuthenticationInfo = &fixtures.AuthenticationInfo{AuthUsers: []fixtures.AuthUser{
				{AuthUserName: s.UserName + ".new", AuthServiceID: fixtures.InternalAuthService},
			}}
		}},
		{"tenantsAdministered", judge.DetailsValues, withoutAccess},
	} {
		add(Account, strings.ToLower(part.property), asIs, part.edit, part.aspect, part.property+" was changed",
			"the old value of "+part.property+" is still shown %s after it was changed")
	}
	return all
}

const oldPassword = "reset"
