package tally

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// blocker is another requirement whose failures kept this one's test cases from being checked. For example, a 500
// leaves no body to compare.
type blocker struct {
	// id is that requirement's id, or a prefix of several ids, such as AUTHN-.
	id      string
	waiving blockerWaiving
}

// blockerWaiving says how far the waivers accept the failures of a blocking requirement. The values are ordered from
// fully accepted to not accepted.
type blockerWaiving int

const (
	allWaived blockerWaiving = iota
	// waivedIntermittently: all failures are accepted, but some only by an intermittent waiver.
	waivedIntermittently
	notWaived
)

func (r *Row) noteBlocker(outcome Outcome) {
	blockers := r.untested.blockers
	i := slices.IndexFunc(blockers, func(b blocker) bool { return b.id == outcome.BlockedBy })
	if i < 0 {
		i = len(blockers)
		blockers = append(blockers, blocker{id: outcome.BlockedBy})
	}
	if blockers[i].waiving != notWaived {
		blockers[i].waiving = max(blockers[i].waiving, waivingOfBlocker(r.table.Rows, outcome))
	}
	r.untested.blockers = blockers
}

func waivingOfBlocker(rows []*Row, outcome Outcome) blockerWaiving {
	blocking := outcome.Blocking
	for _, row := range rows {
		if row.waivers == nil || blocking.Mismatches == nil || !strings.HasPrefix(row.ID, outcome.BlockedBy) {
			continue
		}
		switch found := row.match(blocking.Response, Outcome{Mismatches: blocking.Mismatches}); {
		case found.open != nil:
		case found.intermittent != nil:
			return waivedIntermittently
		default:
			return allWaived
		}
	}
	return notWaived
}

// isUnreported reports whether the user would never learn of the blocking failure: no requirement of this run shows it,
// and no waiver accepts it.
func (t *Table) isUnreported(b blocker) bool { return b.waiving == notWaived && !t.reports(b.id) }

// isNotWaived reports whether the blocking requirement has a failure that no waiver accepts. That requirement may have
// recorded no failure itself, for example under --skip. Its failures then count as waived only if waivers that are not
// intermittent accept them all.
func (t *Table) isNotWaived(b blocker) bool {
	if !t.reports(b.id) {
		return b.waiving != allWaived
	}
	return slices.ContainsFunc(t.Rows, func(r *Row) bool {
		return strings.HasPrefix(r.ID, b.id) && r.IsBinding() && r.FailedCases > 0
	})
}

// Result works out the requirement's current status.
//
// A test case is blocked if it cannot be checked because its response breaks another requirement. The requirement can
// pass although some of its test cases are blocked, provided that the run reports or waives that other failure. It is
// untested if a failure without a waiver blocks all its test cases.
func (r *Row) Result() report.Requirement {
	q, blockers := r.Requirement.Requirement, r.untested.blockers
	isAllBlocked := r.Cases == 0 && len(blockers) > 0
	unreported := slices.IndexFunc(blockers, r.table.isUnreported)
	switch {
	case r.progress == decided:
	case r.FailedCases > 0 && r.IsBinding():
		q.Status = report.Failed
	case r.untested.obstacle != nil:
		q.Status, q.Reason = report.Untested, r.table.obstacles.word(r.untested.obstacle)
	case r.progress == unfinished:
		q.Status, q.Reason = report.Untested, "its spec did not run to the end"
	case r.FailedCases > 0:
		q.Status = report.Warned
	case isAllBlocked && !slices.ContainsFunc(blockers, r.table.isNotWaived):
		q.Status, q.Reason = report.Waived,
			"responses could not be checked, because of a waived failure of "+BlockerName(blockers[0].id)
	case unreported >= 0, isAllBlocked:
		q.Status, q.Reason = report.Untested,
			"responses could not be checked, because they break "+BlockerName(blockers[max(0, unreported)].id)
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

// whyNoCase says why the requirement has no test case. The second result is true if --allow-untested accepts that
// reason, for example that the fixture lacks suitable accounts.
func (r *Row) whyNoCase() (reason string, lacking bool) {
	switch {
	case r.ExcusedCases > 0:
		return "the accounts of its test cases changed during the run", false
	case r.untested.rejectedLogin != nil:
		return r.untested.rejectedLogin.Error(), r.table.Row("AUTHN-BASIC").WaivedCases > 0
	case r.table.HasRetiredLogins:
		return "the logins that work have no test case for it; it needs " + r.Needs, true
	case r.table.Gaps.Reasons != nil:
		reasons := strings.Join(r.table.Gaps.Reasons, "; ")
		return "it needs " + r.Needs + ", which the server did not accept: " + reasons, !r.table.Gaps.ByServerError
	}
	return "the fixture has no test case for it; add " + r.Needs, true
}

// BlockerName formats a blocking requirement for a message. A prefix of ids, such as AUTHN-, becomes the glob AUTHN-*.
func BlockerName(blocker string) string {
	if strings.HasSuffix(blocker, "-") {
		return blocker + "*"
	}
	return blocker
}
