package model

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// About says which part of a request a condition describes.
type About int

// A condition describes the caller, the requested account, the relation between the two, or the rest of the request.
const (
	OfCaller About = iota
	OfAccount
	OfBoth
	OfRequest
)

// Condition is a statement that is true or false of a request, such as "the caller has several roles". The same
// conditions are used to choose requests, to measure coverage, and to word causes.
type Condition struct {
	// Is holds the text of the condition, and IsNot the text of its opposite. IsNot is "" if a cause should never state
	// the opposite.
	Is, IsNot string
	Of        About
	// Fine is true for a very specific condition. A cause prefers the general conditions.
	Fine bool
	// MostLackIt is true for a condition that few accounts meet, such as "the caller holds permission 13". A cause
	// never states its opposite, because the opposite would fit almost any failures by chance.
	MostLackIt bool
	// Single is true for a very narrow condition, such as "the caller has role 7" or "the caller's right comes only
	// from entry 2 of its roles".
	Single bool
	// Names is the tenant, role or permission that the condition's text ends with, such as "role 12". It is "" for a
	// condition that names none.
	Names string
	// OfTenants is true for a condition on the requested account's tenant, such as "its id is above 127". OfRoute is
	// true for a condition on the Host header, such as "it names the port".
	OfTenants, OfRoute bool
	// AsIf names the typical bug behind failures with this condition, or is "". A cause shows it as a hint, such as
	// "The server acts as if it ignores explicit grants".
	AsIf string

	holds func(Request) bool
	// needs names the property of the requested account that the condition reads. If the fixture marks that property as
	// unknown, the condition is neither true nor false.
	needs string
}

// Value evaluates the condition for a request. The result `known` is false if the condition is neither true nor false.
// For example, an anonymous request has no caller, or the fixture marks the property that the condition reads as
// unknown.
func (c Condition) Value(r Request) (holds, known bool) {
	switch {
	case r.Login() == nil && (c.Of == OfCaller || c.Of == OfBoth):
		return false, false
	case r.Account == nil && (c.Of == OfAccount || c.Of == OfBoth):
		return false, false
	case c.needs != "" && !r.Account.Knows(c.needs):
		return false, false
	}
	return c.holds(r), true
}

func ofCaller(is, isNot string, holds func(*Account) bool) Condition {
	return Condition{
		Is: "the caller " + is, IsNot: "the caller " + isNot, Of: OfCaller,
		holds: func(r Request) bool { return holds(r.Login()) },
	}
}

func ofAccount(needs, is, isNot string, holds func(*Account) bool) Condition {
	return Condition{
		Is: "the requested account " + is, IsNot: "the requested account " + isNot, Of: OfAccount, needs: needs,
		holds: func(r Request) bool { return holds(r.Account) },
	}
}

func ofBoth(needs, is, isNot string, holds func(caller, requested *Account) bool) Condition {
	return Condition{
		Is:    is,
		IsNot: isNot,
		Of:    OfBoth,
		needs: needs,
		holds: func(r Request) bool { return holds(r.Login(), r.Account) },
	}
}

func ofRequest(is, isNot string, holds func(Request) bool) Condition {
	return Condition{Is: is, IsNot: isNot, Of: OfRequest, holds: holds}
}

// Conditions returns the access conditions, such as "the caller has several roles". A run tries to cover all their
// 2-way and 3-way combinations. There can be 31 at most, because the type `profile` stores each condition in two of its
// 64 bits.
func Conditions() []Condition {
	return slices.Concat(callerConditions(), accountConditions(), relationConditions())
}

func callerConditions() (conditions []Condition) {
	for _, id := range []int64{fixtures.Administrator, fixtures.ViewUsers} {
		name := permissionName(id)
		conditions = append(conditions,
			ofCaller("holds "+name+" by role", "has no role with "+name,
				func(c *Account) bool { return c.HoldsByRole(id) }),
			ofCaller("holds "+name+" explicitly", "has no explicit "+name,
				func(c *Account) bool { return c.HoldsExplicitly(id) }))
	}
	managesUsers := ofCaller("holds another permission on users (13, 15 or 16)",
		"holds none of the permissions 13, 15 and 16",
		func(c *Account) bool { return c.Holds(13) || c.Holds(15) || c.Holds(16) })
	managesUsers.MostLackIt = true
	return append(conditions,
		callerHolds(fixtures.MgmtAPI),
		managesUsers,
		ofCaller("has several roles", "has one role", (*Account).hasSeveralRoles),
		ofCaller("has explicit grants", "has no explicit grant", (*Account).hasGrants),
		ofCaller("is in the system tenant", "is outside the system tenant", (*Account).inSystemTenant),
		ofCaller("administers the system tenant", "does not administer the system tenant",
			func(c *Account) bool { return c.Administers(fixtures.SystemTenant) }),
		ofCaller("administers its own tenant", "does not administer its own tenant",
			func(c *Account) bool { return c.Administers(c.TenantID) }),
		ofCaller("administers several tenants", "administers one tenant at most", (*Account).administersSeveral),
	)
}

func accountConditions() []Condition {
	holds := func(id int64) Condition {
		return ofAccount("permissions", "holds "+permissionName(id), "lacks "+permissionName(id),
			func(s *Account) bool { return s.Holds(id) })
	}
	return []Condition{
		ofAccount("", "is in the system tenant", "is outside the system tenant", (*Account).inSystemTenant),
		holds(fixtures.Administrator),
		holds(fixtures.ViewUsers),
		ofAccount("statusInfo", "is inactive", "is active", (*Account).inactive),
		ofAccount("statusInfo", "is locked", "is not locked",
			func(s *Account) bool { return s.StatusInfo.AccountLocked }),
		ofAccount("passwordInfo", "must reset its password", "need not reset its password",
			func(s *Account) bool { return s.PasswordInfo.PasswordStatus == fixtures.PasswordMustReset }),
		ofAccount("tenantsAdministered", "administers some tenant", "administers no tenant",
			(*Account).administersSome),
	}
}

func relationConditions() []Condition {
	return []Condition{
		ofBoth("", "the account is the caller's own", "the account is not the caller's own",
			func(c, s *Account) bool { return c == s }),
		ofBoth("", "the caller belongs to the requested account's tenant",
			"the caller does not belong to the requested account's tenant",
			func(c, s *Account) bool { return c.TenantID == s.TenantID }),
		ofBoth("", "the caller administers the requested account's tenant",
			"the caller does not administer the requested account's tenant",
			func(c, s *Account) bool { return c.Administers(s.TenantID) }),
		ofBoth("tenantsAdministered", "the requested account administers the caller's tenant",
			"the requested account does not administer the caller's tenant",
			func(c, s *Account) bool { return s.Administers(c.TenantID) }),
		ofBoth("tenantsAdministered", "caller and requested account administer a tenant in common",
			"caller and requested account administer no tenant in common",
			func(c, s *Account) bool { return slices.ContainsFunc(s.TenantsAdministered, c.Administers) }),
		ofBoth(
			"permissions",
			"caller and requested account have a role in common",
			"caller and requested account have no role in common",
			func(c, s *Account) bool {
				return slices.ContainsFunc(s.Roles, func(r *fixtures.Role) bool { return slices.Contains(c.Roles, r) })
			},
		),
		ofRequest("the request has details=true", "the request lacks details=true", Request.Details),
	}
}

func callerHolds(id int64) Condition {
	return ofCaller("holds "+permissionName(id), "lacks "+permissionName(id),
		func(c *Account) bool { return c.Holds(id) })
}

func permissionName(id int64) string {
	names := map[int64]string{
		11: "MgmtAPI", 12: "Administrator", 13: "CreateUsers", 14: "ViewUsers", 15: "ModifyUsers", 16: "DeleteUsers",
		25: "TenantAPI",
	}
	if names[id] == "" {
		return fmt.Sprint("permission ", id)
	}
	return fmt.Sprintf("%s (%d)", names[id], id)
}
