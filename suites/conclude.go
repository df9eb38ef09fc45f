package suites

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// conclude builds the one result and writes the reports. Ginkgo's own idea of
// success plays no part: it passes skipped, retried and dry-run specs.
func (r *run) conclude() *report.Result {
	r.concluded.Do(func() {
		r.prepare()
		r.working.Lock()
		defer r.working.Unlock()
		r.close()
		r.gatherObstacles()
		for _, judgeLateAnswers := range r.followUps {
			judgeLateAnswers()
		}
		for _, waiver := range r.ledger.Unneeded() {
			r.fail(fmt.Errorf("%s: waiver %d, for %s, is no longer needed because its cases pass: remove it", r.settings.WaiversFile, waiver.Position, waiver.Requirement))
		}
		r.assemble()
		r.writeReports()
		r.interrupt()
	})
	return &r.result
}

func (r *run) gatherObstacles() {
	if r.session != nil {
		for _, obstacle := range r.session.Obstacles() {
			r.ledger.Fail(obstacle)
		}
	}
	cause := r.stopped
	if cause == nil && r.ctx.Err() != nil {
		cause = target.Interrupted(r.ctx)
	}
	if cause != nil {
		r.abandon(cause.Error())
	}
}

// abandon gives the cause to every requirement whose spec has not finished.
func (r *run) abandon(cause string) {
	r.ledger.Obstruct(cause)
	for _, sheet := range r.ledger.Sheets {
		if !sheet.Finished() {
			sheet.Obstruct(cause)
		}
	}
}

func (r *run) assemble() {
	result := &r.result
	result.Requirements, result.Obstacles = r.ledger.Results(), r.ledger.Obstacles
	result.DurationMS = time.Since(result.StartedAt).Milliseconds()
	if r.conn != nil {
		result.Requests = r.conn.Sent()
	}
	if r.session != nil && !r.planOnly {
		f := r.world.Fixture
		result.Matrix = r.session.Matrix()
		result.Fixture = report.Fixture{Digest: digest(f), Tenants: len(f.Tenants), Accounts: len(f.Accounts), Callers: len(r.world.Callers)}
	}
	for i := range result.Requirements {
		if q := &result.Requirements[i]; len(q.Findings) > 0 {
			q.Rerun = r.settings.rerunCommand(r.conn.Client, q.ID)
		}
	}
	result.Advice = r.advice()
}

func (r *run) decide() {
	r.result.Decide(report.Policy{Strict: r.settings.Strict, AllowUntested: r.settings.AllowUntested})
}

func (r *run) advice() string {
	lacksCases := slices.ContainsFunc(r.result.Requirements, func(q report.Requirement) bool { return q.NoCase })
	wrongValues := slices.ContainsFunc(r.result.Requirements, func(q report.Requirement) bool { return q.Status == report.Failed && q.Area == "Response" })
	switch {
	case lacksCases && r.settings.User != "" && !r.settings.Provision:
		return "One login cannot test everything. For a full verdict, add `--provision` (it creates and removes temporary accounts),\n" +
			"or write a fixture with `hdp-conformance discover`, add the logins that it marks, and run with `--fixture`."
	case lacksCases:
		return "For a full verdict, add what is listed under Untested; `hdp-conformance fixture` prints a fixture that has it all."
	case wrongValues && r.settings.FixtureFile != "" && r.settings.Target != "":
		return "If accounts have changed on the server, the fixture has drifted: `hdp-conformance doctor` with the same flags tells."
	}
	return ""
}

// digest covers what is expected of the server, and no password or where one is kept.
func digest(f *fixtures.Fixture) string {
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	_ = encoder.Encode(fixtures.Fixture{MissingUserID: f.MissingUserID, Tenants: f.Tenants, Roles: f.Roles}) // plain data cannot fail
	for _, account := range f.Accounts {
		if login := account.Login; login != nil {
			account.Login = &fixtures.Login{Name: login.Name, Disposable: login.Disposable}
		}
		_ = encoder.Encode(account)
	}
	return fmt.Sprintf("sha256:%x", hash.Sum(nil))
}
