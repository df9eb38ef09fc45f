package tally

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// blocker is a requirement whose failures have kept test cases of another from being checked.
type blocker struct {
	// id may be just the start of several.
	id string
	// isWaived means that the file of waivers accepts each of those failures, and isSteady that none of those waivers
	// is intermittent.
	isWaived, isSteady bool
}

func (r *Row) noteBlocker(outcome Outcome) {
	i := slices.IndexFunc(r.blockers, func(b blocker) bool { return b.id == outcome.BlockedBy })
	if i < 0 {
		i, r.blockers = len(r.blockers),
			append(r.blockers, blocker{id: outcome.BlockedBy, isWaived: true, isSteady: true})
	}
	b := &r.blockers[i]
	if !b.isWaived {
		return
	}
	b.isWaived = false
	for _, row := range r.table.Rows {
		if row.waivers == nil || outcome.Blocking.Mismatches == nil || !strings.HasPrefix(row.ID, b.id) {
			continue
		}
		if found := row.match(outcome.Blocking.Response,
			Outcome{Mismatches: outcome.Blocking.Mismatches}); found.open == nil {
			b.isWaived, b.isSteady = true, b.isSteady && found.intermittent == nil
			return
		}
	}
}

// isUnreported is true of a blocker of which neither this run's report nor the file of waivers tells.
func (t *Table) isUnreported(b blocker) bool { return !b.isWaived && !t.reports(b.id) }

// isNotWaived is true of a blocker that has failed for good, or of which nothing is known.
func (t *Table) isNotWaived(b blocker) bool {
	if !t.reports(b.id) {
		return !b.isWaived || !b.isSteady
	}
	return slices.ContainsFunc(t.Rows, func(r *Row) bool {
		return strings.HasPrefix(r.ID, b.id) && r.IsBinding() && r.FailedCases > 0
	})
}

// Result returns the requirement as it stands. Blocked cases are excused only
// if the run reports the failure that blocked them, or a waiver accepts it.
func (r *Row) Result() report.Requirement {
	q := r.Requirement.Requirement
	unreported := slices.IndexFunc(r.blockers, r.table.isUnreported)
	switch {
	case r.decided != "":
		q.Status = r.decided
	case r.FailedCases > 0 && r.IsBinding():
		q.Status = report.Failed
	case r.obstacle != nil:
		q.Status, q.Reason = report.Untested, r.table.obstacles.word(r.obstacle)
	case !r.isFinished:
		q.Status, q.Reason = report.Untested, "its spec did not run to the end"
	case r.FailedCases > 0:
		q.Status = report.Warned
	case r.Cases == 0 && len(r.blockers) > 0 && !slices.ContainsFunc(r.blockers, r.table.isNotWaived):
		q.Status, q.Reason = report.Waived,
			"responses could not be checked, because of a waived failure of "+BlockerName(r.blockers[0].id)
	case unreported >= 0, r.Cases == 0 && len(r.blockers) > 0:
		q.Status, q.Reason = report.Untested,
			"responses could not be checked, because they break "+BlockerName(r.blockers[max(0, unreported)].id)
	case r.ServerError != "" && (r.Level != report.Must || r.table.strict || r.Cases == 0):
		q.Status, q.Reason = report.Untested, r.ServerError
	case r.NoExpectedValue != "":
		q.Status, q.Reason, q.NoCase = report.Untested, r.NoExpectedValue, true
	case r.WaivedCases > 0:
		q.Status = report.Waived
	case r.Cases == 0:
		q.Status = report.Untested
		q.Reason, q.NoCase = r.whyNoCase()
	default:
		q.Status = report.Passed
	}
	return q
}

// whyNoCase also reports whether that is only for what the fixture lacks, which --allow-untested accepts.
func (r *Row) whyNoCase() (reason string, lacking bool) {
	switch {
	case r.ExcusedCases > 0:
		return "the accounts of its test cases changed during the run", false
	case r.rejectedLogin != nil:
		return r.rejectedLogin.Error(), r.table.Row("AUTHN-BASIC").WaivedCases > 0
	case r.table.HasLostLogins:
		return "the logins that work have no test case for it; it needs " + r.Needs, true
	case r.table.Gaps != nil:
		return "it needs " + r.Needs + ", which the server did not accept: " + strings.Join(r.table.Gaps, "; "),
			!r.table.HadServerError
	}
	return "the fixture has no test case for it; add " + r.Needs, true
}

// BlockerName shows the start of some ids as a glob.
func BlockerName(blocker string) string {
	if strings.HasSuffix(blocker, "-") {
		return blocker + "*"
	}
	return blocker
}
