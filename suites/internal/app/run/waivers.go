package run

import (
	"cmp"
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

const aboutNewIDs = "Each run with --provision gets new ids. If a fault depends on them, no waivers file fits every " +
	"run: keep the test data with --keep, and write and use the file with --fixture."

func advise(result *report.Result, text string) {
	result.Advice = strings.TrimSpace(result.Advice + "\n" + text)
}

// writeWaivers writes the file of --write-waivers, and adds advice about the file to the result. The new waivers do not
// apply to this run, so its failures still count.
func writeWaivers(
	cfg config.Config, conn *connection.Connection, table *tally.Table, tested outcome, result *report.Result,
) {
	if why := cmp.Or(whyNoFile(tested, result), whyNoWaivers(conn, table, tested)); why != "" {
		advise(result, "No waivers were written, since "+why+".")
		return
	}
	if refused := tested.drafts.Refused; refused != nil {
		advise(result, howToAcceptByHand(refused))
		return
	}
	err := userfile.CreatePrivate(cfg.WriteWaivers, func(w io.Writer) error {
		return waivers.Write(w, tested.drafts.Waivers, tested.drafter.Tested, time.Now())
	})
	if err != nil {
		result.Errors = append(result.Errors, "--write-waivers: "+err.Error())
		return
	}
	advise(result, "The waivers are written. Read them, then run with --waivers "+target.ShellQuote(cfg.WriteWaivers)+
		" in place of --write-waivers.")
	if cfg.Provision && tested.drafts.Waivers != nil {
		advise(result, aboutNewIDs)
	}
	// Warn that some waivers may only cover somebody's edits of the kept data. The waivers are written anyway, because
	// what looks like an edit may be a fault that all admin operations share.
	if len(tested.keptChanges) > 0 {
		advise(result, "If the kept data has been changed, some of them waive no fault of the server: "+
			"renew it, and write them anew.")
	}
	if hasRequirementWithoutCase(result) && !cfg.AllowUntested {
		advise(result, "No waiver covers a requirement that has no test case: that takes --allow-untested.")
	}
}

const notTested = "something could not be tested, which cannot be waived and may hide failures"

// whyNoFile returns the reason why no waivers file may be written: the run had an error, stopped early, or left test
// data behind. Otherwise it returns "".
func whyNoFile(tested outcome, result *report.Result) string {
	switch {
	case len(result.Errors) > 0:
		return "a setting or a file must be corrected first"
	case len(result.Leftovers) > 0:
		return "test data is left on the server, which no waiver excuses"
	case tested.session == nil || tested.session.Stopped() != nil:
		return notTested
	}
	return ""
}

// whyNoWaivers returns the reason why a new waivers file would be incomplete, for example that an outage may have
// hidden failures. Otherwise it returns "".
func whyNoWaivers(conn *connection.Connection, table *tally.Table, tested outcome) string {
	waivable := map[error]bool{}
	for _, resp := range table.Waivable() {
		waivable[tested.session.Standing(resp).Why] = true
	}
	isUnwaivable := func(obstacle error) bool { return !waivable[obstacle] }
	lacksAHelper := func(row *tally.Row) bool {
		return row.ServerError != "" && row.IsBinding() && row.Result().Status == report.Untested
	}
	switch {
	case !tested.session.HasReadAnAccount():
		return noAccountRead().Cause + ", and no waiver makes such a run green"
	case conn.Panic() != "", slices.ContainsFunc(table.Obstacles(), isUnwaivable),
		slices.ContainsFunc(table.Rows, lacksAHelper):
		return notTested
	}
	return ""
}

func howToAcceptByHand(refused []tally.Refused) string {
	var ids []string
	text := "No waivers were written, since a disclosure comes and goes:\n"
	for _, cause := range refused {
		text += "  - " + target.Printable(cause.Reason) + "\n"
		ids = append(ids, cause.Requirements...)
	}
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	return text + "It hits other test cases in each run, so a waiver for it would hide any other leak there too. " +
		"To accept it all the same, write the file with --skip " + strings.Join(ids, ",") +
		". Then add this for each " +
		"of those requirements, and for any other that the fault fails later:\n" +
		"  - {requirement: " + ids[0] + ", reason: WHY, intermittent: true, expires: YYYY-MM-DD}"
}

// waivedIn returns a function that tells whether a waiver accepts a rejected login, or a wrong response that could not
// be reproduced. Without a waiver, such a response makes the run inconclusive. A waiver for rejected logins
// (AUTHN-BASIC) applies even if --skip has left out that requirement.
func waivedIn(table *tally.Table, s *session.Session) func(*judge.Response) bool {
	return func(resp *judge.Response) bool {
		return table.Waived(resp) || s.NeverLoggedIn(resp.Request.Caller) &&
			len(table.Row("AUTHN-BASIC").Unwaived(resp, resp.AsRejectedLogin())) == 0
	}
}
