package suites

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// run is one judgement of one server. It is prepared (files are read), started
// (the server is met), handed to the specs, closed, and concluded; each once.
type run struct {
	ctx       context.Context //nolint:containedctx // Ginkgo calls the steps, and has no way to pass it
	interrupt context.CancelFunc
	configure func() (Settings, error)
	planOnly  bool

	prepared, started, closed, concluded sync.Once
	// working keeps the conclusion apart from a spec that Ginkgo has stopped waiting for.
	working sync.Mutex

	settings Settings
	reports  []reportFile
	result   report.Result
	ledger   *tally.Ledger
	conn     *connection
	login    target.Credentials
	admin    *live.Admin
	journal  *live.Journal
	world    *model.World
	session  *session.Session
	// stopped is why the server cannot be tested at all.
	stopped  error
	progress progress
	// followUps judge answers that came after their spec.
	followUps []func()
}

func newRun(ctx context.Context, configure func() (Settings, error)) *run {
	r := &run{configure: configure, ledger: tally.NewLedger()}
	r.ctx, r.interrupt = context.WithCancel(ctx)
	r.result = report.Result{SuiteVersion: Version(), StartedAt: time.Now().UTC()}
	return r
}

func given(s Settings) func() (Settings, error) { return func() (Settings, error) { return s, nil } }

func (r *run) fail(err error) { r.result.Errors = append(r.result.Errors, err.Error()) }

func (r *run) notice(text string) {
	r.result.Notices = append(r.result.Notices, text)
	r.progress.say("notice: " + text)
}

// prepare sends nothing, and reports whether the settings and files are usable.
func (r *run) prepare() bool {
	r.prepared.Do(func() {
		settings, err := r.configure()
		r.settings, r.result.StartedAt = settings.withDefaults(), time.Now().UTC()
		r.progress.log = r.settings.Log
		var reportErr error
		r.reports, reportErr = r.settings.reportFiles()
		if err = errors.Join(err, reportErr); err == nil {
			err = r.load()
		}
		if err != nil {
			r.fail(err)
		}
	})
	return len(r.result.Errors) == 0
}

func (r *run) load() (err error) {
	s := r.settings
	if err := s.check(); err != nil {
		return err
	}
	if r.conn, err = s.open(s.Provision && !r.planOnly); err != nil {
		return err
	}
	r.result.Target, r.result.Settings = r.conn.URL().String(), r.publicSettings()
	if s.Reference {
		r.result.Target = "the in-process reference server"
	} else if s.Handler != nil {
		r.result.Target = "an in-process http.Handler"
	}
	if err := errors.Join(r.choose(), r.loadWaivers(), r.loadExpectations()); err != nil {
		return err
	}
	for _, caution := range s.cautions(r.conn) {
		r.notice(caution)
	}
	r.pointOutJournals()
	return nil
}

// choose settles the requirements that are not going to be tested.
func (r *run) choose() error {
	selected, err := contract.Select(r.settings.Only, r.settings.Skip)
	if err != nil {
		return err
	}
	left := 0
	for _, sheet := range r.ledger.Sheets {
		if reason := r.inapplicable(sheet.ID); reason != "" {
			sheet.Decide(report.NotApplicable, reason)
		} else if !slices.Contains(selected, sheet.ID) {
			sheet.Decide(report.Skipped, "left out by --only or --skip")
		} else {
			left++
		}
	}
	if left == 0 {
		return errors.New("--only and --skip leave no requirement that applies to this target")
	}
	return nil
}

func (r *run) loadWaivers() (err error) {
	var all []*waivers.Waiver
	if r.settings.WaiversFile != "" {
		if all, err = waivers.Load(r.settings.WaiversFile); err != nil {
			return err
		}
	}
	for _, notice := range r.ledger.Apply(r.settings.Strict, all, time.Now()) {
		r.notice(notice)
	}
	return nil
}

func (r *run) loadExpectations() (err error) {
	switch s := &r.settings; {
	case s.User != "":
		r.login, err = s.administrator()
		r.conn.Secrets.AddLogin(r.login.Name, r.login.Password)
		r.result.Settings = r.publicSettings()
	case s.Fixture != nil:
		err = s.Fixture.Validate()
	default:
		s.Fixture, err = fixtures.Load(s.FixtureFile)
	}
	return err
}

// publicSettings hides a login name that is also its password, as the product's default is.
func (r *run) publicSettings() []report.Setting {
	s := r.settings
	s.User, s.Target = r.conn.Secrets.Line(s.User), ""
	if r.settings.Target != "" {
		s.Target = r.conn.URL().String()
	}
	return s.effective()
}

// start meets the server, and reports whether the specs have a session to work with.
func (r *run) start() bool {
	r.started.Do(func() {
		if !r.prepare() {
			return
		}
		r.progress.begin(r.conn.Client)
		fixture, err := r.obtainFixture()
		if err == nil {
			err = r.openSession(fixture)
		}
		var failure *target.Failure
		if errors.As(err, &failure) {
			r.stopped = failure
		} else if err != nil {
			r.fail(err)
		}
	})
	return r.session != nil
}

func (r *run) openSession(fixture *fixtures.Fixture) error {
	world := model.New(fixture, time.Now())
	opened, err := session.New(r.conn.Client, world, r.notice)
	if err != nil {
		return err
	}
	r.world, r.session, r.ledger.Witness = world, opened, opened
	if r.planOnly {
		opened.PlanOnly()
	}
	if world.Unreadable > 0 && len(world.Callers) > 0 {
		r.notice(fmt.Sprintf("No login may read %d of the fixture's accounts, so their content is not checked.", world.Unreadable))
	}
	if r.settings.Concurrency == 1 {
		r.notice("With --concurrency 1 no requests overlap, so RESPONSE-ISOLATION sees only repeated ones.")
	}
	opened.Preflight(r.ctx)
	return nil
}

// close ends all dealings with the server.
func (r *run) close() {
	r.closed.Do(func() {
		r.started.Do(func() {}) // waits for a start that Ginkgo has given up on
		if r.session != nil {
			r.session.Finish(r.ctx)
		}
		r.removeProvisioned()
		r.progress.end()
		if r.conn == nil {
			return
		}
		r.conn.close()
		if logged := r.conn.serverLog.Load(); logged != nil {
			r.notice("The handler's server logged: " + r.conn.Secrets.Line(*logged))
		}
	})
}
