package run

import (
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// claim returns the report's statement of what was tested. The world is nil if the run ended before it had its test
// data.
func claim(cfg config.Config, world *model.World, redact func(string) string) report.Claim {
	c := report.NewClaim()
	c.Implementation, c.Route = redact(strings.TrimSpace(cfg.Implementation)), route(cfg)
	if world != nil {
		c.StandardAccountsLacking = world.StandardAccountsLacking()
		c.StandardFixture = c.StandardAccountsLacking == 0
	}
	return c
}

func route(cfg config.Config) report.Route {
	switch {
	case cfg.Provision:
		return report.RouteProvision
	case cfg.User != "":
		return report.RouteReadOnly
	case model.PrefixOf(cfg.Fixture) != "":
		return report.RouteKept
	}
	return report.RouteFixture
}
