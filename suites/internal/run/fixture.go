package run

import (
	"context"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/contract"
)

// Source is a fixture that the server holds, and what it takes to remove it again.
type Source struct {
	Fixture *fixtures.Fixture

	// shortfalls are what the server would not hold as it was sent.
	shortfalls []string
	admin      *live.Admin
	maker      *live.Provisioner
	journal    *live.Journal
}

// ObtainFixture returns the fixture that was given, with the server's ids, or else discovers or provisions one.
func ObtainFixture(ctx context.Context, cfg config.Config, conn *Connection, log *Log) (s Source, err error) {
	PointOutJournals(cfg, conn, log)
	defer func() {
		if err == nil && (cfg.Provision || cfg.IDsByName || cfg.IDsFile != "") {
			pointOutPlainIDs(s.Fixture, log)
		}
	}()
	if s.Fixture = cfg.Fixture; cfg.IDsByName {
		s.Fixture, err = lookUpIDs(ctx, cfg.Fixture, conn)
	}
	if cfg.Fixture != nil {
		return s, err
	}
	if cfg.Provision {
		if s.journal, err = NewJournal(cfg, conn); err != nil {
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
	s.maker, s.Fixture = s.admin.Provisioner(s.journal, cfg.Settle), live.Provisional(s.prefix())
	if err = s.maker.Create(ctx, s.Fixture); err != nil {
		return s, err
	}
	if s.shortfalls = s.maker.Shortfalls(); s.shortfalls != nil {
		log.Notice("The server does not hold everything as it was sent: " + strings.Join(s.shortfalls, "; ") + ".")
	}
	return s, nil
}

// NewJournal starts the record of a provisioned run.
func NewJournal(cfg config.Config, conn *Connection) (*live.Journal, error) {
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
		sweep.Left = append(sweep.Left, object+": not found, but its create may yet take effect")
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

// lab is nil for a run that may not write.
func (s Source) lab(cfg config.Config, tested cases, log *Log) *change.Lab {
	var kinds []change.Kind
	for id, kind := range map[string]change.Kind{
		"CHANGE-REVOKED": change.Revoked, "CHANGE-GRANTED": change.Granted, "CHANGE-LOGIN": change.Login,
		"CHANGE-ACCOUNT": change.Account, "CHANGE-DELETED": change.Deleted,
	} {
		if slices.Contains(cfg.Selected, id) {
			kinds = append(kinds, kind)
		}
	}
	if s.maker == nil {
		if kinds != nil && tested.session.Stopped == nil {
			log.Notice("Without --provision, the run cannot see whether a revoked right, " +
				"an ended login or another change takes effect.")
		}
		return nil
	}
	kept, _ := contract.Select(nil, cfg.Skip) // the configuration is checked
	return &change.Lab{
		Maker: s.maker, Session: tested.session, World: tested.world, Prefix: s.prefix(), Settle: cfg.Settle,
		Kinds: kinds, WrongPasswords: slices.Contains(kept, "AUTHN-WRONG-PASSWORD"),
	}
}
