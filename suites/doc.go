// Package suites is the conformance suite for GET /api/admin/users/{id} of
// Progress DataDirect Hybrid Data Pipeline.
//
// [Test] judges a server from a plain Go test, [Register] adds the specs to a
// Ginkgo suite, and [Run] returns the result to a program. All three take the
// same [Settings] and reach the same verdict.
//
// The specs are in this folder, a file for each area of the requirements.
package suites

import (
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

// areas are in the order in which they run. What can draw a ban comes last.
func areas() []spec.Area {
	return []spec.Area{
		responseSpecs, detailsSpecs, authorizationSpecs, portSpecs, errorSpecs,
		changeSpecs, refusalSpecs, authenticationSpecs, variantSpecs, spellingSpecs,
	}
}
