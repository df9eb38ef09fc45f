// Package run carries out the stages of a run, in this order: configuration, connection, test data, test cases, result
// and reports. Each stage takes the results of the earlier ones.
package run

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/dataset"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/cause"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/lookup"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Driver is how this package runs the specs without depending on Ginkgo.
type Driver struct {
	// Specs runs all specs, and returns after the last. If Specs is nil, as when Ginkgo has started no spec, the run
	// sends no request.
	Specs func(*spec.Setup)
	// Review is called after the clean-up. If a Ginkgo filter left out a spec, Review marks its requirement as skipped.
	// If Ginkgo ended the suite early, cutShort says why.
	Review func(*tally.Table) (cutShort string, err error)
}

// Judge carries out a whole run, writes its reports, and returns its result.
func Judge(ctx context.Context, settings config.Settings, driver Driver) *report.Result {
	log := runlog.New(settings.Log)
	if settings.Quiet {
		log = runlog.New(nil)
	}
	cfg, err := config.Load(settings)
	if err != nil {
		return publish(cfg, log, unusable(err))
	}
	conn, err := connection.Open(cfg, cfg.Provision, log)
	if err != nil {
		return publish(cfg, log, unusable(err))
	}
	table, err := NewTable(cfg, conn, log)
	var tested outcome
	if err == nil && driver.Specs != nil {
		tested, err = test(ctx, cfg, conn, table, driver, log)
	}
	conn.Close()
	return publish(cfg, log, conclude(ctx, cfg, conn, table, tested, driver, log, err))
}

// Refuse returns the result of a run that cannot start. It writes the reports too, so that no older report is mistaken
// for this run's.
func Refuse(settings config.Settings, why error) *report.Result {
	cfg, err := config.ForReports(settings)
	return publish(cfg, runlog.New(nil), unusable(errors.Join(why, err)))
}

// outcome holds everything that the testing stage has produced, apart from the results of the requirements, which are
// in the tally.Table.
type outcome struct {
	data      *dataset.Dataset
	advice    dataset.Advice
	world     *model.World
	session   *session.Session
	describer describe.Describer
	causes    []report.Cause
	leftovers []string
	// drafter and drafts hold the waivers to write. They are set only with --write-waivers.
	drafter *tally.Drafter
	drafts  tally.Drafts
	// kept is true if the provisioned fixture stays on the server.
	kept bool
	// keptChanges describes the edits that the other admin operations show in a kept fixture's accounts.
	keptChanges map[*model.Account][]string
}

// test carries out the stages that send requests: getting the test data, the specs, the search for causes, and the
// clean-up.
func test(
	ctx context.Context, cfg config.Config, conn *connection.Connection, table *tally.Table, driver Driver,
	log *runlog.Log,
) (tested outcome, err error) {
	defer log.ShowProgress(conn.Client)()
	defer func() { // Recover from a panic here, or Ginkgo would swallow it and lose the result.
		if bug := recover(); bug != nil {
			err = &target.Failure{
				Cause: "the suite itself failed, which is a bug in it: " + conn.Secrets.Line(fmt.Sprint(bug)),
			}
		}
	}()
	if cfg.Provision {
		standard := live.Provisional("")
		log.Expect(requestsToProvision(standard) + expectedRequests(cfg, model.New(standard, time.Now())))
	}
	tested.data, err = dataset.Obtain(ctx, cfg, conn, log)
	defer func() { tested.leftovers = tested.data.Remove(ctx) }()
	if err != nil {
		return tested, err
	}
	tested.world, tested.session, err = OpenSession(cfg, conn, tested.data.Fixture, log)
	if err != nil {
		return tested, err
	}
	tested.advice = dataset.AdviceFor(cfg, conn, tested.data.Fixture)
	tested.describer = describe.Describer{Client: conn.Client, World: tested.world}
	setup := newSetup(cfg, conn, tested, table, log)
	tested.session.ResendAfter(table.ExpectsStatus)
	log.Expect(conn.Sent() + expectedRequests(cfg, tested.world))
	explainGaps(tested.data, table)
	if cfg.Provision {
		setup.Lab = newLab(cfg, conn, tested, table)
		tested.data.NoteShownWrongly(ctx, setup.Lab.AwaitFixture(ctx, cfg.Login))
	}
	var look *lookup.Lookup
	if cfg.User != "" {
		look = &lookup.Lookup{
			Admin: tested.data.Admin, Client: conn.Client, World: tested.world, Own: cfg.Provision,
			Stopped: tested.session.Stopped,
		}
		tested.session.UseLookup(ctx, look)
	}
	log.At("preflight")
	tested.session.Preflight(ctx)
	if !cfg.Provision && selects(cfg, "CHANGE-") && tested.session.Stopped() == nil {
		log.Notice("Without --provision, the run cannot see whether a revoked right, " +
			"an ended login or another change takes effect.")
	}
	driver.Specs(setup)
	setup.Close(ctx)
	if n := tested.session.WithTemporaryTenants(); n > 0 {
		log.Notice(fmt.Sprintf("In %d responses, other test tenants were left out of tenantsAdministered.", n))
	}
	whyNotKept := ""
	if look != nil {
		whyNotKept = tellOfChanges(ctx, cfg, tested.data, setup, look)
	}
	tested.keptChanges = changesInKeptData(ctx, tested, table)
	log.Expect(0)
	log.At("looking for causes")
	tested.causes = cause.Find(ctx, evidence(cfg, tested, table))
	if table.WritesWaivers {
		log.At("repeating the failures")
		tested.drafter = table.Drafter(tested.session, conn.Secrets.Line)
		tested.drafts = tested.drafter.Drafts(ctx)
	}
	tested.kept, err = tested.data.Keep(ctx, whyNotKept)
	return tested, err
}

// OpenSession builds the world for a fixture, and a session to send its requests. The calling code must still run the
// session's Preflight.
func OpenSession(
	cfg config.Config, conn *connection.Connection, fixture *fixtures.Fixture, log *runlog.Log,
) (*model.World, *session.Session, error) {
	world := model.New(fixture, time.Now())
	for _, account := range world.Accounts {
		account.WasReadBack = cfg.Provision
	}
	if world.Prefix != "" && cfg.WaiversFile+cfg.WriteWaivers != "" {
		world.IgnoreIDs()
	}
	if !conn.MayFailLogins() {
		world.DropFailedLogins()
	}
	if world.Unreadable > 0 && len(world.Callers) > 0 {
		log.Notice(fmt.Sprintf(
			"No login may read %d of the fixture's accounts, so their content is not checked.", world.Unreadable))
	}
	if cfg.Concurrency == 1 {
		log.Notice("With --concurrency 1 no requests overlap, so RESPONSE-ISOLATION sees only repeated ones.")
	}
	opened, err := session.New(conn.Client, world, log.Notice)
	opened.UseAdvice(dataset.AdviceFor(cfg, conn, fixture).Advice)
	return world, opened, err
}

func newSetup(
	cfg config.Config, conn *connection.Connection, tested outcome, table *tally.Table, log *runlog.Log,
) *spec.Setup {
	table.Describer, table.World = tested.describer, tested.world
	return &spec.Setup{
		Server:  spec.Server{World: tested.world, URL: conn.URL(), AccessPort: cfg.ServerAccessPort},
		Session: tested.session, Table: table, Log: log, Secrets: conn.Secrets,
	}
}

func evidence(cfg config.Config, tested outcome, table *tally.Table) cause.Run {
	return cause.Run{
		Describer: tested.describer, Client: tested.describer.Client, World: tested.world,
		Session: tested.session, Table: table, Settle: cfg.Settle, IDsFile: cfg.IDsFile,
		KeptChanges: tested.keptChanges, ShownWrongly: tested.data.ShownWrongly,
		Drift: tested.advice.MayBeOutOfDate, OtherIDs: tested.advice.MayHaveOtherIDs,
	}
}
