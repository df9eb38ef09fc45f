package dataset

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file handles runs with a kept fixture, whose data may have expired or been edited on the server.

const expiryWarning = 14 * 24 * time.Hour

// IsKept reports whether the fixture is one that an earlier run wrote with --keep.
func (d *Dataset) IsKept() bool { return keptPrefix(d.cfg) != "" }

// keptPrefix returns the name prefix of a kept fixture, or "" for any other fixture.
func keptPrefix(cfg config.Config) string {
	if f := cfg.Fixture; f != nil && !cfg.Reference &&
		(f.KeptAt != "" || len(f.Roles) > 0 && live.PrefixOf(f.Roles[0].Name) == model.PrefixOf(f)) {
		return model.PrefixOf(f)
	}
	return ""
}

// firstExpiry returns the earliest time at which a password expires or a lock ends in the fixture, and describes which.
// The time is zero if nothing expires.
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

// checkKept returns a Failure if a kept fixture is incomplete, has expired, or may expire during the run. It prints a
// notice in the two weeks before the expiry.
func (d *Dataset) checkKept(ctx context.Context) *target.Failure {
	if !d.IsKept() {
		return nil
	}
	switch at, what := firstExpiry(d.cfg.Fixture); {
	case at.IsZero():
	case time.Until(at) < model.LongestRun:
		return &target.Failure{
			Stage: target.StageLogin,
			Cause: "the kept data has expired: " + what + " was valid until " + at.Format("2006-01-02 15:04 UTC"),
			Fix:   renewal(d.cfg, d.conn),
		}
	case time.Until(at) < expiryWarning:
		d.log.Notice("The kept data expires " + onDate(at) + ", with " + what + ". " + renewal(d.cfg, d.conn))
	}
	return d.checkNotCut(ctx)
}

// checkNotCut returns a Failure if the server holds more kept accounts than the fixture file lists. That means that the
// file was cut short, for example by a bad copy. Only files from early releases need this check, since newer files end
// with a line that shows they are complete.
func (d *Dataset) checkNotCut(ctx context.Context) *target.Failure {
	const accountsThen = 44
	f := d.cfg.Fixture
	if f.KeptAt != "" || len(f.Accounts) >= accountsThen {
		return nil
	}
	admin := logInWith(ctx, d.conn, model.New(f, time.Now()))
	if admin == nil {
		return nil // The preflight will report the failed login.
	}
	runs, _ := admin.Runs(ctx) // If the lists cannot be read, this check is skipped.
	for _, run := range runs {
		if run.Prefix == keptPrefix(d.cfg) && run.Accounts > len(f.Accounts) {
			return &target.Failure{
				Stage: target.StageLogin,
				Fix:   "Copy the whole file again. " + renewal(d.cfg, d.conn),
				Cause: fmt.Sprintf("the kept fixture was cut short: it has %d of the %d accounts that the server "+
					"holds for it", len(f.Accounts), run.Accounts),
			}
		}
	}
	return nil
}

// logInWith logs in to the admin operations as the fixture's first administrator. It returns nil if no administrator of
// the fixture can log in, or if the login fails.
func logInWith(ctx context.Context, conn *connection.Connection, world *model.World) *live.Admin {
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

// KeptChanges finds out whether somebody has edited the data from --keep on the server. It checks the accounts behind
// the given wrong responses, and the accounts whose login was rejected. The result is only a hint for the user, and
// excuses no failure.
func (d *Dataset) KeptChanges(
	ctx context.Context, world *model.World, s *session.Session, wrong []*judge.Response,
) map[*model.Account][]string {
	if !d.IsKept() || ctx.Err() != nil || s.Stopped() != nil {
		return nil
	}
	accounts := map[*model.Account]bool{}
	for _, resp := range wrong {
		accounts[resp.Request.Login()], accounts[resp.Request.Account] = true, true
	}
	for _, retired := range s.RetiredLogins() {
		accounts[retired.Request.Caller] = true
	}
	delete(accounts, nil)
	if len(accounts) == 0 {
		return nil
	}
	admin := logInWith(ctx, d.conn, world)
	if admin == nil {
		return nil
	}
	look := &lookup.Lookup{Admin: admin, Client: d.conn.Client, World: world, Own: true, Stopped: s.Stopped}
	return look.Changes(ctx, slices.Collect(maps.Keys(accounts)))
}
