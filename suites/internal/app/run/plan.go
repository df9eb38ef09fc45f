package run

import (
	"cmp"
	"context"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Plan is the result of a dry run: which test cases the specs would have with a fixture, and how many requests they
// would send.
type Plan struct {
	World    *model.World
	Table    *tally.Table
	Requests int
}

// NewPlan runs the specs as a dry run, which sends nothing.
func NewPlan(
	ctx context.Context, cfg config.Config, conn *connection.Connection, f *fixtures.Fixture, driver Driver,
) (Plan, error) {
	quiet := runlog.New(nil)
	table, err := NewTable(cfg, conn, quiet)
	if err != nil || driver.Specs == nil {
		return Plan{}, cmp.Or[error](err, target.Interrupted(ctx))
	}
	world, planned, err := OpenSession(cfg, conn, f, quiet)
	if err != nil {
		return Plan{}, err
	}
	requests := planned.PlanOnly()
	planned.Preflight(ctx)
	driver.Specs(newSetup(cfg, conn, outcome{world: world, session: planned}, table, quiet))
	return Plan{World: world, Table: table, Requests: int(requests.Load())}, ctx.Err()
}
