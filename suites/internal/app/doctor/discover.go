package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Discover is the discover command.
func Discover(ctx context.Context, areas []spec.Area, settings config.Settings) (f *fixtures.Fixture, err error) {
	d := doctor{areas: areas}
	d.cfg, err = config.ForAdministrator(settings)
	if err != nil {
		return nil, err
	}
	d.cfg.Selected = contract.IDs()
	d.conn, err = connection.Open(d.cfg, false, runlog.New(settings.Log))
	if err != nil {
		return nil, err
	}
	defer d.conn.Close()
	admin, err := live.LogIn(ctx, d.conn.Client, d.cfg.Login)
	if err != nil {
		return nil, err
	}
	f, err = admin.Discover(ctx)
	if err != nil {
		return nil, err
	}
	f.Comment = fmt.Sprintf("Discovered at %s. It holds no password: set %s to use it.\n", d.conn.URL(),
		config.PasswordVariable) +
		"What the server would not tell is listed under unknown, and is not compared.\n"
	if err := d.markUsefulLogins(ctx, f); err != nil {
		return nil, err
	}
	for i := range f.Accounts {
		if login := f.Accounts[i].Login; login != nil {
			login.Password, login.PasswordEnv = "", config.PasswordVariable
		}
	}
	return f, nil
}

// markUsefulLogins writes ADD A LOGIN above the accounts of a discovered fixture whose login would make more MUST
// requirements testable. It finds those accounts by a dry run with made-up logins, and marks as few as it can.
func (d doctor) markUsefulLogins(ctx context.Context, f *fixtures.Fixture) error {
	asIs, err := d.plan(ctx, f)
	if err != nil {
		return err
	}
	best, err := d.plan(ctx, withTrialLogins(asIs.World))
	if err != nil {
		return err
	}
	var wanted []string
	for _, q := range asIs.Table.Results() {
		if q.NoCase && q.Level == report.Must {
			wanted = append(wanted, q.ID)
		}
	}
	for {
		var pick int
		var gains []string
		for i, account := range best.World.Accounts {
			if account.Login == nil || f.Accounts[i].Login != nil {
				continue
			}
			tested := lists.Filter(wanted, func(id string) bool { return best.Table.Row(id).Callers[account] })
			if len(tested) > len(gains) {
				pick, gains = i, tested
			}
		}
		if gains == nil {
			break
		}
		f.Accounts[pick].Comment = loginAdvice(f.Accounts[pick], gains)
		wanted = slices.DeleteFunc(wanted, func(id string) bool { return slices.Contains(gains, id) })
	}
	f.Comment += "For more coverage, give a login to the accounts marked ADD A LOGIN.\n"
	for _, id := range wanted {
		f.Comment += fmt.Sprintf("%s needs %s.\n", id, asIs.Table.Row(id).Needs)
	}
	return nil
}

func loginAdvice(account fixtures.Account, gains []string) string {
	warning, disposable := "", ""
	if slices.Contains(gains, "AUTHN-WRONG-PASSWORD") {
		warning, disposable = " It would be sent wrong passwords.", ", disposable: true"
	}
	return fmt.Sprintf("ADD A LOGIN to the account below to test %s.\nWrite it as `login: {passwordEnv: "+
		"HDP_PASSWORD_%d%s}`.%s",
		strings.Join(gains, ", "), account.ID, disposable, warning)
}

// withTrialLogins returns a copy of the fixture with made-up logins, for a dry run. It gives a login to one account of
// each kind, such as an administrator, a viewer or a locked account.
func withTrialLogins(world *model.World) *fixtures.Fixture {
	trial := *world.Fixture
	trial.Accounts = slices.Clone(trial.Accounts)
	for _, account := range world.WorthALogin() {
		i := slices.Index(world.Accounts, account)
		trial.Accounts[i].Login = &fixtures.Login{Password: fixtures.NewPassword(), Disposable: true}
	}
	return &trial
}
