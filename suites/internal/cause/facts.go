package cause

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// fact is something that the model knows of a request.
type fact struct {
	// isNot is "" if the opposite is not worth saying.
	is, isNot string
	holds     func(*judge.Answer) bool
	// own marks what a request was made to test, and narrow one that names a single account or id.
	own, narrow bool
	// route marks one about the way that a request takes, which accounts for all that is wrong on it.
	route bool
	// history is set for a fact about an earlier request.
	*history
}

func about(is, isNot string, holds func(model.Read) bool) fact {
	return fact{is: is, isNot: isNot, holds: func(a *judge.Answer) bool { return holds(a.Read) }}
}

// accessFacts relate the caller to the subject.
func accessFacts() (facts []fact) {
	add := func(is, isNot string, holds func(caller *model.Account, tenant int64) bool) {
		facts = append(facts, about(is, isNot, func(r model.Read) bool {
			return r.Caller != nil && r.Subject != nil && holds(r.Caller, r.Subject.TenantID)
		}))
	}
	listed := func(is string, matches func(id, tenant int64) bool) {
		add(is, "", func(c *model.Account, tenant int64) bool {
			return slices.ContainsFunc(c.TenantsAdministered, func(id int64) bool { return matches(id, tenant) })
		})
	}
	add("the caller administers the tenant", "the caller does not administer the tenant", (*model.Account).Administers)
	facts = append(facts, about("the account is the caller's own", "the account is not the caller's own",
		func(r model.Read) bool { return r.Caller != nil && r.Caller == r.Subject }))
	add("the caller belongs to the tenant", "the caller does not belong to the tenant",
		func(c *model.Account, tenant int64) bool { return c.TenantID == tenant })
	add("the tenant is the first that the caller administers", "", func(c *model.Account, tenant int64) bool {
		return slices.Index(c.TenantsAdministered, tenant) == 0
	})
	add("the tenant is the last that the caller administers", "", func(c *model.Account, tenant int64) bool {
		return c.Administers(tenant) && slices.Index(c.TenantsAdministered, tenant) == len(c.TenantsAdministered)-1
	})
	add("the caller administers some tenant", "the caller administers no tenant", func(c *model.Account, _ int64) bool {
		return len(c.TenantsAdministered) > 0
	})
	add("the caller administers the system tenant", "", func(c *model.Account, _ int64) bool {
		return c.Administers(fixtures.SystemTenant)
	})
	add("the caller administers its own tenant", "", func(c *model.Account, _ int64) bool {
		return c.Administers(c.TenantID)
	})
	add("the caller administers several tenants", "the caller administers one tenant at most",
		func(c *model.Account, _ int64) bool { return len(c.TenantsAdministered) > 1 })
	shares := func(is string, holds func(own, shared int) bool) {
		facts = append(facts, about(is, "", func(r model.Read) bool {
			return r.Caller != nil && r.Subject != nil &&
				holds(len(r.Subject.TenantsAdministered), count(r.Subject.TenantsAdministered, r.Caller.Administers))
		}))
	}
	shares("caller and subject administer a tenant in common", func(_, shared int) bool { return shared > 0 })
	shares("the caller administers every tenant that the subject does",
		func(own, shared int) bool { return shared == own })
	listed("the tenant's id is part of the digits of one that the caller administers", func(id, tenant int64) bool {
		return strings.Contains(fmt.Sprint(id), fmt.Sprint(tenant))
	})
	listed("the tenant's id starts with the digits of one that the caller administers",
		func(id, tenant int64) bool { return strings.HasPrefix(fmt.Sprint(tenant), fmt.Sprint(id)) })
	listed("the tenant's id is, modulo 64, one that the caller administers, as in a bit mask",
		func(id, tenant int64) bool { return id%64 == tenant%64 })
	listed("the tenant's id is at least one that the caller administers",
		func(id, tenant int64) bool { return tenant >= id })
	listed("the tenant's id is at most one that the caller administers",
		func(id, tenant int64) bool { return tenant <= id })
	add("the tenant's id is in the range of those that the caller administers", "",
		func(c *model.Account, tenant int64) bool {
			ids := c.TenantsAdministered
			return len(ids) > 0 && slices.Min(ids) <= tenant && tenant <= slices.Max(ids)
		})
	return facts
}

// idForm says what is malformed about an id, or is "".
func idForm(id string) string {
	n, isNumber := new(big.Int).SetString(id, 10)
	switch {
	case !isNumber && strings.IndexAny(id, "0123456789") == 0:
		return "an account's id with letters after it"
	case !isNumber && strings.ContainsAny(id, "0123456789.@"):
		return "an account's name"
	case !isNumber:
		return "a word"
	case n.Sign() < 0:
		return "negative"
	case n.BitLen() == 33 || n.BitLen() == 65:
		return fmt.Sprintf("an account's id plus 2^%d", n.BitLen()-1)
	}
	return ""
}

func loginFacts() []fact {
	bad := func(is string, holds func(login *model.BadLogin) bool) fact {
		return about(is, "", func(r model.Read) bool { return r.BadLogin != nil && holds(r.BadLogin) })
	}
	known := func(login *model.BadLogin) bool {
		return login.Account != nil && login.Name == login.Account.LoginName()
	}
	return []fact{
		about("there are no credentials", "there are credentials", func(r model.Read) bool {
			return r.Caller == nil && r.BadLogin == nil
		}),
		bad("the login is real and the password is wrong", func(login *model.BadLogin) bool {
			return known(login) && login.Counts
		}),
		bad("the login is unknown", func(login *model.BadLogin) bool {
			return !known(login) && login.Scheme == "" && !login.NoColon && !login.NoBase64
		}),
		bad("the login is right and the scheme is not Basic", func(login *model.BadLogin) bool {
			return known(login) && login.Scheme != ""
		}),
	}
}

func requestFacts() []fact {
	host := func(is string, withPort bool) fact {
		f := about(is, "", func(r model.Read) bool {
			return r.Host() != "" && (strings.LastIndex(r.Host(), ":") > strings.LastIndex(r.Host(), "]")) == withPort
		})
		f.route = true
		return f
	}
	return []fact{
		about("the request has details=false", "", func(r model.Read) bool { return r.Query == model.DetailsFalse }),
		about("the request has details=true", "the request lacks details=true", model.Read.Details),
		about("the request has a query", "the request has no query", func(r model.Read) bool { return r.Query != "" }),
		about("no account has the id", "the id exists", func(r model.Read) bool { return r.Subject == nil }),
		host("the Host header names the port", true), host("the Host header leaves the port out", false),
	}
}

// callerFacts are also about the account behind a bad login.
func callerFacts(world *model.World) (facts []fact) {
	add := func(is, isNot string, holds func(*model.Account) bool) {
		facts = append(facts,
			about("the caller "+is, "", func(r model.Read) bool { return r.Login() != nil && holds(r.Login()) }),
			about("the caller "+isNot, "", func(r model.Read) bool { return r.Login() != nil && !holds(r.Login()) }))
	}
	all := []int64{fixtures.Administrator, fixtures.ViewUsers, fixtures.MgmtAPI}
	for _, caller := range world.Callers {
		all = append(all, caller.Permissions.Permissions...)
		for _, role := range caller.Roles {
			all = append(all, role.Permissions...)
		}
	}
	slices.Sort(all[3:])
	for i, id := range slices.Compact(all) {
		add("holds "+permissionName(id), "lacks "+permissionName(id),
			func(c *model.Account) bool { return c.Holds(id) })
		if i == 1 {
			add("is in the system tenant", "is outside the system tenant", func(c *model.Account) bool {
				return c.TenantID == fixtures.SystemTenant
			})
		}
	}
	for _, id := range all[:2] {
		name := permissionName(id)
		add("holds "+name+" by role", "has no role with "+name,
			func(c *model.Account) bool { return c.HoldsByRole(id) })
		add("holds "+name+" explicitly", "has no explicit "+name, func(c *model.Account) bool {
			return c.HoldsExplicitly(id)
		})
		add("holds "+name+" twice, by role and explicitly", "holds "+name+" only once", func(c *model.Account) bool {
			return c.HoldsByRole(id) && c.HoldsExplicitly(id)
		})
	}
	add("has several roles", "has one role", func(c *model.Account) bool { return len(c.Roles) > 1 })
	add("has explicit grants", "has no explicit grant", func(c *model.Account) bool {
		return len(c.Permissions.Permissions) > 0
	})
	add("has a lock with an end", "has no lock with an end", func(c *model.Account) bool {
		return c.StatusInfo.AccountLockedUntil != ""
	})
	return facts
}

func permissionName(id int64) string {
	names := map[int64]string{
		11: "MgmtAPI", 12: "Administrator", 13: "CreateUsers", 14: "ViewUsers", 15: "ModifyUsers", 16: "DeleteUsers",
		25: "TenantAPI",
	}
	return fmt.Sprintf("%s (%d)", cmp.Or(names[id], "permission"), id)
}

func subjectFacts() (facts []fact) {
	add := func(is, isNot string, holds func(*model.Account) bool) {
		if isNot != "" {
			isNot = "the subject" + isNot
		}
		facts = append(facts,
			about("the subject"+is, isNot, func(r model.Read) bool { return r.Subject != nil && holds(r.Subject) }))
	}
	type account = *model.Account
	add(" is inactive", " is active", func(s account) bool { return s.StatusInfo.Status == fixtures.Inactive })
	add(" is locked", " is not locked", func(s account) bool { return s.StatusInfo.AccountLocked })
	add(" has a lock without an end", "", func(s account) bool {
		return s.StatusInfo.AccountLocked && s.StatusInfo.AccountLockedUntil == ""
	})
	add("'s password must be reset", "", func(s account) bool {
		return s.PasswordInfo.PasswordStatus == fixtures.PasswordMustReset
	})
	add("'s password has an expiry", "'s password has no expiry", func(s account) bool {
		return s.PasswordInfo.PasswordExpiration != ""
	})
	add(" holds Administrator (12)", " lacks Administrator (12)", func(s account) bool {
		return s.Holds(fixtures.Administrator)
	})
	add(" is in the system tenant", " is outside the system tenant", func(s account) bool {
		return s.TenantID == fixtures.SystemTenant
	})
	add(" has its own authenticationInfo", " was made without authenticationInfo", func(s account) bool {
		return s.AuthenticationInfo != nil
	})
	add(" has a password", " has no password", func(s account) bool { return s.Login != nil })
	add(" administers some tenant", " administers no tenant", func(s account) bool {
		return len(s.TenantsAdministered) > 0
	})
	add(" administers several tenants", "", func(s account) bool { return len(s.TenantsAdministered) > 1 })
	add(" has several roles", " has one role", func(s account) bool { return len(s.Roles) > 1 })
	add(" has explicit grants", " has no explicit grant", func(s account) bool {
		return len(s.Permissions.Permissions) > 0
	})
	add("'s name goes beyond ASCII", "", func(s account) bool { return !isASCII(s.UserName) })
	add("'s name has a quote or a backslash", "", func(s account) bool { return strings.ContainsAny(s.UserName, `"\`) })
	add("'s name is longer than 64 characters", "", func(s account) bool {
		return utf8.RuneCountInString(s.UserName) > 64
	})
	add("'s tenant has a name beyond ASCII", "", func(s account) bool { return !isASCII(s.Tenant.Name) })
	facts = append(facts, about("the answer has characters beyond ASCII", "", func(r model.Read) bool {
		return r.Subject != nil && (!isASCII(fmt.Sprint(r.Subject.UserName, r.Subject.AuthUsers())) ||
			r.Details() && !isASCII(r.Subject.Tenant.Name))
	}))
	for _, limit := range []int64{127, 255, 32767, 1 << 24} {
		add(fmt.Sprint("'s tenant has an id above ", limit), fmt.Sprint("'s tenant has an id up to ", limit),
			func(s account) bool { return s.TenantID > limit })
		add(fmt.Sprint("'s id is above ", limit), fmt.Sprint("'s id is up to ", limit),
			func(s account) bool { return s.ID > limit })
	}
	return facts
}

func isASCII(text string) bool { return utf8.RuneCountInString(text) == len(text) }

// ownFacts say what the wrong answers' requests are, where the model has a word for that.
func ownFacts(wrong []*judge.Answer) (facts []fact) {
	const most = 30
	for i, describe := range []func(model.Read) string{
		func(r model.Read) string { return cmp.Or(r.BadLogin, &model.BadLogin{}).Note },
		func(r model.Read) string { return cmp.Or(r.Spelling, &model.Spelling{}).Note },
		func(r model.Read) string { return cmp.Or(r.Spelling, &model.Spelling{}).Form },
		func(r model.Read) string { return where(kindOf(r) == badID, "the id is "+idForm(r.ID)) },
		func(r model.Read) string { return where(kindOf(r) == oddQuery, "the query is "+r.Query) },
		func(r model.Read) string { return where(r.Caller != nil, "the caller is "+r.CallerName()) },
		func(r model.Read) string {
			if r.Subject == nil {
				return "the id is " + r.ID
			}
			return fmt.Sprint("the subject is account ", r.Subject.ID)
		},
	} {
		seen := map[string]bool{"": true}
		for _, a := range wrong {
			if text := describe(a.Read); !seen[text] && len(seen) <= most {
				seen[text] = true
				f := about(text, "", func(r model.Read) bool { return describe(r) == text })
				f.own, f.narrow = i < 5, i >= 5
				facts = append(facts, f)
			}
		}
	}
	return facts
}

func where(applies bool, text string) string {
	if !applies {
		return ""
	}
	return text
}

// exceptions are the forms of id for which the answers are right.
func exceptions(right []*judge.Answer) (facts []fact) {
	for _, a := range right {
		if kindOf(a.Read) == badID {
			form := idForm(a.Read.ID)
			facts = append(facts,
				about("the id is not "+form, "", func(r model.Read) bool { return idForm(r.ID) != form }))
		}
	}
	return facts
}

// factsFor returns those that bear on a sort of request, the likeliest causes first.
func (f *finder) factsFor(request kind) []fact {
	switch request {
	case allowedRead, forbiddenRead:
		return slices.Concat(accessFacts(), requestFacts(), callerFacts(f.World), subjectFacts(), f.history)
	case badLogin:
		return slices.Concat(loginFacts(), callerFacts(f.World), requestFacts(), subjectFacts(), f.history)
	case spelledRead:
		return slices.Concat(loginFacts(), callerFacts(f.World))
	default:
		return slices.Concat(requestFacts(), callerFacts(f.World))
	}
}
