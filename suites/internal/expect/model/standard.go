package model

import (
	"fmt"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
)

// StandardAccountsLacking counts the accounts of the standard fixture that this run's data lacks, or has with other
// values or rights. The report uses the count to say whether the standard fixture was tested. Ids, passwords and a
// run's name prefix make no difference.
func (w *World) StandardAccountsLacking() int {
	standard := fixtures.Standard()
	if w.Prefix != "" {
		standard = live.Provisional(w.Prefix)
	}
	expected := newAccounts(standard, time.Now())
	lacking := map[string]string{}
	for _, account := range expected.Accounts {
		lacking[account.UserName] = withoutIDs(expected, account)
	}
	for _, account := range w.Accounts {
		if description, isStandard := lacking[account.UserName]; isStandard && description == withoutIDs(w, account) {
			delete(lacking, account.UserName)
		}
	}
	return len(lacking)
}

// withoutIDs describes an account's values and rights without the ids of accounts, roles and tenants, so that the
// description is the same on every server.
func withoutIDs(w *World, a *Account) string {
	var roles, administered, logins []string
	for _, role := range a.Roles {
		roles = append(roles, fmt.Sprint(slices.Sorted(slices.Values(role.Permissions)), role.Unknown))
	}
	for _, id := range a.TenantsAdministered {
		administered = append(administered, tenantWithoutID(w, id))
	}
	for _, user := range a.AuthUsers() {
		logins = append(logins, fmt.Sprint(user))
	}
	for _, list := range [][]string{roles, administered, logins} {
		slices.Sort(list)
	}
	status := a.StatusInfo
	if w.Prefix != "" && status.AccountLockedAt == "" && a.Locked {
		status.AccountLockedUntil = "" // Ignore the end of this lock, since each run counts it from its own start.
	}
	return fmt.Sprintf("%q %v %v %q %v %q %q %q %t %t", tenantWithoutID(w, a.TenantID), status, a.PasswordInfo, roles,
		slices.Sorted(slices.Values(a.Permissions.Permissions)), administered, logins, a.Unknown,
		a.Login != nil, a.Login != nil && a.Login.Disposable)
}

// tenantWithoutID describes a tenant by name instead of by id, so that fixtures from different servers can be compared.
// All tenants without accounts get the same description, because no response shows their names.
func tenantWithoutID(w *World, id int64) string {
	i := slices.IndexFunc(w.tenants, func(members []*Account) bool { return members[0].TenantID == id })
	switch {
	case id == fixtures.SystemTenant:
		return "the system tenant"
	case i < 0:
		return "an empty tenant"
	}
	return w.tenants[i][0].Tenant.Name
}
