package doctor

import (
	"context"
	"errors"
	"fmt"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/dataset"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
)

// checkProvisioning checks whether a run with --provision is likely to work. It creates nothing on the server.
func (d doctor) checkProvisioning(ctx context.Context) error {
	dataset.PointOutJournals(d.cfg, d.conn, d.log)
	admin, err := live.LogIn(ctx, d.conn.Client, d.cfg.Login)
	if err := d.showStages(err); err != nil {
		return err
	}
	dataset.PointOutRuns(ctx, d.cfg, d.conn, admin, d.log)
	var own *fixtures.Fixture
	var warnings []string
	err = d.step("provision", func() (string, error) {
		journal, err := dataset.NewJournal(d.cfg, d.conn)
		if err != nil {
			return "", err
		}
		own, warnings, err = admin.Provisioner(journal, 0).Foresee(ctx)
		return "the journal can be written, and the three lists can be read", errors.Join(err, journal.Discard())
	})
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		d.line("note", "", warning)
	}
	if own != nil {
		if err := d.step("endpoint", func() (string, error) {
			return "it responds to --user", d.tryEndpoint(ctx, own)
		}); err != nil {
			return err
		}
	}
	d.checkPort()
	err = d.checkCoverage(ctx, live.Provisional(""))
	fmt.Fprintln(d.out,
		"Only a write can show whether the server lets objects be deleted. A run first tries an unprivileged one, "+
			"and stops if it stays.\nNor can it foresee which names, passwords, roles and changes the server will "+
			"refuse or alter, or how soon they show.\nA run goes on without what it cannot create, "+
			"and says which requirements that leaves untested.")
	return err
}

func (d doctor) tryEndpoint(ctx context.Context, own *fixtures.Fixture) error {
	world, opened, err := run.OpenSession(d.cfg, d.conn, own, runlog.New(nil))
	if err != nil || !world.BestRequest().Allowed() {
		return err
	}
	return preflight(ctx, opened)
}
