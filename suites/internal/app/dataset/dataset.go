// Package dataset is the test data of a run: it takes a fixture as given, discovers one or provisions one, and then
// keeps or removes what it has created. It also has the cleanup command.
package dataset

import (
	"context"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
)

// Dataset is a fixture that the server holds, and what it takes to remove it again.
type Dataset struct {
	Fixture *fixtures.Fixture
	// Admin is the login of --user, or nil.
	Admin *live.Admin

	// Maker is nil unless the run provisions. Gaps are what the server would not hold as it was sent, and Troubles
	// those gaps that are no policy. ShownWrongly are the values that the other operations do not show as they were
	// sent.
	Provisioner  *live.Provisioner
	Gaps         []string
	Troubles     []live.Trouble
	ShownWrongly []live.Difference
	// TakenFromEndpoint are the properties whose expected values are the endpoint's own, and so cannot be tested.
	TakenFromEndpoint []string
	// HasChanged is true if the data that the run created is no longer as the run wrote it.
	HasChanged bool

	cfg     config.Config
	conn    *connection.Connection
	log     *runlog.Log
	journal *live.Journal
	// These tell a cleanup command on this machine to wait.
	beginRemoval, endRemoval func()
}

// Obtain takes the fixture that was given, with the server's ids, or else discovers or provisions one.
// Call Remove on the result, also after an error.
func Obtain(
	ctx context.Context, cfg config.Config, conn *connection.Connection, log *runlog.Log,
) (d *Dataset, err error) {
	d = &Dataset{cfg: cfg, conn: conn, log: log}
	PointOutJournals(cfg, conn, log)
	if failure := d.checkKept(ctx); failure != nil {
		return d, failure
	}
	switch {
	case cfg.IDsByName:
		d.Fixture, err = lookUpIDs(ctx, cfg.Fixture, conn)
	case cfg.Fixture != nil:
		d.Fixture = cfg.Fixture
	case cfg.Provision:
		err = d.provision(ctx)
	default:
		err = d.discover(ctx)
	}
	return d, err
}

func (d *Dataset) discover(ctx context.Context) (err error) {
	d.log.At("discovery")
	d.Admin, err = live.LogIn(ctx, d.conn.Client, d.cfg.Login)
	if err != nil {
		return err
	}
	PointOutRuns(ctx, d.cfg, d.conn, d.Admin, d.log)
	d.Fixture, err = d.Admin.Discover(ctx)
	return err
}
