package judge

import (
	"slices"
	"strings"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// This file lists the properties of an account, each with the rule for comparing it with the fixture. A test fails if
// the schema has a property that is not listed here.

// property is one documented value of an account.
type property struct {
	// path names the value by its JSON keys, such as statusInfo.status.
	path string
	// aspect is the aspect under which a wrong value is reported.
	aspect Aspect
	rule   rule
	// ignoredFor reports whether to skip this property for an account, because more than one value would be right. An
	// example is accountLocked for a lock that is about to end. It is nil for most properties.
	ignoredFor func(*model.Account) bool
}

// rule says how to get the expected value of a property, and how to compare the actual value with it.
type rule struct {
	// expected returns the value as JSON has it, or nil for an optional value that is not set.
	expected func(*model.Account) any
	compare  func(c comparison, aspect Aspect, actual value, requested *model.Account)
	// entryKeys lists the keys of each entry, if the value is a list of objects.
	entryKeys []string
}

// These two properties are returned only with details=true.
const (
	tenantNameKey   = "tenantName"
	administeredKey = "tenantsAdministered"
)

var properties = sync.OnceValue(func() []property {
	type account = *model.Account
	// The server may or may not have lifted a lock that is about to end.
	lockEnding := func(a account) bool { return a.LockEnding }
	lockTime := func(path string, of func(account) string) property {
		// Do not compare a lock's start or end time if the run cannot know it: the lock may end during the run, or the
		// fixture may leave that time for the server to fill in.
		ignored := func(a account) bool {
			return a.LockEnding || a.StatusInfo.AccountLocked && of(a) == "" && !a.WasReadBack
		}
		return property{path: path, aspect: StatusInfo, rule: timestamp(of), ignoredFor: ignored}
	}
	return []property{
		{path: "id", aspect: Identity, rule: integer(func(a account) int64 { return a.ID })},
		{path: "userName", aspect: Identity, rule: text(func(a account) string { return a.UserName })},
		{path: "tenantId", aspect: Identity, rule: integer(func(a account) int64 { return a.TenantID })},
		{
			path: "statusInfo.status", aspect: StatusInfo,
			rule: integer(func(a account) int64 { return a.StatusInfo.Status }),
		},
		{
			path: "statusInfo.accountLocked", aspect: StatusInfo, ignoredFor: lockEnding,
			rule: optionalFlag(func(a account) bool { return a.StatusInfo.AccountLocked }),
		},
		lockTime("statusInfo.accountLockedAt", func(a account) string { return a.StatusInfo.AccountLockedAt }),
		lockTime("statusInfo.accountLockedUntil", func(a account) string { return a.StatusInfo.AccountLockedUntil }),
		{
			path: "passwordInfo.passwordStatus", aspect: PasswordInfo,
			rule: integer(func(a account) int64 { return a.PasswordInfo.PasswordStatus }),
		},
		{
			path: "passwordInfo.passwordExpiration", aspect: PasswordInfo,
			rule: timestamp(func(a account) string { return a.PasswordInfo.PasswordExpiration }),
		},
		{
			path: "permissions.roles", aspect: Permissions,
			rule: ids(value.integers, func(a account) []int64 { return a.Permissions.Roles }),
		},
		{
			path: "permissions.permissions", aspect: Permissions,
			rule: ids(value.integers, func(a account) []int64 { return a.Permissions.Permissions }),
		},
		{path: "authenticationInfo.authUsers", aspect: AuthenticationInfo, rule: authUsers()},
		{path: tenantNameKey, aspect: DetailsValues, rule: text(func(a account) string { return a.Tenant.Name })},
		{
			path: administeredKey, aspect: DetailsValues,
			rule: ids(tenantIDs, func(a account) []int64 { return a.TenantsAdministered }),
		},
	}
})

// topKey returns the first key of the property's path, such as statusInfo for statusInfo.status.
func (p property) topKey() string {
	key, _, _ := strings.Cut(p.path, ".")
	return key
}

func (p property) in(root value) value {
	for key := range strings.SplitSeq(p.path, ".") {
		root = root.get(key)
	}
	return root
}

func (p property) isCompared(requested *model.Account) bool {
	return requested.Knows(p.topKey()) && (p.ignoredFor == nil || !p.ignoredFor(requested))
}

func isDetail(key string) bool { return key == tenantNameKey || key == administeredKey }

// topKeys returns the top-level JSON keys of an account, such as id and statusInfo, in a fixed order.
var topKeys = sync.OnceValue(func() (keys []string) {
	for _, p := range properties() {
		keys = append(keys, p.topKey())
	}
	return slices.Compact(keys)
})

// nestedKeys returns the keys of the objects that are nested inside an account.
var nestedKeys = sync.OnceValue(func() (keys []string) {
	for _, p := range properties() {
		keys = slices.Concat(keys, strings.Split(p.path, ".")[1:], p.rule.entryKeys)
	}
	return keys
})

// Keys returns every documented key of an account, at any depth.
func Keys() []string { return slices.Concat(topKeys(), nestedKeys()) }

// Expected returns the JSON value that an account should have at a path, such as statusInfo or statusInfo.status. An
// optional value that is not set, such as a password's expiry, is given as `unset`. The result is nil for an
// undocumented path.
func Expected(account *model.Account, path string, unset any) any {
	members := map[string]any{}
	for _, p := range properties() {
		key, isMember := strings.CutPrefix(p.path, path+".")
		if p.path != path && !isMember {
			continue
		}
		expected := p.rule.expected(account)
		if expected == nil {
			expected = unset
		}
		if !isMember {
			return expected
		}
		members[key] = expected
	}
	if len(members) == 0 {
		return nil
	}
	return members
}
