package model

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// Party says what a condition is about.
type About int

// The parties.
const (
	OfCaller About = iota
	OfAccount
	OfBoth
	OfRequest
)

// Condition is something that is true or false of a request. The one list of them chooses the requests,
// measures a run's coverage, and words the causes.
type Condition struct {
	// IsNot is "" if the opposite is not worth saying.
	Is, IsNot string
	Of        About
	// Fine marks one that is too particular to be a likely cause.
	Fine bool
	// MostLackIt marks one whose opposite fits nearly any few accounts by chance, so that no cause states that.
	MostLackIt bool
	// Single marks one that names a single tenant, role, permission or place in a list.
	Single bool
	// Names is the tenant, role or permission with which its wording ends, or "".
	Names string
	// OfTenants marks one that says what the requested account's tenant is like, and OfRoute one about the Host header.
	OfTenants, OfRoute bool
	// AsIf is what a server may be doing that is wrong just where this holds, or "".
	AsIf string

	holds func(Request) bool
	// needs is the property of the requested account that the fixture must know, if any.
	needs string
}

// Value reports whether the condition holds. It is not known of a request that lacks the party, as an anonymous one
// does.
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

// Conditions returns those whose 2-way and 3-way combinations a run is to cover. There may be 31 at most: see profile.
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
