package run

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
)

func selects(cfg config.Config, prefixes ...string) bool {
	return slices.ContainsFunc(cfg.Selected, func(id string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(id, prefix) })
	})
}

// expectedRequests estimates the number of requests, for the progress lines. An exact count would need a dry run of the
// specs, but Ginkgo runs them only once.
func expectedRequests(cfg config.Config, w *model.World) int {
	const variants, badIDs = 120, 65
	allowed := 0
	for _, request := range w.Matrix {
		if request.Allowed() {
			allowed++
		}
	}
	expected := len(w.Callers)
	add := func(requests int, prefixes ...string) {
		if selects(cfg, prefixes...) {
			expected += requests
		}
	}
	add(allowed, "RESPONSE-", "DETAILS-", "AUTHZ-", "AUTHN-BASIC")
	add(len(w.Matrix)-allowed, "AUTHZ-", "RESPONSE-NO-PASSWORD", "ERROR-REFUSAL-ENVELOPE")
	add(len(w.Bursts()), "RESPONSE-ISOLATION")
	add(badIDs, "ERROR-")
	add(len(w.Anonymous)+len(w.Malformed)+logins.Nodes*len(w.WrongPasswords), "AUTHN-")
	add(variants, "AUTHZ-SPELLING")
	if cfg.Provision {
		expected += requestsAfterFixture(cfg, w.Fixture)
	}
	return expected
}

// requestsAfterFixture estimates how many requests a provisioned run sends for the CHANGE requirements and for its
// clean-up.
func requestsAfterFixture(cfg config.Config, f *fixtures.Fixture) int {
	const changes = 1450
	requests := 2 * requestsToProvision(f) / 3
	if selects(cfg, "CHANGE-") {
		requests += changes
	}
	return requests
}

// RequestsOutsidePlan estimates the requests that a dry run does not count: those that discover the fixture, or create,
// change and remove it.
func RequestsOutsidePlan(cfg config.Config, f *fixtures.Fixture) int {
	switch {
	case cfg.Provision:
		return requestsToProvision(f) + requestsAfterFixture(cfg, f)
	case cfg.User != "":
		return 2*len(f.Accounts) + len(f.Roles)
	}
	return 0
}

// requestsToProvision estimates the requests that create a fixture. Each account takes a create, some reads and about
// one PUT.
func requestsToProvision(f *fixtures.Fixture) int {
	return 6*len(f.Accounts) + 2*(len(f.Roles)+len(f.Tenants))
}
