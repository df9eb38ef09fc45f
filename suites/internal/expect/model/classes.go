package model

import (
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// This file lists the kinds of value that test data should have, such as a userName with a comma. The code calls each
// kind a class. If the suite misses a fault because no account has the value that shows it, add a class here.

// Class is a kind of value that a run should test, such as a userName with a comma. The report lists the classes that a
// run has not tested.
type Class struct {
	// Place says where the value occurs, such as userName, and Name says what is special about it, such as "two
	// spaces". Catches names a fault that only such a value reveals. Table is the table of docs/contributing/values.md
	// that lists the class.
	Table, Place, Name, Catches string
	// Requirement is the requirement that must check such a value for the class to count as tested. It is an id such as
	// RESPONSE-IDENTITY, or the start of several ids, such as AUTHZ-.
	Requirement string
	// In reports whether a request, or the response expected for it, has a value of this class.
	In func(Request) bool
}

// Classes returns every class of values that a run can test.
func (w *World) Classes() []Class {
	return slices.Concat(textClasses(), timeClasses(), listClasses(), accountClasses(), requestClasses(w))
}

// place is a part of a request or of its expected response, such as userName, with a function that returns the values
// there.
type place[T any] struct {
	name, requirement string
	values            func(Request) []T
}

// valueKind is a feature that a value can have, such as "contains a comma". Applied to one field, such as userName, it
// gives a Class.
type valueKind[T any] struct {
	name, catches string
	has           func(T) bool
}

func cross[T any](table string, places []place[T], traits ...valueKind[T]) (classes []Class) {
	for _, t := range traits {
		for _, p := range places {
			classes = append(classes,
				Class{Table: table, Place: p.name, Name: t.name, Catches: t.catches, Requirement: p.requirement,
					In: func(r Request) bool { return slices.ContainsFunc(p.values(r), t.has) }})
		}
	}
	return classes
}

// inAccount returns the place for one field of the returned account, such as userName. A value counts as tested there
// once an allowed request with details=true has asked for an account with that value.
func inAccount[T any](name, requirement, property string, values func(*Account) []T) place[T] {
	return place[T]{name: name, requirement: requirement, values: func(r Request) []T {
		if !r.Details() || !r.Allowed() || !r.Account.Knows(property) {
			return nil
		}
		return values(r.Account)
	}}
}

func matching(name, catches, pattern string) valueKind[string] {
	return valueKind[string]{name: name, catches: catches, has: regexp.MustCompile(pattern).MatchString}
}

func mark(text, catches string) valueKind[string] {
	return valueKind[string]{
		name:    "`" + text + "`",
		catches: catches,
		has:     func(value string) bool { return strings.Contains(value, text) },
	}
}

func longest(catches string) valueKind[string] {
	return valueKind[string]{name: "128 characters", catches: catches,
		has: func(text string) bool { return utf8.RuneCountInString(text) == fixtures.MaxNameLength }}
}

func loginNames(a *Account) (names []string) {
	for _, user := range a.AuthUsers() {
		names = append(names, user.AuthUserName)
	}
	return names
}

func textClasses() []Class {
	const split, joined = "a joined list that is split again", "JSON built from text"
	return cross("Text", []place[string]{
		inAccount("userName", "RESPONSE-IDENTITY", "userName",
			func(a *Account) []string { return []string{a.UserName} }),
		inAccount("authUserName", "RESPONSE-AUTH-INFO", "authenticationInfo", loginNames),
		inAccount("tenantName", "DETAILS-VALUES", "tenantName",
			func(a *Account) []string { return []string{a.Tenant.Name} }),
	},
		mark(",", split), mark(";", split), mark("|", split), mark(`\`, joined), mark(`"`, joined),
		mark("'", "SQL built from text"), mark("%", "LIKE, format strings"), mark("_", "LIKE"),
		mark("&", "HTML escaping"), mark("<", "stripped tags"), mark("$", "templates"),
		matching("a percent escape", "URL decoding", `%[0-9A-F]{2}`),
		matching("two spaces", "collapsed white space", `  `),
		matching("only digits, with a leading 0", "numeric coercion", `^0\d+$`),
		matching("`null`", "text taken for no value", `^null$`),
		matching("a Unicode escape", "decoding twice", `\\u[0-9a-f]{4}`),
		matching("upper and lower case", "case folding", `[A-Z].*[a-z]`),
		matching("Latin-1", "an ASCII column", `[\x{a0}-\x{ff}]`),
		matching("beyond Latin-1", "a Latin-1 column or connection", `[\x{400}-\x{ffff}]`),
		matching("beyond 16 bits", "three-byte UTF-8", `[\x{10000}-\x{10ffff}]`),
		matching("a combining accent", "normalization", `[\x{300}-\x{36f}]`),
		longest("a short column"),
	)
}

func timeClasses() []Class {
	type when = valueKind[time.Time]
	// sunday returns a function that tells whether a time is in the hour of a daylight saving change. For example,
	// sunday(time.March, 25, 2) matches 02:00 to 02:59 on the first Sunday from 25 March on.
	sunday := func(month time.Month, first, hour int) func(time.Time) bool {
		return func(at time.Time) bool {
			return at.Month() == month && at.Weekday() == time.Sunday && at.Hour() == hour &&
				at.Day() >= first && at.Day() < first+7
		}
	}
	clock := func(text string) func(time.Time) bool {
		return func(at time.Time) bool { return at.Format(time.TimeOnly) == text }
	}
	const local = "a round trip through local time"
	return cross("Timestamps", []place[time.Time]{
		inAccount("timestamp", "RESPONSE-STATUS-INFO", "statusInfo", func(a *Account) (times []time.Time) {
			for _, text := range []string{
				a.StatusInfo.AccountLockedAt, a.StatusInfo.AccountLockedUntil, a.PasswordInfo.PasswordExpiration,
			} {
				if text != "" {
					at, _ := time.Parse(fixtures.TimeLayout, text) // the fixture is valid
					times = append(times, at)
				}
			}
			return times
		}),
	},
		when{name: "midnight", catches: "a dropped time, hour 24", has: clock("00:00:00")},
		when{name: "noon", catches: "a 12-hour clock", has: clock("12:00:00")},
		when{name: "afternoon, with seconds", catches: "a 12-hour clock, cut seconds",
			has: func(at time.Time) bool { return at.Hour() > 12 && at.Second() > 0 }},
		when{name: "an hour that Europe skips", catches: local, has: sunday(time.March, 25, 2)},
		when{name: "an hour that Europe repeats", catches: local, has: sunday(time.October, 25, 2)},
		when{name: "an hour that America skips", catches: local, has: sunday(time.March, 8, 2)},
		when{name: "an hour that America repeats", catches: local, has: sunday(time.November, 1, 1)},
		when{
			name:    "29 February",
			catches: "date arithmetic",
			has:     func(at time.Time) bool { return at.Format("01-02") == "02-29" },
		},
		when{
			name:    "a day in the next year's first week",
			catches: "the week's year for the year",
			has: func(at time.Time) bool {
				year, _ := at.ISOWeek()
				return year > at.Year()
			},
		},
		when{name: "after 2038", catches: "32-bit time", has: func(at time.Time) bool { return at.Year() > 2038 }})
}

func listClasses() []Class {
	length := func(name, requirement, property string, of func(*Account) int) place[int] {
		return inAccount(name, requirement, property, func(a *Account) []int { return []int{of(a)} })
	}
	between := func(name, catches string, least, most int) valueKind[int] {
		return valueKind[int]{name: name, catches: catches, has: func(n int) bool { return least <= n && n <= most }}
	}
	const permissions, logins, many = "RESPONSE-PERMISSIONS", "RESPONSE-AUTH-INFO", 1 << 30
	all := []place[int]{
		length("permissions", permissions, "permissions",
			func(a *Account) int { return len(a.Permissions.Permissions) }),
		length("tenantsAdministered", "DETAILS-VALUES", "tenantsAdministered",
			func(a *Account) int { return len(a.TenantsAdministered) }),
		length("roles", permissions, "permissions", func(a *Account) int { return len(a.Roles) }),
		length("authUsers", logins, "authenticationInfo", func(a *Account) int { return len(a.AuthUsers()) }),
	}
	joined := length("authUsers", logins, "authenticationInfo",
		func(a *Account) int { return len(strings.Join(loginNames(a), ",")) })
	return slices.Concat(
		cross("Lists", all[:2], between("no entry", "an inner join, a split of no text", 0, 0)),
		cross("Lists", all, between("one entry", "an unwrapped entry", 1, 1),
			between("two entries", "only the first row", 2, 2), between("more than ten entries", "a page of ten", 11,
				many)),
		cross("Lists", []place[int]{joined}, between("over 1,024 bytes when joined", "GROUP_CONCAT", 1025, 4000),
			between("over 4,000 bytes when joined", "LISTAGG, STRING_AGG", 4001, many)),
	)
}

func accountClasses() []Class {
	is := func(requirement, property, name, catches string, has func(*Account) bool) []Class {
		itself := inAccount("account", requirement, property, func(a *Account) []*Account { return []*Account{a} })
		return cross("Accounts", []place[*Account]{itself}, valueKind[*Account]{name: name, catches: catches, has: has})
	}
	return slices.Concat(
		is("RESPONSE-STATUS-INFO", "statusInfo", "a lock without an end", "a missing null check",
			(*Account).lockedForGood),
		is("RESPONSE-PASSWORD-INFO", "passwordInfo", "a password to be reset that has no expiry",
			"passwordStatus derived from the expiry", func(a *Account) bool {
				return a.PasswordInfo == fixtures.PasswordInfo{PasswordStatus: fixtures.PasswordMustReset}
			}),
		is("RESPONSE-IDENTITY", "userName", "`@` in its name", "a stripped domain",
			func(a *Account) bool { return strings.Contains(a.UserName, "@") }),
		is("RESPONSE-AUTH-INFO", "authenticationInfo", "a login at an external service",
			"a constant authServiceId, logins keyed by name", func(a *Account) bool {
				return slices.ContainsFunc(a.AuthUsers(),
					func(user fixtures.AuthUser) bool { return user.AuthServiceID != fixtures.InternalAuthService })
			}),
	)
}
