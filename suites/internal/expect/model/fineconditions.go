package model

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// CauseConditions returns every condition that a cause may name: the access conditions, and more specific ones that
// coverage does not count.
func CauseConditions() []Condition {
	fine := slices.Concat(
		sourceConditions(),
		tenantListConditions(),
		fineCallerConditions(),
		fineAccountConditions(),
		[]Condition{
			ofRequest("the request has details=false", "", func(r Request) bool { return r.Query == DetailsFalse }),
			ofRequest("the request has a query", "the request has no query",
				func(r Request) bool { return r.Query != "" }),
		},
	)
	for i := range fine {
		fine[i].Fine = true
	}
	withoutTenants := ofCaller("holds ViewUsers (14) and administers no tenant", "", func(c *Account) bool {
		return c.Holds(fixtures.ViewUsers) && !c.administersSome()
	})
	withoutTenants.IsNot = ""
	effective := []Condition{callerHolds(fixtures.Administrator), callerHolds(fixtures.ViewUsers), withoutTenants}
	return slices.Concat(effective, Conditions(), fine)
}

// dependingOn builds a condition such as "access depends on the caller's explicit grants". To evaluate it, the callback
// takeAway removes that part of the rights from a copy of the caller. The condition is true if that changes whether the
// caller may read the requested account.
func dependingOn(is string, takeAway func(a *Account)) Condition {
	return ofBoth("", is, "", func(c, s *Account) bool {
		stored := *c.Account
		part := Account{Account: &stored, Roles: c.Roles}
		takeAway(&part)
		return c.MayRead(s.TenantID) != part.MayRead(s.TenantID)
	})
}

func sourceConditions() (conditions []Condition) {
	const page = 10
	add := func(is, asIf string, takeAway func(a *Account)) {
		condition := dependingOn(is, takeAway)
		condition.AsIf = asIf
		conditions = append(conditions, condition)
	}
	const comes = "the caller's right comes only from "
	add(comes+"explicit grants", "ignores explicit grants", func(a *Account) { a.Permissions.Permissions = nil })
	add(comes+"roles", "ignores the permissions of roles", func(a *Account) { a.Roles = nil })
	add(comes+"a role that is not its first", "counts only the caller's first role",
		func(a *Account) { a.Roles = first(1, a.Roles) })
	add(comes+"a role that is not its last", "counts only the caller's last role",
		func(a *Account) { a.Roles = last(a.Roles) })
	add(comes+"a grant that is not its first", "counts only the caller's first explicit grant",
		func(a *Account) { a.Permissions.Permissions = first(1, a.Permissions.Permissions) })
	add(comes+"a grant that is not its last", "counts only the caller's last explicit grant",
		func(a *Account) { a.Permissions.Permissions = last(a.Permissions.Permissions) })
	add(comes+"a role beyond its tenth", "loads ten roles at most", func(a *Account) { a.Roles = first(page, a.Roles) })
	add(comes+"a grant beyond its tenth", "loads ten explicit grants at most",
		func(a *Account) { a.Permissions.Permissions = first(page, a.Permissions.Permissions) })
	add(comes+"beyond the tenth permission of a role", "loads ten permissions of a role at most", func(a *Account) {
		whole := a.Roles
		a.Roles = nil
		for _, role := range whole {
			a.Roles = append(a.Roles, &fixtures.Role{Permissions: first(page, role.Permissions)})
		}
	})
	add("the caller has a role whose id is that of the permission it lacks", "takes a role's id for a permission",
		func(a *Account) {
			a.Permissions.Permissions = slices.Concat(a.Permissions.Permissions, a.Permissions.Roles)
		})
	return conditions
}

func first[T any](n int, list []T) []T { return list[:min(n, len(list))] }

func last[T any](list []T) []T { return list[max(0, len(list)-1):] }

// tenantListConditions returns conditions on how the requested account's tenant relates to the caller's list of
// administered tenants, such as its position in that list.
func tenantListConditions() (conditions []Condition) {
	add := func(is string, holds func(list []int64, tenant int64) bool) {
		condition := ofBoth("", "the requested account's tenant "+is, "",
			func(c, s *Account) bool { return holds(c.TenantsAdministered, s.TenantID) })
		condition.OfTenants = true
		conditions = append(conditions, condition)
	}
	likeOne := func(is string, alike func(id, tenant int64) bool) {
		add(is, func(list []int64, tenant int64) bool {
			return slices.ContainsFunc(list, func(id int64) bool { return id != tenant && alike(id, tenant) })
		})
	}
	add("is in the caller's list, but not first",
		func(list []int64, id int64) bool { return slices.Index(list, id) > 0 })
	add("is in the caller's list, but not last", func(list []int64, id int64) bool {
		return slices.Contains(list, id) && !slices.Contains(last(list), id)
	})
	add("is beyond the tenth in the caller's list", func(list []int64, id int64) bool {
		return slices.Index(list, id) >= 10
	})
	add("has an id in the range of those that the caller administers", func(list []int64, id int64) bool {
		return len(list) > 0 && slices.Min(list) <= id && id <= slices.Max(list)
	})
	likeOne("has an id that is part of the digits of one that the caller administers", func(id, tenant int64) bool {
		return strings.Contains(fmt.Sprint(id), fmt.Sprint(tenant))
	})
	likeOne("has an id that is, modulo 64, one that the caller administers", func(id, tenant int64) bool {
		return id%64 == tenant%64
	})
	return conditions
}

func fineCallerConditions() []Condition {
	conditions := []Condition{
		ofCaller("administers some tenant", "administers no tenant", (*Account).administersSome),
		ofCaller("is inactive", "is active", (*Account).inactive),
		ofCaller("has a lock without an end", "has no lock without an end", (*Account).lockedForGood),
		ofCaller("has ViewUsers (14) more than once", "has ViewUsers (14) once at most", func(c *Account) bool {
			sources := slices.Concat(c.Roles, []*fixtures.Role{{Permissions: c.Permissions.Permissions}})
			return len(slices.DeleteFunc(sources, func(r *fixtures.Role) bool {
				return !slices.Contains(r.Permissions, fixtures.ViewUsers)
			})) > 1
		}),
	}
	for _, id := range []int64{13, 15, 16, 25} {
		conditions = append(conditions, callerHolds(id))
	}
	return conditions
}

func fineAccountConditions() (conditions []Condition) {
	add := func(is, isNot string, holds func(*Account) bool) {
		condition := ofAccount("", is, isNot, holds)
		if isNot == "" {
			condition.IsNot = ""
		}
		conditions = append(conditions, condition)
	}
	add("has a lock without an end", "", (*Account).lockedForGood)
	add("has a password with an expiry", "has no password with an expiry",
		func(s *Account) bool { return s.PasswordInfo.PasswordExpiration != "" })
	add("has a login in the fixture", "has no login in the fixture", func(s *Account) bool { return s.Login != nil })
	add("has its own authenticationInfo", "was made without authenticationInfo",
		func(s *Account) bool { return s.AuthenticationInfo != nil })
	add("has several authUsers at one service", "", func(s *Account) bool {
		services := map[int64]bool{}
		for _, user := range s.AuthUsers() {
			services[user.AuthServiceID] = true
		}
		return len(services) < len(s.AuthUsers())
	})
	add("administers several tenants", "", (*Account).administersSeveral)
	add("has several roles", "has one role", (*Account).hasSeveralRoles)
	add("has explicit grants", "has no explicit grant", (*Account).hasGrants)
	add("has a name beyond ASCII", "", func(s *Account) bool { return !isASCII(s.UserName) })
	add("has a quote or a backslash in its name", "", func(s *Account) bool {
		return strings.ContainsAny(s.UserName, `"\`)
	})
	add("has a name of more than 64 characters", "", func(s *Account) bool {
		return utf8.RuneCountInString(s.UserName) > 64
	})
	inTenant := func(with string, holds func(*Account) bool) {
		add("is in a tenant with "+with, "", holds)
		conditions[len(conditions)-1].OfTenants = true
	}
	inTenant("a name beyond ASCII", func(s *Account) bool { return !isASCII(s.Tenant.Name) })
	inTenant("an id above 127", func(s *Account) bool { return s.TenantID > math.MaxInt8 })
	add("has an id above 32767", "", func(s *Account) bool { return s.ID > math.MaxInt16 })
	return append(conditions, ofRequest("the right response has characters beyond ASCII", "", func(r Request) bool {
		return r.Allowed() && (!isASCII(fmt.Sprint(r.Account.UserName, r.Account.AuthUsers())) ||
			r.Details() && !isASCII(r.Account.Tenant.Name))
	}))
}

func isASCII(text string) bool { return utf8.RuneCountInString(text) == len(text) }
