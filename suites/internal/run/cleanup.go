package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/config"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// CleanUp is the cleanup command.
func CleanUp(ctx context.Context, settings config.Settings, dryRun bool, out io.Writer) error {
	cfg, err := config.ForAdministrator(settings)
	if err != nil {
		return err
	}
	conn, err := Connect(cfg, !dryRun, NewLog(cfg.Log))
	if err != nil {
		return err
	}
	defer conn.Close()
	dir, err := cfg.Journals()
	if err != nil {
		return err
	}
	journals, unreadable := live.Abandoned(dir)
	for _, journal := range journals {
		defer journal.Release()
	}
	mine := slices.DeleteFunc(slices.Clone(journals), func(journal *live.Journal) bool {
		// A journal without a target was cut off before its first create.
		other := journal.Target != "" && journal.Target != conn.Identity()
		if other {
			fmt.Fprintf(out, "not touched: %s, which is for --target %s\n", journal.Path,
				target.Printable(journal.Target))
		}
		return other
	})
	if len(mine) == 0 {
		fmt.Fprintf(out, "There is no unfinished journal for this target in %s.\n", dir)
		return unreadable
	}
	admin, err := live.LogIn(ctx, conn.Client, cfg.Login)
	if err != nil {
		return err
	}
	errs := []error{unreadable}
	for _, journal := range mine {
		admin.Provisioner(journal, cfg.Settle) // which sets how long it keeps at it
		errs = append(errs, sweepJournal(ctx, admin, journal, dryRun, out))
	}
	return errors.Join(errs...)
}

func sweepJournal(ctx context.Context, admin *live.Admin, journal *live.Journal, dryRun bool, out io.Writer) error {
	sweep := admin.CleanUp(ctx, journal, dryRun)
	list := func(label string, objects []string) {
		for _, object := range objects {
			fmt.Fprintf(out, "%s %s\n", label, object)
		}
	}
	if dryRun {
		list("would remove", sweep.Removed)
	} else {
		list("removed", sweep.Removed)
	}
	list("not on the server:", sweep.Unanswered)
	list("LEFT ON THE SERVER:", sweep.Left)
	switch {
	case len(sweep.Left) > 0:
		return &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("%d of the objects named %s* are not proved gone", len(sweep.Left), journal.Prefix),
			Fix: "The journal is kept: run cleanup again. If you remove them by hand, " +
				"or see that they are not there, delete " + journal.Path + ".",
		}
	case dryRun:
		return nil
	}
	fmt.Fprintf(out, "Nothing of %s is left on the server.\n", journal.Path)
	return journal.Discard()
}

// PointOutJournals tells of earlier runs against this server that did not clean up.
func PointOutJournals(cfg config.Config, conn *Connection, log *Log) {
	dir, err := cfg.Journals()
	if err != nil || cfg.Handler != nil {
		return
	}
	journals, err := live.Abandoned(dir)
	if err != nil {
		log.Notice("A clean-up journal cannot be read: " + target.Printable(err.Error()))
	}
	command := cfg.CleanupCommand(conn.Client)
	if cfg.User == "" {
		command += " --user NAME"
	}
	for _, journal := range journals {
		if journal.Target == conn.Identity() {
			log.Notice(fmt.Sprintf("An earlier run left the unfinished journal %s. Objects named %s* "+
				"may still be on the server, and may include administrators. To remove them: %s",
				journal.Path, journal.Prefix, command))
		}
		journal.Release()
	}
}
