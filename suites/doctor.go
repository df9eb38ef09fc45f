package suites

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Doctor checks, with GET only, what a run with these settings depends on, and
// stops at the first cause. The error is a *target.Failure unless a setting or a file is unusable.
func Doctor(ctx context.Context, settings Settings, out io.Writer) error {
	r := newRun(ctx, given(settings))
	if !r.prepare() {
		r.close()
		return errors.New(strings.Join(r.result.Errors, "\n"))
	}
	defer r.close()
	fmt.Fprintln(out, "Settings")
	for _, setting := range r.result.Settings {
		fmt.Fprintf(out, "  %-20s %s (%s)\n", "--"+setting.Name, setting.Value, cmp.Or(settings.origins[setting.Name], "default"))
	}
	fmt.Fprintln(out, "\nChecks")
	d := doctor{run: r, out: out}
	fixture, err := d.meetServer()
	if err != nil {
		return err
	}
	if err := d.step("fixture", d.checkFixture); err != nil {
		return err
	}
	return d.checkCoverage(fixture)
}

type doctor struct {
	*run
	out io.Writer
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

// meetServer is a run's own preflight, shown stage by stage. It creates nothing.
func (d doctor) meetServer() (fixture *fixtures.Fixture, err error) {
	switch {
	case d.settings.Provision:
		fixture = live.Provisional("")
		_, err = live.LogIn(d.ctx, d.conn.Client, d.login)
	case d.start():
		fixture = d.world.Fixture
		for _, obstacle := range d.session.Obstacles() {
			err = errors.Join(err, obstacle)
		}
	default:
		err = cmp.Or(d.stopped, errors.New(strings.Join(d.result.Errors, "\n")))
	}
	var failure *target.Failure
	if err != nil && !errors.As(err, &failure) {
		return nil, err
	}
	url := d.conn.URL()
	for stage, step := range [][2]string{
		target.StageName:       {"name", url.Name},
		target.StageConnection: {"connection", cmp.Or(d.settings.ConnectTo, url.HostWithPort())},
		target.StageTLS:        {"TLS", d.describeTLS()},
		target.StageAnswer:     {"base path", url.String() + "/api/admin"},
		target.StageLogin:      {"logins", "each was tried once"},
	} {
		if failure != nil && failure.Stage == target.Stage(stage) {
			d.line("FAILED", step[0], "")
			return nil, err
		}
		d.line("ok", step[0], step[1])
	}
	return fixture, nil
}

func (d doctor) describeTLS() string {
	switch {
	case d.conn.URL().Scheme == "http":
		return "not used"
	case d.settings.Insecure:
		return "the certificate is not checked"
	}
	return "the certificate is trusted"
}

func (d doctor) checkCoverage(fixture *fixtures.Fixture) error {
	planned, err := plan(d.ctx, d.settings, fixture)
	if err != nil {
		return err
	}
	var gaps []string
	for _, q := range planned.result.Requirements {
		if q.NoCase {
			gaps = append(gaps, fmt.Sprintf("%s (%s) needs %s", q.ID, q.Level, planned.ledger.Sheet(q.ID).Needs))
		}
	}
	switch {
	case planned.result.Verdict == report.Inconclusive:
		d.line("FAILED", "coverage", "")
		err = &target.Failure{
			Stage: target.StageLogin, Cause: fmt.Sprintf("%d requirements have no case, so a run would be inconclusive", len(gaps)),
			Fix: "Add the accounts named above to the fixture, run with --user and --provision, or accept the gap with --allow-untested.",
		}
	case gaps != nil:
		d.line("ok", "coverage", "with gaps that these settings accept")
	default:
		d.line("ok", "coverage", "every chosen requirement has a case")
	}
	for _, gap := range gaps {
		d.line("", "", gap)
	}
	besides := ""
	if d.settings.User != "" {
		besides = ", besides those to the other admin operations"
	}
	fmt.Fprintf(d.out, "\nA run would send about %d requests%s.\n", planned.session.Planned(), besides)
	return err
}
