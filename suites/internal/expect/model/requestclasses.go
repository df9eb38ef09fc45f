package model

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// This file lists the classes of values in requests: in logins, headers and ids, and in the names of roles and tenants.

func requestClasses(w *World) []Class {
	return slices.Concat(loginClasses(), callerClasses(), idClasses(w), nameClasses(w))
}

func loginClasses() []Class {
	ofCaller := func(name string, value func(*Account) string) []place[string] {
		return []place[string]{{name: name, requirement: "AUTHN-BASIC", values: func(r Request) []string {
			if !r.Allowed() {
				return nil
			}
			return []string{value(r.Caller)}
		}}}
	}
	const sql = "SQL escaping"
	classes := slices.Concat(
		cross("Logins", ofCaller("login name", (*Account).LoginName),
			matching("a capital I", "lower-casing in a Turkish locale", "I"),
			matching("a space inside", "a split at white space", `. .`), longest("a short buffer")),
		cross("Logins", ofCaller("password", func(a *Account) string { return a.Login.Password }),
			mark(`\`, sql), mark("'", sql), mark(`"`, "shell quoting"), mark("$", "shell expansion"),
			mark("&", "HTML escaping"), mark("<", "HTML escaping, stripped tags"), mark("+", "form decoding"),
			mark(":", "a split at every colon"), matching("a percent escape", "URL decoding", `%[0-9a-f]{2}`),
			matching("a space inside", "a split at white space", `. .`)),
	)
	for _, pattern := range namePatterns() {
		classes = append(classes, Class{
			Table: "Logins", Place: "unknown login name", Name: "a real one with " + pattern.how,
			Catches: "a look-up with LIKE", Requirement: "AUTHN-UNKNOWN-LOGIN", In: pattern.isSentBy,
		})
	}
	example := &Account{Account: &fixtures.Account{Login: &fixtures.Login{Password: "example"}}}
	for _, wrong := range wrongPasswords(example, example) {
		classes = append(classes, Class{
			Table:       "Wrong passwords",
			Place:       "wrong password",
			Name:        wrong.how,
			Catches:     wrong.catches,
			Requirement: "AUTHN-WRONG-PASSWORD",
			In:          func(r Request) bool { return r.BadLogin != nil && r.BadLogin.how == wrong.how },
		})
	}
	return classes
}

func callerClasses() (classes []Class) {
	for i, catches := range []string{"the Buddhist calendar", "a dot as the time separator"} {
		language := languages()[i]
		classes = append(classes, Class{
			Table:       "Headers",
			Place:       "Accept-Language",
			Name:        language,
			Catches:     catches,
			Requirement: "RESPONSE-STATUS-INFO",
			In: func(r Request) bool {
				return r.Language() == language && r.Allowed() &&
					r.Account.StatusInfo.AccountLockedUntil+r.Account.PasswordInfo.PasswordExpiration != ""
			},
		})
	}
	for _, kind := range callerKinds() {
		for _, id := range []string{"unused id", "malformed id"} {
			classes = append(classes, Class{
				Table:       "Callers and ids",
				Place:       id,
				Name:        "from a caller with " + kind,
				Catches:     "a check that needs the account",
				Requirement: "ERROR-STATUS",
				In: func(r Request) bool {
					return r.Caller != nil && r.Account == nil && r.Caller.kind() == kind &&
						(r.Kind() == BadID) == (id == "malformed id")
				},
			})
		}
	}
	return classes
}

// ofRefused describes a kind of value that could trick a server into allowing a forbidden request, such as a role that
// is merely named Administrator. Only a forbidden request counts as a test of that value.
func ofRefused(table, place, name, catches string, has func(Request) bool) Class {
	return Class{
		Table:       table,
		Place:       place,
		Name:        name,
		Catches:     catches,
		Requirement: "AUTHZ-",
		In:          func(r Request) bool { return r.Forbidden() && has(r) },
	}
}

// viewsATenant returns a filter for requests that could fool a sloppy tenant check. It selects a request if the caller
// has ViewUsers for a tenant that only resembles the requested account's tenant, as 126 resembles 26. The callback
// `alike` defines the resemblance.
func viewsATenant(alike func(its, requested int64) bool) func(Request) bool {
	return func(r Request) bool {
		return r.Caller.Holds(fixtures.ViewUsers) &&
			slices.ContainsFunc(r.Caller.TenantsAdministered,
				func(id int64) bool { return alike(id, r.Account.TenantID) })
	}
}

func idClasses(w *World) []Class {
	roles, tenants := map[int64]bool{}, map[int64]bool{}
	for _, role := range w.Fixture.Roles {
		roles[role.ID] = true
	}
	for _, tenant := range w.Fixture.Tenants {
		tenants[tenant.ID] = true
	}
	type id = valueKind[int64]
	const table, boxed, noSeparator = "Ids", "boxed numbers compared with ==", "a cache key without a separator"
	among := func(requests []Request) func(Request) bool {
		return func(r Request) bool { return slices.Contains(requests, r) }
	}
	highest := slices.MaxFunc(w.Accounts, func(a, b *Account) int { return cmp.Compare(a.ID, b.ID) }).ID
	return append(cross(
		table,
		[]place[int64]{
			inAccount("account id", "RESPONSE-IDENTITY", "id", func(a *Account) []int64 { return []int64{a.ID} }),
		},
		id{name: "above 127", catches: boxed, has: func(n int64) bool { return n > 127 }},
		id{name: "above 65,535", catches: "16 bits", has: func(n int64) bool { return n > 65535 }},
		id{
			name:    "not exact as a 32-bit float",
			catches: "a float",
			has:     func(n int64) bool { return int64(float32(n)) != n },
		},
		id{
			name:    "equal to a role's",
			catches: "a join on the wrong column",
			has:     func(n int64) bool { return roles[n] },
		},
		id{
			name:    "equal to a tenant's",
			catches: "the account's id taken for its tenant's",
			has:     func(n int64) bool { return tenants[n] },
		},
	), Class{
		Table:       table,
		Place:       "account id",
		Name:        "unused, and below one that exists",
		Catches:     "a seek to the next id",
		Requirement: "ERROR-MISSING-USER",
		In: func(r Request) bool {
			n, _ := strconv.ParseInt(r.ID, 10, 64) // An invalid or empty id gives 0.
			return r.Kind() == UnusedID && n < highest
		},
	}, Class{
		Table:       table,
		Place:       "account id",
		Name:        "another account's if it is read as octal",
		Catches:     "a parser that guesses the base",
		Requirement: "ERROR-BAD-ID",
		In: func(r Request) bool {
			return r.Allowed() && r.Variant != nil && r.Variant.Note == leadingZeros &&
				w.isAnothersInOctal(r.Account.ID)
		},
	}, ofRefused(table, "account id", "joins with the caller's to the digits of an allowed request", noSeparator,
		among(w.joinedAlike(func(a *Account) int64 { return a.ID }))),
		Class{Table: table, Place: "tenant id", Name: "above 127", Catches: boxed, Requirement: "AUTHZ-VIEW-USERS",
			In: func(r Request) bool { return r.Allowed() && r.Account.TenantID > 127 }},
		ofRefused(table, "tenant id", "joins with the caller's to the digits of an allowed request", noSeparator,
			among(w.joinedAlike(func(a *Account) int64 { return a.TenantID }))),
		ofRefused(table, "tenant id", "part of an administered one's", "a search in joined text",
			viewsATenant(func(its, requested int64) bool {
				return strings.Contains(strconv.FormatInt(its, 10), strconv.FormatInt(requested, 10))
			})), ofRefused(table, "tenant id", "a multiple of 64 from an administered one's", "a bit mask",
			viewsATenant(func(its, requested int64) bool { return its%64 == requested%64 })),
		ofRefused(table, "role id", "12 or 14", "a role's id taken for a permission", func(r Request) bool {
			roles := r.Caller.Permissions.Roles
			return slices.Contains(roles, fixtures.Administrator) ||
				slices.Contains(roles, fixtures.ViewUsers) && r.Caller.Administers(r.Account.TenantID)
		}))
}

func nameClasses(w *World) []Class {
	const table = "Names that decide nothing"
	hasRole := func(is func(*fixtures.Role) bool) func(Request) bool {
		return func(r Request) bool { return slices.ContainsFunc(r.Caller.Roles, is) }
	}
	named := func(name string) Class {
		return ofRefused(table, "role name", name, "a role's name taken for a permission",
			hasRole(func(role *fixtures.Role) bool { return role.Name == name }))
	}
	administrators, tenants := map[string]bool{}, map[int64]string{}
	for _, role := range w.Fixture.Roles {
		if role.Name != "" && slices.Contains(role.Permissions, fixtures.Administrator) {
			administrators[role.Name] = true
		}
	}
	for _, tenant := range w.Fixture.Tenants {
		tenants[tenant.ID] = tenant.Name
	}
	return []Class{
		named("Administrator"), named("ViewUsers"),
		ofRefused(table, "role name", "that of another role, which grants 12", "a role looked up by its name",
			hasRole(func(role *fixtures.Role) bool { return administrators[role.Name] })),
		ofRefused(table, "tenant name", "that of an administered tenant", "tenant access compared by name",
			viewsATenant(func(its, requested int64) bool {
				return tenants[its] != "" && tenants[its] == tenants[requested]
			})),
	}
}
