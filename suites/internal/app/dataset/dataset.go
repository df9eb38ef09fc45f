package run

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Source is a fixture that the server holds, and what it takes to remove it again.
type Source struct {
	Fixture *fixtures.Fixture

	// gaps are what the server would not hold as it was sent.
	gaps         []string
	serverErrors []live.Trouble
	// shownWrongly are the values that the other operations have never shown as they were sent.
	shownWrongly []live.Difference
	admin        *live.Admin
	maker        *live.Provisioner
	journal      *live.Journal
	// These tell a cleanup command on this machine to wait.
	beginRemoval, endRemoval func()
}

// ObtainFixture returns the fixture that was given, with the server's ids, or else discovers or provisions one.
func ObtainFixture(ctx context.Context, cfg config.Config, conn *Connection, log *Log) (s Source, err error) {
	PointOutJournals(cfg, conn, log)
	if failure := checkKept(ctx, cfg, conn, log); failure != nil {
		return s, failure
	}
	switch {
	case cfg.IDsByName:
		s.Fixture, err = lookUpIDs(ctx, cfg.Fixture, conn)
	case cfg.Fixture != nil:
		s.Fixture = cfg.Fixture
	case cfg.Provision:
		err = s.provision(ctx, cfg, conn, log)
	default:
		log.At("discovery")
		s.admin, err = live.LogIn(ctx, conn.Client, cfg.Login)
		if err == nil {
			PointOutRuns(ctx, cfg, conn, s.admin, log)
			s.Fixture, err = s.admin.Discover(ctx)
		}
	}
	return s, err
}

func (s *Source) provision(ctx context.Context, cfg config.Config, conn *Connection, log *Log) (err error) {
	s.journal, err = NewJournal(cfg, conn)
	if err != nil {
		return err
	}
	s.beginRemoval, s.endRemoval = announceRemoval(ctx, s.journal)
	s.admin, err = live.LogIn(ctx, conn.Client, cfg.Login)
	if err != nil {
		return err
	}
	log.At("provisioning")
	PointOutRuns(ctx, cfg, conn, s.admin, log)
	// A kill, or a host's Ginkgo at its third signal, leaves no time to say this later.
	log.Notice("Creating tenants, roles and accounts named " + s.journal.Prefix + "*. " +
		"If this process is killed, remove them with: " + cfg.CleanupCommand(conn.Client, s.journal.Prefix))
	s.maker, s.Fixture = s.admin.Provisioner(s.journal, cfg.Settle), live.Provisional(s.journal.Prefix)
	log.expect(requestsToProvision(s.Fixture) + expectedRequests(cfg, model.New(s.Fixture, time.Now())))
	s.admin.Differences = &s.shownWrongly
	if err := s.maker.Create(ctx, s.Fixture); err != nil {
		return err
	}
	s.admin.Differences = nil
	s.gaps, s.serverErrors = s.maker.Shortfalls(), s.maker.Troubles()
	if s.gaps != nil {
		log.Notice("The server does not hold everything as it was sent: " + strings.Join(s.gaps, "; ") + ".")
	}
	return nil
}

// NewJournal starts the record of a provisioned run.
func NewJournal(cfg config.Config, conn *Connection) (*live.Journal, error) {
	dir, err := cfg.Journals()
	if err != nil {
		return nil, err
	}
	return live.NewJournal(dir, conn.Identity())
}

// remove deletes what was provisioned, also after an interrupt, and returns what may be left.
func (s Source) remove(ctx context.Context, cfg config.Config, conn *Connection, log *Log) []string {
	if s.journal == nil {
		return nil
	}
	s.beginRemoval()
	defer s.endRemoval()
	var sweep live.Sweep
	if s.maker != nil {
		log.At("clean-up")
		sweep = s.admin.CleanUp(context.WithoutCancel(ctx), s.journal, false)
		if notice := s.admin.CuredErrors(); notice != "" {
			log.Notice(notice)
		}
	}
	if len(sweep.Left) > 0 {
		s.journal.Release()
		return append(sweep.Left, "To remove these: "+cfg.CleanupCommand(conn.Client, ""))
	}
	if err := s.journal.Discard(); err != nil {
		log.Notice("The finished clean-up journal could not be removed: " + err.Error())
	}
	return nil
}

// explainGaps tells the table what provisioning has cost. An object that is lost to a server error keeps the run from
// being green, since a fault may show with that one alone.
func (s Source) explainGaps(table *tally.Table) {
	table.HasPrefix, table.Gaps, table.HadServerError = prefixOf(s.Fixture) != "", s.gaps, len(s.serverErrors) > 0
	noteGone(table, s.serverErrors)
	for _, serverError := range s.serverErrors {
		if serverError.Lost && !serverError.Gone {
			table.Obstruct("part of the fixture could not be made: " + serverError.Reason +
				". That is a helper operation, so it says nothing about the endpoint. See the server's log.")
		}
	}
}

func noteGone(table *tally.Table, troubles []live.Trouble) {
	for _, trouble := range troubles {
		if trouble.Gone {
			table.OwnDataChanged = true
			table.Fail(standing.OwnDataChanged())
			table.Obstruct(target.Printable(trouble.Name) + ": " + trouble.Reason)
		}
	}
}

func (s Source) lab(cfg config.Config, conn *Connection, tested cases, table *tally.Table) *change.Lab {
	kept, _ := contract.Select(nil, cfg.Skip) // the configuration is checked
	return &change.Lab{
		Maker:          s.maker,
		Session:        tested.session,
		World:          tested.world,
		Prefix:         s.journal.Prefix,
		Settle:         cfg.Settle,
		Selected:       cfg.Selected,
		WrongPasswords: slices.Contains(kept, "AUTHN-WRONG-PASSWORD"),
		Clock:          conn.ServerTime,
		HasFailed:      table.HasFailed,
		NoteTroubles:   func(troubles []live.Trouble) { noteGone(table, troubles) },
	}
}
