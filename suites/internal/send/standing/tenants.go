package standing

import (
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Tenant is the evidence on a tenant that an account administers although the fixture lacks it.
type Tenant struct {
	// Name is "" if the server tells none.
	Name string
	// Vanished means that the server has no such tenant, and that the account's next response lacks it too.
	Vanished bool
	// OtherRunAtWork means that another run was seen to create or delete tenants.
	OtherRunAtWork bool
}

// OfTenant reports whether a tenant is another run's test data, which is then left out of the comparison. The
// administrator who provisions has access to each tenant that it creates. With a doubt, the response does not count.
func OfTenant(t Tenant) (isAnotherRuns bool, doubt *target.Failure) {
	switch {
	case !t.Vanished:
		return live.PrefixOf(t.Name) != "", nil
	case t.OtherRunAtWork:
		return true, nil
	}
	return false, &target.Failure{
		Stage: target.StageAnswer,
		Cause: "tenantsAdministered had a tenant that the server does not know, and the next response did not",
		Fix:   "No other run was at work. Unless somebody has just deleted that tenant, the server made it up.",
	}
}
