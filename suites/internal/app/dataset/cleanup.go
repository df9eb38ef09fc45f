package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// cleaner holds the state of the cleanup command.
type cleaner struct {
	cfg    config.Config
	conn   *connection.Connection
	dryRun bool
	out    io.Writer
	// dir is the folder of the clean-up journals, the files in which runs record what they create. The field
	// `abandoned` holds the journals whose runs have ended or were killed.
	dir        string
	abandoned  []*live.Journal
	unreadable error
}

func withCleaner(
	ctx context.Context, settings config.Settings, dryRun bool, out io.Writer, clean func(cleaner) error,
) (err error) {
	c := cleaner{dryRun: dryRun, out: out}
	c.cfg, err = config.ForAdministrator(settings)
	if err != nil {
		return err
	}
	c.conn, err = connection.Open(c.cfg, !dryRun, runlog.New(c.cfg.Log))
	if err != nil {
		return err
	}
	defer c.conn.Close()
	c.dir, c.unreadable = c.cfg.Journals()
	if c.unreadable == nil {
		if err := awaitRemovals(ctx, c.dir, c.conn.Identity(), out); err != nil {
			return err
		}
		c.abandoned, c.unreadable = live.Abandoned(c.dir)
	}
	for _, journal := range c.abandoned {
		defer journal.Release()
	}
	return clean(c)
}

// CleanUp is the cleanup command.
func CleanUp(ctx context.Context, settings config.Settings, dryRun bool, out io.Writer) error {
	return withCleaner(ctx, settings, dryRun, out, func(c cleaner) error {
		mine := lists.Filter(c.abandoned, func(journal *live.Journal) bool {
			// Skip the journals that belong to another server. A journal that names no server is safe to process,
			// because its run was killed before it created anything.
			other := journal.Target != "" && journal.Target != c.conn.Identity()
			if other {
				fmt.Fprintf(out, "not touched: %s, which is for --target %s\n", journal.Path,
					target.Printable(journal.Target))
			}
			return !other
		})
		if len(mine) == 0 {
			fmt.Fprintf(out, "There is no unfinished journal for this target in %s.\n", c.dir)
		}
		return errors.Join(c.unreadable, c.sweepAll(ctx, mine))
	})
}

// CleanUpPrefix is the cleanup command with --prefix.
func CleanUpPrefix(ctx context.Context, settings config.Settings, prefix string, dryRun bool, out io.Writer) error {
	if prefix == "" || live.PrefixOf(prefix) != prefix {
		return errors.New("--prefix must be the whole prefix of one run, as in hdpc-6w7rhtax-: hdpc-, eight of " +
			"a to z and 2 to 7, and a dash. Without --prefix, cleanup names those that it sees")
	}
	return withCleaner(ctx, settings, dryRun, out, func(c cleaner) error {
		var own *live.Journal
		for _, journal := range c.abandoned {
			if journal.Prefix == prefix && journal.Target == c.conn.Identity() {
				own = journal
			}
		}
		err := c.sweepAll(ctx, []*live.Journal{live.Everything(prefix, own)})
		if err == nil && own != nil && !dryRun {
			return own.Discard()
		}
		return err
	})
}

func (c cleaner) sweepAll(ctx context.Context, journals []*live.Journal) error {
	admin, err := live.LogIn(ctx, c.conn.Client, c.cfg.Login)
	if err != nil {
		return err
	}
	admin.SetSettle(c.cfg.Settle)
	var swept []string
	for _, journal := range journals {
		err = errors.Join(err, c.sweep(ctx, admin, journal))
		if !journal.Keeps() {
			swept = append(swept, journal.Prefix)
		}
	}
	notices, searchErr := otherRuns(ctx, c.cfg, c.conn, admin, swept...)
	for _, notice := range append(notices, admin.CuredErrors()) {
		if notice != "" {
			fmt.Fprintln(c.out, notice)
		}
	}
	return cmp.Or(err, searchErr)
}

func (c cleaner) sweep(ctx context.Context, admin *live.Admin, journal *live.Journal) error {
	sweep := admin.CleanUp(ctx, journal, c.dryRun)
	if sweep.Refused != "" {
		return errors.New(sweep.Refused)
	}
	list := func(label string, objects []string) {
		for _, object := range objects {
			fmt.Fprintf(c.out, "%s %s\n", label, object)
		}
	}
	if c.dryRun {
		list("would remove", sweep.Removed)
	} else {
		list("removed", sweep.Removed)
	}
	list("not on the server:", sweep.Unanswered)
	list("not touched, since no run has made it:", sweep.Foreign)
	list("LEFT ON THE SERVER:", sweep.Left)
	switch {
	case len(sweep.Left) > 0:
		fix := "Deal with what their lines say and run this command again, or remove them by hand."
		if journal.Path != "" {
			fix = "The journal is kept: run cleanup again. If you remove them by hand, " +
				"or see that they are not there, delete " + journal.Path + "."
		}
		return &target.Failure{
			Stage: target.StageLogin,
			Fix:   fix,
			Cause: fmt.Sprintf("%d of the objects named %s* are left, or not proved gone", len(sweep.Left),
				journal.Prefix),
		}
	case c.dryRun:
		fmt.Fprintf(c.out, "Objects named %s* that were found: %d. None was removed.\n", journal.Prefix,
			len(sweep.Removed))
		return nil
	case journal.Path == "":
		fmt.Fprintf(c.out, "No test data named %s* is left on the server.\n", journal.Prefix)
	case journal.Keeps():
		fmt.Fprintf(c.out, "Only the kept objects of %s are left on the server.\n", journal.Path)
	default:
		fmt.Fprintf(c.out, "Nothing of %s is left on the server.\n", journal.Path)
	}
	return journal.Discard()
}
