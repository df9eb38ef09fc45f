package dataset

import (
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file prints notices about test data that other runs have left on the server. It never deletes that data.

// PointOutJournals prints a notice for each unfinished journal that an earlier run against this server left on this
// machine.
func PointOutJournals(cfg config.Config, conn *connection.Connection, log *runlog.Log) {
	dir, err := cfg.Journals()
	if err != nil || cfg.Handler != nil {
		return
	}
	journals, err := live.Abandoned(dir)
	if err != nil {
		log.Notice("A clean-up journal cannot be read: " + target.Printable(err.Error()))
	}
	for _, journal := range journals {
		if journal.Target == conn.Identity() {
			log.Notice(fmt.Sprintf("An earlier run left the unfinished journal %s. Objects named %s* "+
				"may still be on the server, and may include administrators. To remove them: %s",
				journal.Path, journal.Prefix, cfg.CleanupCommand(conn.Client, "")))
		}
		journal.Release()
	}
}

// PointOutRuns prints a notice for every run whose test data appears in the server's lists. The notice has the command
// that removes the data.
func PointOutRuns(
	ctx context.Context, cfg config.Config, conn *connection.Connection, admin *live.Admin, log *runlog.Log,
) {
	notices, _ := otherRuns(ctx, cfg, conn, admin) // Any later step that needs a list reports the error.
	for _, notice := range notices {
		log.Notice(notice)
	}
}

func otherRuns(
	ctx context.Context, cfg config.Config, conn *connection.Connection, admin *live.Admin, own ...string,
) (notices []string, err error) {
	runs, err := admin.Runs(ctx)
	for _, run := range runs {
		advice := "Unless it is in use, remove it with: "
		if run.Temporary {
			advice = "Unless its run is still going, remove it with: "
		}
		if !slices.Contains(own, run.Prefix) {
			notices = append(notices,
				fmt.Sprintf("The server lists %s. %s%s", run, advice, cfg.CleanupCommand(conn.Client, run.Prefix)))
		}
	}
	return notices, err
}
