package doctor

import (
	"context"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/run"
)

// checkProvisioning creates nothing.
func (d doctor) checkProvisioning(ctx context.Context) error {
	run.PointOutJournals(d.cfg, d.conn, d.log)
	_, err := live.LogIn(ctx, d.conn.Client, d.cfg.Login)
	if err := d.showStages(err); err != nil {
		return err
	}
	d.line("ok", "fixture", "--provision will create the standard fixture")
	return d.checkCoverage(ctx, live.Provisional(""))
}
