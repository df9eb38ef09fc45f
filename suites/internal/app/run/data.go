package run

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/dataset"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file passes facts about the run's test data on to the specs and to the results.

// explainGaps tells the results table which test data --provision could not create, so that the report can say why test
// cases are missing. If the data is missing because of a server error, the run cannot be green.
func explainGaps(data *dataset.Dataset, table *tally.Table) {
	table.Gaps = tally.Gaps{Reasons: data.Gaps, ByServerError: len(data.Troubles) > 0}
	noteGone(data, table, data.Troubles)
	for _, property := range data.TakenFromEndpoint {
		table.Row(requirementOn(property)).NoExpectedValue = "the endpoint does not show " + property +
			" as it was sent, which may be a policy, and no other operation shows that property"
	}
	for _, trouble := range data.Troubles {
		if trouble.Lost && !trouble.Gone {
			table.Obstruct(&target.Failure{
				Cause: "part of the fixture could not be made: " + trouble.Reason,
				Fix:   "That is a helper operation, so it says nothing about the endpoint. See the server's log.",
			})
		}
	}
}

// requirementOn returns the id of the requirement that checks the values of an account property, such as statusInfo.
func requirementOn(property string) string {
	return map[string]string{
		"statusInfo":          "RESPONSE-STATUS-INFO",
		"passwordInfo":        "RESPONSE-PASSWORD-INFO",
		"permissions":         "RESPONSE-PERMISSIONS",
		"authenticationInfo":  "RESPONSE-AUTH-INFO",
		"tenantsAdministered": "DETAILS-VALUES",
	}[property]
}

func noteGone(data *dataset.Dataset, table *tally.Table, troubles []live.Trouble) {
	for _, trouble := range troubles {
		if trouble.Gone {
			data.HasChanged = true
			table.Obstruct(standing.OwnDataChanged())
			table.Obstruct(errors.New(target.Printable(trouble.Name) + ": " + trouble.Reason))
		}
	}
}

func newLab(cfg config.Config, conn *connection.Connection, tested outcome, table *tally.Table) *change.Lab {
	kept, _ := contract.Select(nil, cfg.Skip) // config.Load has already checked these patterns.
	return &change.Lab{
		Provisioner:    tested.data.Provisioner,
		Session:        tested.session,
		World:          tested.world,
		Prefix:         tested.data.Prefix(),
		Settle:         cfg.Settle,
		Selected:       cfg.Selected,
		WrongPasswords: slices.Contains(kept, "AUTHN-WRONG-PASSWORD"),
		Clock:          conn.ServerTime,
		HasFailed:      table.HasFailed,
		NoteTroubles:   func(troubles []live.Trouble) { noteGone(tested.data, table, troubles) },
	}
}

// tellOfChanges tells the user about accounts that somebody edited during the run. Edits keep the run from being green,
// except for a few in a read-only run. If --keep must not keep the test data, tellOfChanges returns the reason.
func tellOfChanges(
	ctx context.Context, cfg config.Config, data *dataset.Dataset, setup *spec.Setup, look *lookup.Lookup,
) (whyNotKept string) {
	setup.Session.Explain(ctx, setup.Session.RetiredLogins())
	found := look.Finish(ctx, cfg.KeepFile != "")
	switch {
	case found.Obstacle != nil:
		data.HasChanged = cfg.Provision
		setup.Table.Obstruct(found.Obstacle)
		setup.Table.Obstruct(errors.New("What has changed:\n" + strings.Join(found.Changes, "\n")))
	case found.Changes != nil:
		excused := 0
		for _, row := range setup.Table.Rows {
			excused += row.ExcusedCases
		}
		setup.Log.Notice(fmt.Sprintf("Accounts changed during the run, and what changed was not compared "+
			"(test cases: %d): %s.", excused, strings.Join(found.Changes, "; ")))
	}
	switch {
	case data.HasChanged:
		return "the test data has changed during the run"
	case !found.ReadAll:
		return "the test data could not be read again at the end"
	}
	return ""
}

// changesInKeptData looks for edits of the data from --keep that could explain the run's failures. It ignores the
// failures of a SHOULD, unless --strict is set.
func changesInKeptData(ctx context.Context, tested outcome, table *tally.Table) map[*model.Account][]string {
	var wrong []*judge.Response
	for _, failed := range table.FailedCases {
		if failed.Row.IsBinding() {
			wrong = append(wrong, failed.Response)
		}
	}
	return tested.data.KeptChanges(ctx, tested.world, tested.session, wrong)
}
