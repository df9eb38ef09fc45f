package suites

import (
	"context"
	"fmt"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// obtainFixture returns the fixture that was given, or else discovers or provisions one.
func (r *run) obtainFixture() (*fixtures.Fixture, error) {
	if r.settings.Fixture != nil {
		return r.settings.Fixture, nil
	}
	var err error
	if r.settings.Provision {
		if r.journal, err = r.newJournal(); err != nil {
			return nil, err
		}
	}
	if r.admin, err = live.LogIn(r.ctx, r.conn.Client, r.login); err != nil {
		return nil, err
	}
	if r.journal == nil {
		r.progress.at("discovery")
		return r.admin.Discover(r.ctx)
	}
	r.progress.at("provisioning")
	r.ledger.NamePrefix = r.journal.Prefix
	r.notice(fmt.Sprintf("Creating temporary tenants, roles and accounts named %s*. They are removed afterwards, so curl lines for them will not work.", r.journal.Prefix))
	return r.admin.Provision(r.ctx, r.journal)
}

func (r *run) newJournal() (*live.Journal, error) {
	dir, err := r.settings.journalDir()
	if err != nil {
		return nil, err
	}
	return live.NewJournal(dir, r.conn.Identity())
}

func (r *run) removeProvisioned() {
	if r.journal == nil {
		return
	}
	if r.admin != nil {
		r.progress.at("clean-up")
		sweep := r.admin.CleanUp(context.WithoutCancel(r.ctx), r.journal, false)
		r.result.Leftovers = sweep.Left
		for _, object := range sweep.Unanswered {
			r.result.Leftovers = append(r.result.Leftovers, object+": not found, but its create got no answer and may yet take effect")
		}
	}
	if len(r.result.Leftovers) > 0 {
		r.result.Leftovers = append(r.result.Leftovers, "To remove these: "+r.settings.cleanupCommand(r.conn.Client))
		r.journal.Release()
	} else if err := r.journal.Discard(); err != nil {
		r.notice("The finished clean-up journal could not be removed: " + err.Error())
	}
}

// pointOutJournals tells of earlier runs against this server that did not clean up.
func (r *run) pointOutJournals() {
	dir, err := r.settings.journalDir()
	if err != nil || r.settings.Handler != nil {
		return
	}
	journals, err := live.Abandoned(dir)
	if err != nil {
		r.notice("A clean-up journal cannot be read: " + target.Printable(err.Error()))
	}
	for _, journal := range journals {
		if journal.Target == r.conn.Identity() {
			command := r.settings.cleanupCommand(r.conn.Client)
			if r.settings.User == "" {
				command += " --user NAME"
			}
			r.notice(fmt.Sprintf("An earlier run left the unfinished journal %s. Accounts named %s*, administrators among them, may still be on the server. To remove them: %s",
				journal.Path, journal.Prefix, command))
		}
		journal.Release()
	}
}
