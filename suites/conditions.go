package suites

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// The words in which specs choose their cases.

type condition = func(model.Read) bool

const (
	administrator = fixtures.Administrator
	viewUsers     = fixtures.ViewUsers
)

func not(holds condition) condition { return func(r model.Read) bool { return !holds(r) } }

func allowed(r model.Read) bool { return r.Allowed() }

func forbidden(r model.Read) bool { return r.Forbidden() }

func withDetails(r model.Read) bool { return r.Details() }

func ofItself(r model.Read) bool { return r.Subject == r.Caller }

func inOwnTenant(r model.Read) bool { return r.Subject.TenantID == r.Caller.TenantID }

func inAdministeredTenant(r model.Read) bool { return r.Caller.Administers(r.Subject.TenantID) }

func administersSomeTenant(r model.Read) bool { return len(r.Caller.TenantsAdministered) > 0 }

func holds(permission int64) condition {
	return func(r model.Read) bool { return r.Caller.Holds(permission) }
}

func lacks(permission int64) condition { return not(holds(permission)) }

// knowing selects the subjects for which the fixture has these values.
func knowing(properties ...string) condition {
	return func(r model.Read) bool {
		return !slices.ContainsFunc(properties, func(property string) bool { return !r.Subject.Knows(property) })
	}
}

// provided returns the reads only if one of them is the case that a requirement
// is really about, since the others alone would pass it without testing it.
func provided(telling condition, reads []model.Read) []model.Read {
	if !slices.ContainsFunc(reads, telling) {
		return nil
	}
	return reads
}
