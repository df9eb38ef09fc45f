// Package model works out from a fixture who may read what, and which requests
// test that. It sends nothing, and shares no code with the reference server.
package model

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// Account is a fixture's account with its references resolved.
type Account struct {
	*fixtures.Account
	Tenant *fixtures.Tenant
	Roles  []*fixtures.Role
	// Locked is true if the account stays locked for the whole run. LockEnding is true if its lock may end during the
	// run.
	Locked, LockEnding bool
	// WasReadBack is true if this run created the account and then read it back. The fixture then also has the values
	// that the server filled in.
	WasReadBack bool

	passwordInDoubt bool
}

// LongestRun is the longest time that a run is assumed to take. A password or a lock that ends sooner is not relied on.
const LongestRun = 10 * time.Minute

func newAccount(a *fixtures.Account, tenant *fixtures.Tenant, roles map[int64]*fixtures.Role, now time.Time) *Account {
	over := func(timestamp string) bool {
		at, err := time.Parse(fixtures.TimeLayout, timestamp)
		return err == nil && at.Before(now.Add(LongestRun))
	}
	account := &Account{Account: a, Tenant: tenant}
	account.LockEnding = a.StatusInfo.AccountLocked && over(a.StatusInfo.AccountLockedUntil)
	account.Locked = a.StatusInfo.AccountLocked && !account.LockEnding
	account.passwordInDoubt = a.PasswordInfo.PasswordStatus == fixtures.PasswordMustReset ||
		over(a.PasswordInfo.PasswordExpiration)
	if a.Login != nil && a.Login.Works {
		account.passwordInDoubt = false
	}
	for _, id := range a.Permissions.Roles {
		account.Roles = append(account.Roles, roles[id])
	}
	return account
}

// Knows reports whether the fixture gives the expected value of a response property for this account.
func (a *Account) Knows(property string) bool {
	if property == "tenantName" {
		return len(a.Tenant.Unknown) == 0
	}
	return !slices.Contains(a.Unknown, property)
}

// HoldsExplicitly reports whether a permission is granted on the account itself, and not through a role.
func (a *Account) HoldsExplicitly(permission int64) bool {
	return slices.Contains(a.Permissions.Permissions, permission)
}

// HoldsByRole reports whether one of the account's roles has a permission.
func (a *Account) HoldsByRole(permission int64) bool {
	return slices.ContainsFunc(a.Roles, func(role *fixtures.Role) bool {
		return slices.Contains(role.Permissions, permission)
	})
}

// Holds reports whether the account has a permission, either explicitly or through a role.
func (a *Account) Holds(permission int64) bool {
	return a.HoldsExplicitly(permission) || a.HoldsByRole(permission)
}

// ReadsAll reports whether the account holds Administrator, and so may read the accounts of every tenant.
func (a *Account) ReadsAll() bool { return a.Holds(fixtures.Administrator) }

// Administers reports whether the tenant is in the account's tenantsAdministered.
func (a *Account) Administers(tenant int64) bool {
	return slices.Contains(a.TenantsAdministered, tenant)
}

// MayRead applies the authorization rule: may this account, as a caller, read the accounts of a tenant?
func (a *Account) MayRead(tenant int64) bool { return a.MayReadWith(a.Holds, tenant) }

// MayReadWith applies the authorization rule as MayRead does, but takes the account's permissions from the callback
// `holds`.
func (a *Account) MayReadWith(holds func(permission int64) bool, tenant int64) bool {
	return holds(fixtures.Administrator) || holds(fixtures.ViewUsers) && a.Administers(tenant)
}

func (a *Account) inactive() bool { return a.StatusInfo.Status == fixtures.Inactive }

// canLogIn reports whether the account's login is sure to work. It is false for an inactive or locked account. It is
// also false where the vendor's pages leave the answer open, as for an expired password.
func (a *Account) canLogIn() bool {
	return !a.inactive() && !a.StatusInfo.AccountLocked && !a.passwordInDoubt
}

func (a *Account) hasKnownRights() bool {
	unknownRole := slices.ContainsFunc(a.Roles, func(role *fixtures.Role) bool { return len(role.Unknown) > 0 })
	return !unknownRole && a.Knows("statusInfo") && a.Knows("permissions") && a.Knows("tenantsAdministered")
}

func (a *Account) inSystemTenant() bool { return a.TenantID == fixtures.SystemTenant }

func (a *Account) hasSeveralRoles() bool { return len(a.Roles) > 1 }

func (a *Account) hasGrants() bool { return len(a.Permissions.Permissions) > 0 }

func (a *Account) administersSome() bool { return len(a.TenantsAdministered) > 0 }

func (a *Account) administersSeveral() bool { return len(a.TenantsAdministered) > 1 }

func (a *Account) lockedForGood() bool {
	return a.StatusInfo.AccountLocked && a.StatusInfo.AccountLockedUntil == ""
}

// Rights describes the account's permissions, tenant and administered tenants in words, for a report.
func (a *Account) Rights() string {
	const mostTenants = 6
	var held []string
	grant := func(name string, permission int64) {
		switch byRole, explicitly := a.HoldsByRole(permission), a.HoldsExplicitly(permission); {
		case byRole && explicitly:
			held = append(held, name+" by role and explicitly")
		case byRole:
			held = append(held, name+" by role")
		case explicitly:
			held = append(held, name+" explicitly")
		}
	}
	grant("Administrator", fixtures.Administrator)
	grant("ViewUsers", fixtures.ViewUsers)
	if held == nil {
		held = []string{"neither 12 nor 14"}
	}
	access := "no tenant"
	if n := len(a.TenantsAdministered); n > mostTenants {
		access = fmt.Sprint(n, " tenants")
	} else if n > 0 {
		access = strings.ReplaceAll(fmt.Sprint(a.TenantsAdministered), " ", ", ")
	}
	return fmt.Sprintf("%s; in tenant %d; administers %s", strings.Join(held, ", "), a.TenantID, access)
}

// AuthUsers returns the names under which the account logs in.
func (a *Account) AuthUsers() []fixtures.AuthUser {
	if a.AuthenticationInfo != nil {
		return a.AuthenticationInfo.AuthUsers
	}
	return []fixtures.AuthUser{{AuthUserName: a.UserName, AuthServiceID: fixtures.InternalAuthService}}
}
