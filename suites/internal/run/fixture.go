package run

import (
	"context"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/config"
)

// Source is a fixture that the server holds, and what it takes to remove it again.
type Source struct {
	Fixture *fixtures.Fixture

	admin   *live.Admin
	journal *live.Journal
}

// ObtainFixture returns the fixture that was given, or else discovers or provisions one.
func ObtainFixture(ctx context.Context, cfg config.Config, conn *Connection, log *Log) (s Source, err error) {
	PointOutJournals(cfg, conn, log)
	if s.Fixture = cfg.Fixture; s.Fixture != nil {
		return s, nil
	}
	if cfg.Provision {
		if s.journal, err = newJournal(cfg, conn); err != nil {
			return s, err
		}
	}
	if s.admin, err = live.LogIn(ctx, conn.Client, cfg.Login); err != nil {
		return s, err
	}
	if !cfg.Provision {
		log.At("discovery")
		s.Fixture, err = s.admin.Discover(ctx)
		return s, err
	}
	log.At("provisioning")
	log.Notice("Creating temporary tenants, roles and accounts named " + s.prefix() + "*. " +
		"They are removed afterwards, so curl lines for them will not work.")
	s.Fixture, err = s.admin.Provision(ctx, s.journal)
	return s, err
}

func newJournal(cfg config.Config, conn *Connection) (*live.Journal, error) {
	dir, err := cfg.Journals()
	if err != nil {
		return nil, err
	}
	return live.NewJournal(dir, conn.Identity())
}

func (s Source) prefix() string {
	if s.journal == nil {
		return ""
	}
	return s.journal.Prefix
}

// remove deletes what was provisioned, also after an interrupt, and returns what may be left.
func (s Source) remove(ctx context.Context, cfg config.Config, conn *Connection, log *Log) []string {
	if s.journal == nil {
		return nil
	}
	var sweep live.Sweep
	if s.admin != nil {
		log.At("clean-up")
		sweep = s.admin.CleanUp(context.WithoutCancel(ctx), s.journal, false)
	}
	for _, object := range sweep.Unanswered {
		sweep.Left = append(sweep.Left, object+": not found, but its create got no answer and may yet take effect")
	}
	if len(sweep.Left) > 0 {
		s.journal.Release()
		return append(sweep.Left, "To remove these: "+cfg.CleanupCommand(conn.Client))
	}
	if err := s.journal.Discard(); err != nil {
		log.Notice("The finished clean-up journal could not be removed: " + err.Error())
	}
	return nil
}
