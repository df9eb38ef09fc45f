// Package dataset manages the test data of a run. It takes a given fixture, or discovers or provisions one, and
// afterwards keeps or removes what it created. It also implements the cleanup command.
package dataset

import (
	"context"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
)

// Dataset is the test data of one run: the fixture, and for a provisioned run the means to remove it again.
type Dataset struct {
	Fixture *fixtures.Fixture
	// Admin is logged in as --user. It is nil for a run with --fixture.
	Admin *live.Admin

	// These fields are set only with --provision. Provisioner creates the test data, and the other three say what went
	// wrong.
	//
	// Gaps describes what the server refused or altered. Troubles lists the objects that a fault of the server has
	// spoiled. ShownWrongly lists the values that the other admin operations return differently from what the run sent.
	Provisioner  *live.Provisioner
	Gaps         []string
	Troubles     []live.Trouble
	ShownWrongly []live.Difference
	// TakenFromEndpoint lists the properties, such as statusInfo, whose expected values the run had to read from the
	// endpoint under test. Those properties cannot be tested, because the endpoint would be compared with itself.
	TakenFromEndpoint []string
	// HasChanged is true if the data that the run created is no longer as the run wrote it.
	HasChanged bool

	cfg     config.Config
	conn    *connection.Connection
	log     *runlog.Log
	journal *live.Journal
	// beginRemoval and endRemoval create and delete the file that tells a concurrent cleanup command to wait for this
	// run.
	beginRemoval, endRemoval func()
}

// Obtain gets the run's test data. It uses the given fixture, or else discovers or provisions one. Always call Remove
// on the result, even after an error.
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
