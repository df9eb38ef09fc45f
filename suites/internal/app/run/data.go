package run

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/dataset"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file tells the table and the specs about the run's test data.

// explainGaps tells the table what provisioning has cost. An object that is lost to a server error keeps the run from
// being green, since a fault may show with that one alone.
func explainGaps(data *dataset.Dataset, table *tally.Table) {
	table.Gaps, table.HadServerError = data.Gaps, len(data.Troubles) > 0
	noteGone(table, data.Troubles)
	for _, trouble := range data.Troubles {
		if trouble.Lost && !trouble.Gone {
			table.Obstruct(&target.Failure{
				Cause: "part of the fixture could not be made: " + trouble.Reason,
				Fix:   "That is a helper operation, so it says nothing about the endpoint. See the server's log.",
			})
		}
	}
}

func noteGone(table *tally.Table, troubles []live.Trouble) {
	for _, trouble := range troubles {
		if trouble.Gone {
			table.OwnDataChanged = true
			table.Obstruct(standing.OwnDataChanged())
			table.Obstruct(errors.New(target.Printable(trouble.Name) + ": " + trouble.Reason))
		}
	}
}

func newLab(cfg config.Config, conn *connection.Connection, tested cases, table *tally.Table) *change.Lab {
	kept, _ := contract.Select(nil, cfg.Skip) // the configuration is checked
	return &change.Lab{
		Maker:          tested.data.Maker,
		Session:        tested.session,
		World:          tested.world,
		Prefix:         tested.data.Prefix(),
		Settle:         cfg.Settle,
		Selected:       cfg.Selected,
		WrongPasswords: slices.Contains(kept, "AUTHN-WRONG-PASSWORD"),
		Clock:          conn.ServerTime,
		HasFailed:      table.HasFailed,
		NoteTroubles:   func(troubles []live.Trouble) { noteGone(table, troubles) },
	}
}

// tellOfChanges accounts for all that was not compared, since somebody had changed an account.
func tellOfChanges(ctx context.Context, cfg config.Config, setup *spec.Setup, look *lookup.Lookup) {
	setup.Session.Explain(ctx, setup.Session.LostLogins())
	switch changes, obstacle := look.Finish(ctx, cfg.KeepFile != ""); {
	case obstacle != nil:
		setup.Table.OwnDataChanged = cfg.Provision
		setup.Table.Obstruct(obstacle)
		setup.Table.Obstruct(errors.New("What has changed:\n" + strings.Join(changes, "\n")))
	case changes != nil:
		excused := 0
		for _, row := range setup.Table.Rows {
			excused += row.ExcusedCases
		}
		setup.Log.Notice(fmt.Sprintf("Accounts changed during the run, and what changed was not compared "+
			"(test cases: %d): %s.", excused, strings.Join(changes, "; ")))
	}
}

// changesInKeptData returns what has changed in the accounts of the run's failures and rejected logins.
func changesInKeptData(ctx context.Context, tested cases, table *tally.Table) map[*model.Account][]string {
	if !tested.data.IsKept() || ctx.Err() != nil || tested.session.Stopped() != nil {
		return nil
	}
	accounts := map[*model.Account]bool{}
	for _, miss := range table.Misses {
		if request := miss.Response.Request; miss.Row.IsBinding() {
			accounts[request.Login()], accounts[request.Account] = true, true
		}
	}
	for _, lost := range tested.session.LostLogins() {
		accounts[lost.Request.Caller] = true
	}
	delete(accounts, nil)
	if len(accounts) == 0 {
		return nil
	}
	return tested.data.KeptChanges(ctx, tested.world, slices.Collect(maps.Keys(accounts)))
}

// whyStopped returns what has stopped the session, or nil.
func whyStopped(tested cases) *target.Failure {
	stopped := tested.session.Stopped()
	if tested.session.AllRejected() && tested.data.IsKept() {
		return tested.data.AllLoginsRejected(*stopped)
	}
	return stopped
}
