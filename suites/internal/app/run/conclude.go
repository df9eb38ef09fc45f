package run

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

func unusable(err error) *report.Result {
	table := tally.New()
	table.NeverBegan()
	return &report.Result{Requirements: table.Results(), Errors: []string{err.Error()}, Claim: report.NewClaim()}
}

// conclude builds the result of a run from the recorded test cases. It ignores whether Ginkgo passed, since Ginkgo also
// passes skipped and retried specs. The parameter err is the error that ended the run early, or nil.
func conclude(
	ctx context.Context, cfg config.Config, conn *connection.Connection, table *tally.Table, tested outcome,
	driver Driver,
	log *runlog.Log, err error,
) *report.Result {
	result := &report.Result{
		Target: targetName(cfg, conn), Settings: cfg.Effective(conn.Client), Requests: conn.Sent(),
		Leftovers: tested.leftovers, Causes: tested.causes, Verbose: cfg.Verbose,
		Claim: claim(cfg, tested.world, conn.Secrets.Line),
	}
	var failure *target.Failure
	if err == nil || errors.As(err, &failure) {
		err = accountForUntested(ctx, table, tested, driver, failure)
	}
	if err != nil {
		table.NeverBegan()
		result.Errors = append(result.Errors, err.Error())
	}
	result.Requirements, result.Obstacles = table.Results(), table.WordedObstacles()
	result.WaivedDisclosures = table.WaivedDisclosures()
	unused := table.Unused()
	tellOfUnused(cfg, unused, result, log)
	if text := conn.Panic(); text != "" {
		result.Obstacles = slices.Insert(result.Obstacles, 0, text)
	}
	offerCommands(cfg, conn, result, tested.kept)
	if tested.session != nil {
		f := tested.world.Fixture
		result.Matrix = tested.describer.Matrix(tested.session.Known, tested.session.Counts)
		result.ControlRequests, result.Strength = tested.session.HealthChecks(), coverage(table, tested)
		result.Fixture = report.Fixture{
			Digest: digest(f), Tenants: len(f.Tenants), Accounts: len(f.Accounts), Callers: len(tested.world.Callers),
		}
	}
	result.Advice = advice(cfg, tested, result)
	if len(tested.keptChanges) > 0 {
		result.Advice = tested.data.AdviceOnChanges(tested.keptChanges)
	}
	switch {
	case cfg.WriteWaivers != "" && cfg.WaiversFile != "":
		pruneWaivers(cfg, tested, unused, result)
	case cfg.WriteWaivers != "":
		writeWaivers(cfg, conn, table, tested, result)
	case cfg.WaiversFile != "" && cfg.Provision && (hasFailed(result) || unused.Waivers != nil):
		advise(result, aboutNewIDs)
	}
	return result
}

// accountForUntested gives a reason to every requirement whose spec has not finished.
func accountForUntested(
	ctx context.Context, table *tally.Table, tested outcome, driver Driver, stopped *target.Failure,
) error {
	cutShort, err := driver.Review(table)
	if tested.session != nil {
		stopped = cmp.Or(stopped, tested.session.Stopped())
		for _, obstacle := range tested.session.Obstacles(waivedIn(table, tested.session)) {
			table.Obstruct(obstacle)
		}
		if !tested.session.HasReadAnAccount() && !table.HasOpenFailure() {
			table.Obstruct(noAccountRead())
		}
	}
	switch {
	case stopped != nil:
		table.Abandon(stopped)
	case ctx.Err() != nil:
		table.Abandon(target.Interrupted(ctx))
	case cutShort != "":
		table.Abandon(errors.New(cutShort))
	}
	return err
}

// noAccountRead returns the Failure for a run in which the endpoint never returned an account. No waiver or filter can
// make such a run green.
func noAccountRead() *target.Failure {
	return &target.Failure{
		Cause: "no allowed request returned anything that the suite can recognise as its account",
		Fix:   "No waiver and no filter excuses that. Without them, the run shows what the server does instead.",
	}
}

func hasFailed(result *report.Result) bool {
	return slices.ContainsFunc(result.Requirements,
		func(q report.Requirement) bool { return q.Status == report.Failed })
}

func coverage(table *tally.Table, tested outcome) *report.Strength {
	judged := table.Judged.Coverage()
	if judged.Pairs.Judged == 0 && tested.session.Stopped() != nil {
		return nil
	}
	classes := tested.world.Classes()
	for _, class := range table.UntestedClasses(classes, tested.session.Responses()) {
		judged.UntestedClasses = append(judged.UntestedClasses,
			report.Class{Place: class.Place, Name: class.Name, Catches: class.Catches})
	}
	judged.Classes = report.Share{Judged: len(classes) - len(judged.UntestedClasses), Possible: len(classes)}
	return &judged
}

func targetName(cfg config.Config, conn *connection.Connection) string {
	switch {
	case cfg.Reference:
		return "the in-process reference server"
	case cfg.Handler != nil:
		return "an in-process http.Handler"
	}
	return conn.URL().String()
}

func advice(cfg config.Config, tested outcome, result *report.Result) string {
	switch {
	case len(result.Obstacles) > 0: // they come first, and may be why cases are lacking
		return ""
	case hasRequirementWithoutCase(result):
		return tested.advice.LacksCases
	}
	return whyNothingApplied(cfg, result)
}

func hasRequirementWithoutCase(result *report.Result) bool {
	return slices.ContainsFunc(result.Requirements, func(q report.Requirement) bool { return q.NoCase })
}

// whyNothingApplied returns an explanation if every selected requirement turned out to be not-applicable. Otherwise it
// returns "".
func whyNothingApplied(cfg config.Config, result *report.Result) string {
	text := ""
	for _, q := range result.Requirements {
		switch {
		case q.Status == report.Skipped || !slices.Contains(cfg.Selected, q.ID):
		case q.Status != report.NotApplicable:
			return ""
		case text == "":
			text = "Nothing was tested. " + q.ID + " does not apply: " + target.Printable(q.Reason) + "."
		}
	}
	return text
}

// digest returns a hash that identifies the fixture's content in a report. It excludes the passwords, and where they
// are stored.
func digest(f *fixtures.Fixture) string {
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	// Encoding plain structs cannot fail, so the errors are ignored.
	_ = encoder.Encode(fixtures.Fixture{MissingUserID: f.MissingUserID, Tenants: f.Tenants, Roles: f.Roles})
	for _, account := range f.Accounts {
		if login := account.Login; login != nil {
			account.Login = &fixtures.Login{Name: login.Name, Disposable: login.Disposable}
		}
		_ = encoder.Encode(account)
	}
	return fmt.Sprintf("sha256:%x", hash.Sum(nil))
}
