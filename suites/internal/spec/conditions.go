package spec

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// Condition is a word in which specs choose their cases.
type Condition = func(Read) bool

// The permissions of the rule.
const (
	Administrator = fixtures.Administrator
	ViewUsers     = fixtures.ViewUsers
)

// Not is the opposite of a condition.
func Not(met Condition) Condition { return func(r Read) bool { return !met(r) } }

// Allowed selects the reads whose right answer is the account.
func Allowed(r Read) bool { return r.Allowed() }

// Forbidden selects good logins that ask for an account which they may not read.
func Forbidden(r Read) bool { return r.Forbidden() }

// WithDetails selects the reads with details=true.
func WithDetails(r Read) bool { return r.Details() }

// OfItself selects the reads of the caller's own account.
func OfItself(r Read) bool { return r.Subject == r.Caller }

// InOwnTenant selects subjects in the tenant that the caller belongs to.
func InOwnTenant(r Read) bool { return r.Subject.TenantID == r.Caller.TenantID }

// InAdministeredTenant selects subjects in a tenant that the caller administers.
func InAdministeredTenant(r Read) bool { return r.Caller.Administers(r.Subject.TenantID) }

// AdministersSomeTenant selects callers with any tenant access.
func AdministersSomeTenant(r Read) bool { return len(r.Caller.TenantsAdministered) > 0 }

// Holds selects callers with an effective permission.
func Holds(permission int64) Condition {
	return func(r Read) bool { return r.Caller.Holds(permission) }
}

// Lacks selects callers without it.
func Lacks(permission int64) Condition { return Not(Holds(permission)) }

// Knowing selects the subjects for which the fixture has these values.
func Knowing(properties ...string) Condition {
	return func(r Read) bool {
		return !slices.ContainsFunc(properties, func(property string) bool { return !r.Subject.Knows(property) })
	}
}

// Provided returns the reads only if one of them is the case that a requirement
// is really about, since the others alone would pass it without testing it.
func Provided(telling Condition, reads []Read) []Read {
	if !slices.ContainsFunc(reads, telling) {
		return nil
	}
	return reads
}
