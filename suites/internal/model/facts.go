package model

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// Party says what a fact is about.
type Party int

// The parties.
const (
	OfCaller Party = iota
	OfSubject
	OfBoth
	OfRequest
)

// Fact is something that is true or false of a read. The one list of them chooses the reads,
// measures a run's strength, words the causes, and says which account a fixture should add.
type Fact struct {
	// IsNot is "" if the opposite is not worth saying.
	Is, IsNot string
	Of        Party
	// Fine marks one that is too particular to be a likely cause.
	Fine bool
	// AsIf is what a server may be doing that is wrong just where this holds, or "".
	AsIf string

	holds func(Read) bool
	// needs is the property of the subject that the fixture must know, if any.
	needs string
}

// Value reports whether the fact holds. It is not known of a read that lacks the party, as an anonymous one does.
func (f Fact) Value(r Read) (holds, known bool) {
	switch {
	case r.Login() == nil && (f.Of == OfCaller || f.Of == OfBoth):
		return false, false
	case r.Subject == nil && (f.Of == OfSubject || f.Of == OfBoth):
		return false, false
	case f.needs != "" && !r.Subject.Knows(f.needs):
		return false, false
	}
	return f.holds(r), true
}

func ofCaller(is, isNot string, holds func(*Account) bool) Fact {
	return Fact{
		Is: "the caller " + is, IsNot: "the caller " + isNot, Of: OfCaller,
		holds: func(r Read) bool { return holds(r.Login()) },
	}
}

func ofSubject(needs, is, isNot string, holds func(*Account) bool) Fact {
	return Fact{
		Is: "the subject " + is, IsNot: "the subject " + isNot, Of: OfSubject, needs: needs,
		holds: func(r Read) bool { return holds(r.Subject) },
	}
}

func ofBoth(needs, is, isNot string, holds func(caller, subject *Account) bool) Fact {
	return Fact{
		Is: is, IsNot: isNot, Of: OfBoth, needs: needs, holds: func(r Read) bool { return holds(r.Login(), r.Subject) },
	}
}

// OfTheRequest returns a fact about what was sent.
func OfTheRequest(is, isNot string, holds func(Read) bool) Fact {
	return Fact{Is: is, IsNot: isNot, Of: OfRequest, holds: holds}
}

// Facts returns those whose pairs and triples a run is to cover. There may be 31 at most: see profile.
func Facts() []Fact { return slices.Concat(callerFacts(), subjectFacts(), relationFacts()) }

func callerFacts() (facts []Fact) {
	for _, id := range []int64{fixtures.Administrator, fixtures.ViewUsers} {
		name := permissionName(id)
		facts = append(facts,
			ofCaller("holds "+name+" by role", "has no role with "+name,
				func(c *Account) bool { return c.HoldsByRole(id) }),
			ofCaller("holds "+name+" explicitly", "has no explicit "+name,
				func(c *Account) bool { return c.HoldsExplicitly(id) }))
	}
	return append(facts,
		callerHolds(fixtures.MgmtAPI),
		ofCaller("holds another permission on users (13, 15 or 16)", "holds none of the permissions 13, 15 and 16",
			func(c *Account) bool { return c.Holds(13) || c.Holds(15) || c.Holds(16) }),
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

func subjectFacts() []Fact {
	holds := func(id int64) Fact {
		return ofSubject("permissions", "holds "+permissionName(id), "lacks "+permissionName(id),
			func(s *Account) bool { return s.Holds(id) })
	}
	return []Fact{
		ofSubject("", "is in the system tenant", "is outside the system tenant", (*Account).inSystemTenant),
		holds(fixtures.Administrator),
		holds(fixtures.ViewUsers),
		ofSubject("statusInfo", "is inactive", "is active", (*Account).inactive),
		ofSubject("statusInfo", "is locked", "is not locked",
			func(s *Account) bool { return s.StatusInfo.AccountLocked }),
		ofSubject("passwordInfo", "must reset its password", "need not reset its password",
			func(s *Account) bool { return s.PasswordInfo.PasswordStatus == fixtures.PasswordMustReset }),
		ofSubject("tenantsAdministered", "administers some tenant", "administers no tenant",
			(*Account).administersSome),
	}
}

func relationFacts() []Fact {
	return []Fact{
		ofBoth("", "the account is the caller's own", "the account is not the caller's own",
			func(c, s *Account) bool { return c == s }),
		ofBoth("", "the caller belongs to the subject's tenant", "the caller does not belong to the subject's tenant",
			func(c, s *Account) bool { return c.TenantID == s.TenantID }),
		ofBoth("", "the caller administers the subject's tenant", "the caller does not administer the subject's tenant",
			func(c, s *Account) bool { return c.Administers(s.TenantID) }),
		ofBoth("tenantsAdministered", "the subject administers the caller's tenant",
			"the subject does not administer the caller's tenant",
			func(c, s *Account) bool { return s.Administers(c.TenantID) }),
		ofBoth("tenantsAdministered", "caller and subject administer a tenant in common",
			"caller and subject administer no tenant in common",
			func(c, s *Account) bool { return slices.ContainsFunc(s.TenantsAdministered, c.Administers) }),
		ofBoth("permissions", "caller and subject have a role in common", "caller and subject have no role in common",
			func(c, s *Account) bool {
				return slices.ContainsFunc(s.Roles, func(r *fixtures.Role) bool { return slices.Contains(c.Roles, r) })
			}),
		OfTheRequest("the request has details=true", "the request lacks details=true", Read.Details),
	}
}

func callerHolds(id int64) Fact {
	return ofCaller("holds "+permissionName(id), "lacks "+permissionName(id),
		func(c *Account) bool { return c.Holds(id) })
}

func permissionName(id int64) string {
	names := map[int64]string{
		11: "MgmtAPI", 12: "Administrator", 13: "CreateUsers", 14: "ViewUsers", 15: "ModifyUsers", 16: "DeleteUsers",
		25: "TenantAPI",
	}
	return fmt.Sprintf("%s (%d)", cmp.Or(names[id], "permission"), id)
}
