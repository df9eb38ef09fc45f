package dataset

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Keep carries out --keep: it writes the fixture to a file, and tells the clean-up to leave that data on the server.
// The file is written first, because the accounts are useless without their passwords. Nothing is kept if the run was
// interrupted, or if the parameter whyNot is not "".
func (d *Dataset) Keep(ctx context.Context, whyNot string) (kept bool, err error) {
	cfg, conn, log := d.cfg, d.conn, d.log
	if cfg.KeepFile == "" || ctx.Err() != nil {
		return false, nil
	}
	if whyNot != "" {
		log.Notice("Nothing is kept, since " + whyNot + ".")
		return false, nil
	}
	f, remove := *d.Fixture, cfg.CleanupCommand(conn.Client, d.journal.Prefix)
	f.Accounts = withUnknown(f.Accounts, d.TakenFromEndpoint)
	f.KeptAt = time.Now().UTC().Format(time.DateTime)
	if err := d.Provisioner.LabelAsKept(ctx, &f); err != nil {
		return false, err
	}
	f.Comment = "Test data that hdp-conformance has kept at " + conn.URL().String() +
		". This file holds administrators' passwords: keep it private.\nTo remove the data: " + remove + "\n"
	if d.Gaps != nil {
		f.Comment += "The server did not accept or show everything as it was sent:\n" +
			strings.Join(d.Gaps, "\n") + "\n"
	}
	write := f.WriteYAML
	if strings.EqualFold(filepath.Ext(cfg.KeepFile), ".json") {
		write = f.WriteJSON
	}
	if err := userfile.CreatePrivate(cfg.KeepFile, write); err != nil {
		return false, fmt.Errorf("--keep: %w, so nothing is kept", err)
	}
	d.journal.Keep(&f)
	administrators := lists.Filter(f.Accounts, func(a fixtures.Account) bool {
		return f.Holds(a, fixtures.Administrator)
	})
	file := target.Printable(cfg.KeepFile)
	log.Notice(fmt.Sprintf("%d accounts named %s* stay on the server with their roles and tenants, and %d of them "+
		"are administrators. %s has their passwords: keep it private. To remove them: %s",
		len(f.Accounts), d.journal.Prefix, len(administrators), file, remove))
	if at, what := firstExpiry(&f); !at.IsZero() {
		log.Notice("The kept data expires " + onDate(at) + ", with " + what + ". Runs warn in the two weeks before.")
	}
	if cfg.Handler == nil {
		log.Notice("To test again with GET and HEAD alone: " + cfg.WithKeptFixture().RunCommand(conn.Client))
	}
	return true, nil
}

// withUnknown returns a copy of the accounts with the given properties marked as unknown, so that later runs do not
// compare them. An account with a login keeps its permissions and tenantsAdministered, because the fixture format
// requires them.
func withUnknown(accounts []fixtures.Account, properties []string) []fixtures.Account {
	accounts = slices.Clone(accounts)
	for i, account := range accounts {
		unknown := slices.Clone(account.Unknown)
		for _, property := range properties {
			isCallersRight := account.Login != nil && (property == "permissions" || property == "tenantsAdministered")
			if !isCallersRight && !slices.Contains(unknown, property) {
				unknown = append(unknown, property)
			}
		}
		accounts[i].Unknown = unknown
	}
	return accounts
}
