package dataset

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file is about a run with a kept fixture, whose data ages on the server.

const expiryWarning = 14 * 24 * time.Hour

// IsKept reports a fixture that an earlier run has kept.
func (d *Dataset) IsKept() bool { return d.keptPrefix() != "" }

// keptPrefix returns that of the run which has kept the fixture, or "" for any other fixture.
func (d *Dataset) keptPrefix() string {
	if f := d.cfg.Fixture; f != nil && !d.cfg.Reference &&
		(f.KeptAt != "" || len(f.Roles) > 0 && live.PrefixOf(f.Roles[0].Name) == model.PrefixOf(f)) {
		return model.PrefixOf(f)
	}
	return ""
}

func (d *Dataset) renewal() string {
	return "To renew the kept data, run these, and store the new file in place of the old:\n" +
		d.cfg.CleanupCommand(d.conn.Client, d.keptPrefix()) + "\n" + d.cfg.KeepCommand(d.conn.Client)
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
			Fix:   d.renewal(),
		}
	case time.Until(at) < expiryWarning:
		d.log.Notice("The kept data expires " + onDate(at) + ", with " + what + ". " + d.renewal())
	}
	return d.checkNotCut(ctx)
}

// checkNotCut is for a file of commit a9248a8, which has no key at its end. One with few accounts is compared with
// the server's list.
func (d *Dataset) checkNotCut(ctx context.Context) *target.Failure {
	const accountsThen = 44
	f := d.cfg.Fixture
	if f.KeptAt != "" || len(f.Accounts) >= accountsThen {
		return nil
	}
	admin := logInWith(ctx, d.conn, model.New(f, time.Now()))
	if admin == nil {
		return nil // the preflight says why
	}
	runs, _ := admin.Runs(ctx) // without the lists, nothing tells
	for _, run := range runs {
		if run.Prefix == d.keptPrefix() && run.Accounts > len(f.Accounts) {
			return &target.Failure{
				Stage: target.StageLogin,
				Fix:   "Copy the whole file again. " + d.renewal(),
				Cause: fmt.Sprintf("the kept fixture was cut short: it has %d of the %d accounts that the server "+
					"holds for it", len(f.Accounts), run.Accounts),
			}
		}
	}
	return nil
}

// logInWith returns the fixture's best login, or nil if that is no administrator or the lists do not work for it.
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

// AllLoginsRejected returns the reason for a run with a kept fixture in which no login works.
func (d *Dataset) AllLoginsRejected(rejection target.Failure) *target.Failure {
	rejection.Cause = "the kept data is gone or its passwords were changed: " + rejection.Cause
	rejection.Fix = "A clean-up or a restored backup does that, and so does a fault in the server's login code. " +
		d.renewal()
	return &rejection
}

// KeptChanges returns what the other operations show to have changed in some accounts of a kept fixture.
// That excuses nothing, since a fault may show there too.
func (d *Dataset) KeptChanges(
	ctx context.Context, world *model.World, accounts []*model.Account,
) map[*model.Account][]string {
	admin := logInWith(ctx, d.conn, world)
	if admin == nil {
		return nil
	}
	look := &lookup.Lookup{
		Admin: admin, Client: d.conn.Client, World: world, Own: true, Stopped: func() *target.Failure { return nil },
	}
	return look.Changes(ctx, accounts)
}

// AdviceOnChanges is for the result of KeptChanges.
func (d *Dataset) AdviceOnChanges(changes map[*model.Account][]string) string {
	return "The kept data has been changed, as the other admin operations show, unless they share a fault of the " +
		"endpoint:\n  " + strings.Join(lookup.FirstFew(changes), "\n  ") + "\n" + d.renewal()
}
