package model

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// SingleConditions returns very narrow conditions that fit a request, such as "the requested account is in tenant 7".
// The search for causes needs them because a server can be wrong about just one tenant or role.
func SingleConditions(r Request) (conditions []Condition) {
	if r.Account != nil {
		conditions = singleConditionsOf(r.Account, func(is, isNot string, holds func(*Account) bool) Condition {
			return ofAccount("", is, isNot, holds)
		})
	}
	if r.Login() != nil {
		conditions = append(conditions, singleConditionsOf(r.Login(), ofCaller)...)
	}
	if r.Allowed() {
		conditions = append(conditions, placeConditions(r.Caller)...)
	}
	for i := range conditions {
		conditions[i].Fine, conditions[i].Single = true, true
	}
	return conditions
}

func singleConditionsOf(a *Account, of func(is, isNot string, holds func(*Account) bool) Condition) []Condition {
	var conditions []Condition
	add := func(is, isNot, name string, holds func(*Account) bool) {
		condition := of(is+" "+name, isNot+" "+name, holds)
		condition.Names = name
		conditions = append(conditions, condition)
	}
	add("is in", "is outside", tenantName(a.TenantID), func(b *Account) bool { return b.TenantID == a.TenantID })
	for _, id := range a.TenantsAdministered {
		add("administers", "does not administer", tenantName(id), func(b *Account) bool { return b.Administers(id) })
	}
	held := slices.Clone(a.Permissions.Permissions)
	for _, role := range a.Roles {
		held = append(held, role.Permissions...)
		hasRole := func(b *Account) bool { return slices.Contains(b.Roles, role) }
		add("has", "lacks", fmt.Sprint("role ", role.ID), hasRole)
	}
	slices.Sort(held)
	for _, id := range slices.Compact(held) {
		add("holds", "lacks", permissionName(id), func(b *Account) bool { return b.Holds(id) })
	}
	return conditions
}

func placeConditions(caller *Account) (conditions []Condition) {
	const comes = "the caller's right comes only from entry %d of its %s"
	for i := range caller.Roles {
		conditions = append(conditions, dependingOn(fmt.Sprintf(comes, i+1, "roles"),
			func(a *Account) { a.Roles = withoutEntry(a.Roles, i) }))
	}
	for i := range caller.Permissions.Permissions {
		conditions = append(conditions, dependingOn(fmt.Sprintf(comes, i+1, "explicit grants"),
			func(a *Account) { a.Permissions.Permissions = withoutEntry(a.Permissions.Permissions, i) }))
	}
	for i := range caller.TenantsAdministered {
		conditions = append(conditions, dependingOn(fmt.Sprintf(comes, i+1, "tenantsAdministered"),
			func(a *Account) { a.TenantsAdministered = withoutEntry(a.TenantsAdministered, i) }))
	}
	return conditions
}

func withoutEntry[T any](list []T, i int) []T {
	return slices.Concat(first(i, list), list[min(i+1, len(list)):])
}

func tenantName(id int64) string {
	if id == fixtures.SystemTenant {
		return "the system tenant"
	}
	return fmt.Sprint("tenant ", id)
}
