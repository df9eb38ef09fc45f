// Package doctor implements the commands doctor and discover. Using only GET, it predicts whether a run would reach a
// verdict, and which logins the fixture lacks.
package doctor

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
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/runlog"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

type doctor struct {
	areas []spec.Area
	cfg   config.Config
	conn  *connection.Connection
	log   *runlog.Log
	out   io.Writer
}

// Check is the doctor command.
func Check(ctx context.Context, areas []spec.Area, settings config.Settings, out io.Writer) (err error) {
	d := doctor{areas: areas, log: runlog.New(settings.Log), out: out}
	d.cfg, err = config.Load(settings)
	if err != nil {
		return err
	}
	d.conn, err = connection.Open(d.cfg, false, d.log)
	if err != nil {
		return err
	}
	defer d.conn.Close()
	if _, err := run.NewTable(d.cfg, d.conn, d.log); err != nil {
		return err
	}
	fmt.Fprintln(out, "Settings")
	for _, setting := range d.cfg.Effective(d.conn.Client) {
		fmt.Fprintf(out, "  %-20s %s (%s)\n", "--"+setting.Name, setting.Value, d.cfg.Origin(setting.Name))
	}
	fmt.Fprintln(out, "\nChecks")
	if d.cfg.Provision {
		return d.checkProvisioning(ctx)
	}
	world, opened, err := d.meetServer(ctx)
	if err := d.showStages(err); err != nil {
		return err
	}
	if err := d.step("fixture", func() (string, error) { return d.checkFixture(ctx, world, opened) }); err != nil {
		return err
	}
	d.checkPort()
	err = d.checkCoverage(ctx, world.Fixture)
	fmt.Fprintln(out, "These few requests cannot foresee a ban for failed logins, a rate limit, or the verdict.")
	return err
}

func (d doctor) line(mark, name, text string) {
	fmt.Fprintln(d.out, strings.TrimRight(fmt.Sprintf("  %-6s %-11s %s", mark, name, text), " "))
}

func (d doctor) step(name string, check func() (string, error)) error {
	text, err := check()
	if err != nil {
		d.line("FAILED", name, "")
	} else {
		d.line("ok", name, text)
	}
	return err
}

// meetServer runs the first stages of a normal run: it gets the test data, checks the connection, and tries each login
// once.
func (d doctor) meetServer(ctx context.Context) (*model.World, *session.Session, error) {
	data, err := dataset.Obtain(ctx, d.cfg, d.conn, d.log)
	if err != nil {
		return nil, nil, err
	}
	world, opened, err := run.OpenSession(d.cfg, d.conn, data.Fixture, d.log)
	if err != nil {
		return nil, nil, err
	}
	err = preflight(ctx, opened)
	if advice := data.AdviceOnChanges(data.KeptChanges(ctx, world, opened, nil)); advice != "" {
		err = errors.Join(err, errors.New(advice))
	}
	return world, opened, err
}

func preflight(ctx context.Context, opened *session.Session) (err error) {
	opened.Preflight(ctx)
	for _, obstacle := range opened.Obstacles(func(*judge.Response) bool { return false }) {
		err = errors.Join(err, obstacle)
	}
	return err
}

// checkPort prints a note if the port in --target would fail a port requirement. It needs only the settings, and sends
// nothing.
func (d doctor) checkPort() {
	url, port, id := d.conn.URL(), d.cfg.ServerAccessPort, "PORT-SERVER-ACCESS"
	if d.cfg.Deployment == config.LoadBalancer {
		port, id = url.DefaultPort(), "PORT-LOAD-BALANCER"
	}
	if port != 0 && port != url.Port {
		d.line("note", "port", fmt.Sprintf("a run would fail %s, which wants port %d in --target; "+
			"--connect-to can dial another", id, port))
	}
}

// showStages prints "ok" for each connection stage that the first requests passed, and "FAILED" for the stage at which
// err occurred. It returns err.
func (d doctor) showStages(err error) error {
	var failure *target.Failure
	if err != nil && !errors.As(err, &failure) {
		return err
	}
	url := d.conn.URL()
	for stage, step := range [][2]string{
		target.StageName:       {"name", url.Name},
		target.StageConnection: {"connection", cmp.Or(d.cfg.ConnectTo, url.HostWithPort())},
		target.StageTLS:        {"TLS", d.describeTLS()},
		target.StageAnswer:     {"base path", url.String() + "/api/admin"},
		target.StageLogin:      {"logins", "each was tried once"},
	} {
		if failure != nil && failure.Stage == target.Stage(stage) {
			d.line("FAILED", step[0], "")
			break
		}
		d.line("ok", step[0], step[1])
	}
	return err
}

func (d doctor) describeTLS() string {
	switch {
	case d.conn.URL().Scheme == "http":
		return "not used"
	case d.cfg.Insecure:
		return "the certificate is not checked"
	}
	return "the certificate is trusted"
}
