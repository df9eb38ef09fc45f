package standing

import (
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Tenant is the evidence on a tenant that appears in an account's tenantsAdministered, but is not in the fixture.
type Tenant struct {
	// Name is the tenant's name, or "" if the server did not give one.
	Name string
	// Vanished is true if the server knows no such tenant, and the next response for the account no longer lists it.
	Vanished bool
	// OtherRunAtWork is true if another run of the suite was seen to create or delete tenants at the time.
	OtherRunAtWork bool
}

// OfTenant decides whether an unexpected tenant in tenantsAdministered is another run's test data, and so may be
// ignored. Such tenants appear in the account of the administrator who started that run. If OfTenant cannot tell, it
// returns the reason as `doubt`.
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
		Fix:   "No other run was seen at work. Unless somebody has just deleted that tenant, the server made it up.",
	}
}
