package run

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// writeWaivers writes the file of --write-waivers, and says so in the result. The verdict stays what it is.
func writeWaivers(
	cfg config.Config, conn *connection.Connection, table *tally.Table, tested cases, result *report.Result,
) {
	advise := func(text string) { result.Advice = strings.TrimSpace(result.Advice + "\n" + text) }
	if why := whyNoWaivers(conn, table, tested, result); why != "" {
		advise("No waivers were written, since " + why + ".")
		return
	}
	s := tested.session
	drafter := table.Drafter(slices.Concat(s.Responses(), s.Incidental(), s.LostLogins()), conn.Secrets.Line)
	drafts := drafter.Drafts(s.Standing)
	err := userfile.CreatePrivate(cfg.WriteWaivers, func(w io.Writer) error {
		return waivers.Write(w, drafts, drafter.Tested, time.Now())
	})
	if err != nil {
		result.Errors = append(result.Errors, "--write-waivers: "+err.Error())
		return
	}
	advise(fmt.Sprintf("The waivers are written. Read them, then run with --waivers %s in place of --write-waivers.",
		target.ShellQuote(cfg.WriteWaivers)))
	if len(tested.keptChanges) > 0 { // a fault in code that all operations share looks the same
		advise("If the kept data has been changed, some of them waive no fault of the server: " +
			"renew it, and write them anew.")
	}
	if hasRequirementWithoutCase(result) && !cfg.AllowUntested {
		advise("No waiver covers a requirement that has no test case: that takes --allow-untested.")
	}
}

// whyNoWaivers is "" for a run whose failures are all the server's, and are all known.
func whyNoWaivers(conn *connection.Connection, table *tally.Table, tested cases, result *report.Result) string {
	switch {
	case len(result.Errors) > 0:
		return "a setting or a file must be corrected first"
	case len(result.Leftovers) > 0:
		return "test data is left on the server, which no waiver excuses"
	}
	const notTested = "what is listed under \"Could not test\" cannot be waived, and may hide failures"
	if tested.session == nil || tested.session.Stopped() != nil || conn.Panic() != "" {
		return notTested
	}
	waivable := map[error]bool{}
	for _, resp := range table.Waivable() {
		waivable[tested.session.Standing(resp).Why] = true
	}
	if slices.ContainsFunc(table.Obstacles(), func(obstacle error) bool { return !waivable[obstacle] }) {
		return notTested
	}
	return ""
}

// waivedIn finds a waiver for a rejected login also where a filter has left AUTHN-BASIC out.
func waivedIn(table *tally.Table, s *session.Session) func(*judge.Response) bool {
	return func(resp *judge.Response) bool {
		return table.Waived(resp) || s.NeverLoggedIn(resp.Request.Caller) &&
			len(table.Row("AUTHN-BASIC").Unwaived(resp, resp.AsRejectedLogin())) == 0
	}
}
