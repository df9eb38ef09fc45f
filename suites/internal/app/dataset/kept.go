package run

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file is about a run with a kept fixture, whose data ages on the server.

const expiryWarning = 14 * 24 * time.Hour

// keptPrefix returns that of the run which has kept the fixture, or "" for any other fixture.
func keptPrefix(cfg config.Config) string {
	if f := cfg.Fixture; f != nil && !cfg.Reference &&
		(f.KeptAt != "" || len(f.Roles) > 0 && live.PrefixOf(f.Roles[0].Name) == prefixOf(f)) {
		return prefixOf(f)
	}
	return ""
}

func renewal(cfg config.Config, conn *Connection) string {
	return "To renew the kept data, run these, and store the new file in place of the old:\n" +
		cfg.CleanupCommand(conn.Client, keptPrefix(cfg)) + "\n" + cfg.KeepCommand(conn.Client)
}

// firstExpiry returns the first time at which a password or a lock of the fixture ends, and which. It may be zero.
func firstExpiry(f *fixtures.Fixture) (first time.Time, what string) {
	consider := func(timestamp, text string) {
		if at, err := time.Parse(fixtures.TimeLayout, timestamp); err == nil && (first.IsZero() || at.Before(first)) {
			first, what = at, target.Printable(text)
		}
	}
	for _, a := range f.Accounts {
		if a.PasswordInfo.PasswordStatus == fixtures.PasswordActive {
			consider(a.PasswordInfo.PasswordExpiration, "the password of "+a.UserName)
		}
		if a.StatusInfo.AccountLocked {
			consider(a.StatusInfo.AccountLockedUntil, "the lock of "+a.UserName)
		}
	}
	return first, what
}

func onDate(at time.Time) string { return "on " + at.Format("2006-01-02 at 15:04 UTC") }

// checkKept returns why a kept fixture can no longer give a verdict, and warns in the weeks before.
func checkKept(ctx context.Context, cfg config.Config, conn *Connection, log *Log) *target.Failure {
	if keptPrefix(cfg) == "" {
		return nil
	}
	switch at, what := firstExpiry(cfg.Fixture); {
	case at.IsZero():
	case time.Until(at) < model.LongestRun:
		return &target.Failure{
			Stage: target.StageLogin,
			Cause: "the kept data has expired: " + what + " was valid until " + at.Format("2006-01-02 15:04 UTC"),
			Fix:   renewal(cfg, conn),
		}
	case time.Until(at) < expiryWarning:
		log.Notice("The kept data expires " + onDate(at) + ", with " + what + ". " + renewal(cfg, conn))
	}
	return checkNotCut(ctx, cfg, conn)
}

// checkNotCut is for a file of commit a9248a8, which has no key at its end. One with few accounts is compared with
// the server's list.
func checkNotCut(ctx context.Context, cfg config.Config, conn *Connection) *target.Failure {
	const accountsThen = 44
	f := cfg.Fixture
	if f.KeptAt != "" || len(f.Accounts) >= accountsThen {
		return nil
	}
	admin := logInWith(ctx, conn, model.New(f, time.Now()))
	if admin == nil {
		return nil // the preflight says why
	}
	runs, _ := admin.Runs(ctx) // without the lists, nothing tells
	for _, run := range runs {
		if run.Prefix == keptPrefix(cfg) && run.Accounts > len(f.Accounts) {
			return &target.Failure{
				Stage: target.StageLogin,
				Fix:   "Copy the whole file again. " + renewal(cfg, conn),
				Cause: fmt.Sprintf(
					"the kept fixture was cut short: it has %d of the %d accounts that the server holds for it",
					len(f.Accounts),
					run.Accounts,
				),
			}
		}
	}
	return nil
}

// logInWith returns the fixture's best login, or nil if that is no administrator or the lists do not work for it.
func logInWith(ctx context.Context, conn *Connection, world *model.World) *live.Admin {
	best := world.BestRequest().Caller
	if best == nil || !best.ReadsAll() {
		return nil
	}
	admin, err := live.LogIn(ctx, conn.Client, *best.Credentials())
	conn.Revive()
	if err != nil {
		return nil
	}
	return admin
}

// explainByKeptData returns what the other operations show to have changed in the accounts of the run's failures and
// rejected logins. That excuses nothing, since a fault may show there too.
func explainByKeptData(
	ctx context.Context, cfg config.Config, conn *Connection, tested cases, table *tally.Table,
) map[*model.Account][]string {
	session := tested.session
	if keptPrefix(cfg) == "" || ctx.Err() != nil {
		return nil
	}
	if session.AllRejected {
		session.Stopped.Cause = "the kept data is gone or its passwords were changed: " + session.Stopped.Cause
		session.Stopped.Fix = "A clean-up or a restored backup does that, and so does a fault in the server's " +
			"login code. " +
			renewal(cfg, conn)
	}
	accounts := map[*model.Account]bool{}
	for _, miss := range table.Misses {
		if request := miss.Response.Request; miss.Row.IsBinding() {
			accounts[request.Login()], accounts[request.Account] = true, true
		}
	}
	for _, lost := range session.Lost {
		accounts[lost.Request.Caller] = true
	}
	delete(accounts, nil)
	if session.Stopped != nil || len(accounts) == 0 {
		return nil
	}
	admin := logInWith(ctx, conn, tested.world)
	if admin == nil {
		return nil
	}
	look := &lookup.Lookup{Admin: admin, Client: conn.Client, Session: session, World: tested.world, Own: true}
	return look.Changes(ctx, slices.Collect(maps.Keys(accounts)))
}

// keptDataAdvice is "" unless something has changed.
func keptDataAdvice(cfg config.Config, conn *Connection, changes map[*model.Account][]string) string {
	if len(changes) == 0 {
		return ""
	}
	return "The kept data has been changed, as the other admin operations show, unless they share a fault of the " +
		"endpoint:\n  " +
		strings.Join(lookup.FirstFew(changes), "\n  ") + "\n" + renewal(cfg, conn)
}
