package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/dataset"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/replay"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Replay is the replay command. It repeats the failing requests of a report, as far as they can be sent outside a whole
// run, and returns the exit code.
func Replay(
	ctx context.Context, settings config.Settings, earlier *report.Result, driver Driver, out io.Writer,
) (exitCode int, err error) {
	causes, log := replay.Causes(earlier), runlog.New(settings.Log)
	cfg, err := config.Load(settings.ForReplay())
	switch {
	case err != nil:
		return 0, err
	case len(causes) == 0 && earlier.Verdict.ExitCode() != 0:
		return 0, errors.New("the report has no failing request, since its run reached no verdict: run again")
	case len(causes) == 0:
		fmt.Fprintln(out, "The report has no failing request, so nothing was sent.")
		return 0, nil
	case driver.Specs == nil:
		return 0, target.Interrupted(ctx)
	}
	conn, err := connection.Open(cfg, cfg.Provision, log)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	data, err := dataset.Obtain(ctx, cfg, conn, log)
	defer func() {
		if left := data.Remove(ctx); left != nil {
			err = errors.Join(err, &target.Failure{Cause: "LEFT ON THE SERVER:\n" + strings.Join(left, "\n")})
		}
	}()
	if err != nil {
		return 0, err
	}
	player, err := newPlayer(ctx, cfg, conn, data, driver, log)
	if err != nil {
		return 0, err
	}
	player.Strict = replay.WasStrict(earlier)
	console := replay.Console{Out: out}
	var notRight []*judge.Response
	for i, cause := range causes {
		outcome := player.Play(ctx, cause)
		console.Print(i+1, len(causes), cause, outcome)
		if outcome.Response != nil && (outcome.Wrong != nil || outcome.Unknown != "") {
			notRight = append(notRight, outcome.Response)
		}
	}
	player.Session.Finish(ctx)
	if ctx.Err() != nil {
		return 0, target.Interrupted(ctx)
	}
	console.Advise(data.AdviceOnChanges(data.KeptChanges(ctx, player.World, player.Session, notRight)))
	return console.Finish(player.Session.Obstacles(waivedIn(player.Table, player.Session))), nil
}

// newPlayer prepares a replay. It runs the specs as a dry run to collect their requests and checks, and then switches
// to a session that really sends.
func newPlayer(
	ctx context.Context, cfg config.Config, conn *connection.Connection, data *dataset.Dataset, driver Driver,
	log *runlog.Log,
) (replay.Player, error) {
	quiet := runlog.New(nil)
	table, tableErr := NewTable(cfg, conn, quiet)
	cfg.WaiversFile = "" // Plan as a run without waivers does, since the report may name any request of such a run.
	world, sending, err := OpenSession(cfg, conn, data.Fixture, quiet)
	if err := cmp.Or(tableErr, err); err != nil {
		return replay.Player{}, err
	}
	tested := outcome{
		data: data, world: world, session: sending, describer: describe.Describer{Client: conn.Client, World: world},
	}
	explainGaps(data, table)
	if cfg.Provision {
		newLab(cfg, conn, tested, table).AwaitFixture(ctx, cfg.Login)
	}
	sending.Preflight(ctx)
	planning, err := session.New(conn.Client, world, log.Notice)
	if err != nil {
		return replay.Player{}, err
	}
	planning.PlanOnly()
	planning.Preflight(ctx)
	tested.session = planning
	setup := newSetup(cfg, conn, tested, table, quiet)
	driver.Specs(setup)
	setup.Session = sending
	setup.Fetch = func(request model.Request) *judge.Response { return sending.Send(ctx, []model.Request{request})[0] }
	return replay.Player{Describer: tested.describer, Session: sending, Table: table, Planned: planning.Responses()},
		nil
}
