package doctor

import (
	"cmp"
	"context"
	"fmt"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/ginkgorun"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

func (d doctor) plan(ctx context.Context, f *fixtures.Fixture) (plan run.Plan, err error) {
	refusal := ginkgorun.Alone(ctx, d.areas, func(ctx context.Context, driver run.Driver) {
		plan, err = run.NewPlan(ctx, d.cfg, d.conn, f, driver)
	})
	return plan, cmp.Or(refusal, err)
}

func (d doctor) checkCoverage(ctx context.Context, f *fixtures.Fixture) error {
	plan, err := d.plan(ctx, f)
	if err != nil {
		return err
	}
	result := report.Result{Requirements: plan.Table.Results()}
	var gaps []string
	for _, q := range result.Requirements {
		if q.NoCase {
			gaps = append(gaps, fmt.Sprintf("%s (%s) needs %s", q.ID, q.Level, plan.Table.Row(q.ID).Needs))
		}
	}
	result.Decide(d.cfg.Policy())
	switch {
	case result.Verdict == report.Inconclusive:
		d.line("FAILED", "coverage", "")
		err = &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("%d requirements have no test case, so a run would be inconclusive", len(gaps)),
			Fix: "Add the accounts named above to the fixture, run with --user and --provision, " +
				"or accept the gap with --allow-untested.",
		}
	case gaps != nil:
		d.line("ok", "coverage", "with gaps that these settings accept")
	default:
		d.line("ok", "coverage", "every chosen requirement has a test case")
	}
	for _, gap := range gaps {
		d.line("", "", gap)
	}
	d.line("note", "coverage", "a full run would test "+plan.World.Planned().String())
	fmt.Fprintf(d.out, "\nA run would send about %d requests.\n", plan.Requests+run.RequestsOutsidePlan(d.cfg, f))
	return err
}
