package spec

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// Condition is a filter with which a spec selects its requests.
type Condition = func(Request) bool

// These are the two permissions that the authorization rule names.
const (
	Administrator = fixtures.Administrator
	ViewUsers     = fixtures.ViewUsers
)

// Not is the opposite of a condition.
func Not(met Condition) Condition { return func(r Request) bool { return !met(r) } }

// Allowed selects the requests in which a valid login asks for an account that it may read.
func Allowed(r Request) bool { return r.Allowed() }

// Forbidden selects the requests in which a valid login asks for an account that it may not read.
func Forbidden(r Request) bool { return r.Forbidden() }

// WithDetails selects the requests with details=true.
func WithDetails(r Request) bool { return r.Details() }

// OfItself selects the requests for the caller's own account.
func OfItself(r Request) bool { return r.Account == r.Caller }

// InOwnTenant selects requested accounts in the tenant that the caller belongs to.
func InOwnTenant(r Request) bool { return r.Account.TenantID == r.Caller.TenantID }

// InAdministeredTenant selects requested accounts in a tenant that the caller administers.
func InAdministeredTenant(r Request) bool { return r.Caller.Administers(r.Account.TenantID) }

// AdministersSomeTenant selects callers that administer at least one tenant.
func AdministersSomeTenant(r Request) bool { return len(r.Caller.TenantsAdministered) > 0 }

// Holds selects callers that have a permission, explicitly or through a role.
func Holds(permission int64) Condition {
	return func(r Request) bool { return r.Caller.Holds(permission) }
}

// Lacks selects callers that do not have a permission.
func Lacks(permission int64) Condition { return Not(Holds(permission)) }

// Knowing selects a request if the fixture gives the requested account's value for each of these properties.
func Knowing(properties ...string) Condition {
	return func(r Request) bool {
		return !slices.ContainsFunc(properties, func(property string) bool { return !r.Account.Knows(property) })
	}
}

func meetsAll(r Request, conditions []Condition) bool {
	return !slices.ContainsFunc(conditions, func(met Condition) bool { return !met(r) })
}
