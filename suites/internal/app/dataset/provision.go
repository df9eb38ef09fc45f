package dataset

import (
	"context"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
)

func (d *Dataset) provision(ctx context.Context) (err error) {
	d.journal, err = NewJournal(d.cfg, d.conn)
	if err != nil {
		return err
	}
	d.beginRemoval, d.endRemoval = announceRemoval(ctx, d.journal)
	d.Admin, err = live.LogIn(ctx, d.conn.Client, d.cfg.Login)
	if err != nil {
		return err
	}
	d.log.At("provisioning")
	PointOutRuns(ctx, d.cfg, d.conn, d.Admin, d.log)
	// Print the cleanup command now. If the process is killed, there will be no chance to print it later.
	d.log.Notice("Creating tenants, roles and accounts named " + d.journal.Prefix + "*. " +
		"If this process is killed, remove them with: " + d.cfg.CleanupCommand(d.conn.Client, d.journal.Prefix))
	d.Provisioner, d.Fixture = d.Admin.Provisioner(d.journal, d.cfg.Settle), live.Provisional(d.journal.Prefix)
	if err := d.Provisioner.Create(ctx, d.Fixture); err != nil {
		return err
	}
	d.Gaps, d.Troubles = d.Provisioner.Shortfalls(), d.Provisioner.Troubles()
	d.ShownWrongly = d.Provisioner.ShownWrongly()
	d.TakenFromEndpoint = d.Provisioner.TakenFromEndpoint()
	if d.Gaps != nil {
		d.log.Notice("The server did not accept or show everything as it was sent: " + strings.Join(d.Gaps, "; ") + ".")
	}
	return nil
}

// Prefix returns the prefix of the names of the run's objects. Call it only in a provisioned run.
func (d *Dataset) Prefix() string { return d.journal.Prefix }

// NewJournal creates the journal file of a provisioned run.
func NewJournal(cfg config.Config, conn *connection.Connection) (*live.Journal, error) {
	dir, err := cfg.Journals()
	if err != nil {
		return nil, err
	}
	return live.NewJournal(dir, conn.Identity())
}

// Remove deletes the provisioned objects that are not kept, even after an interrupt. If some objects may be left on the
// server, it returns a line for each, and a last line with the cleanup command.
func (d *Dataset) Remove(ctx context.Context) []string {
	if d.journal == nil {
		return nil
	}
	d.beginRemoval()
	defer d.endRemoval()
	var sweep live.Sweep
	if d.Provisioner != nil {
		d.log.At("clean-up")
		sweep = d.Admin.CleanUp(context.WithoutCancel(ctx), d.journal, false)
		if notice := d.Admin.CuredErrors(); notice != "" {
			d.log.Notice(notice)
		}
	}
	if len(sweep.Left) > 0 {
		d.journal.Release()
		return append(sweep.Left, "To remove these: "+d.cfg.CleanupCommand(d.conn.Client, ""))
	}
	if err := d.journal.Discard(); err != nil {
		d.log.Notice("The finished clean-up journal could not be removed: " + err.Error())
	}
	return nil
}

// NoteShownWrongly takes the ids of accounts that the endpoint showed with wrong values right after their creation. It
// records which of those values the other admin operations show wrongly too, so that the run does not later take them
// for somebody's edit.
func (d *Dataset) NoteShownWrongly(ctx context.Context, ids []int64) {
	d.ShownWrongly = append(d.ShownWrongly, d.Provisioner.NoteShownWrongly(ctx, d.Fixture, ids)...)
}
