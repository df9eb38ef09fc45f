package tally

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// blocker is a requirement whose failures kept another requirement's test cases from being checked. For example, a 500
// breaks RESPONSE-STATUS, and leaves no account whose properties could be compared.
type blocker struct {
	// id names the requirement whose failure left nothing to check. It may be a prefix of several ids, such as AUTHN-.
	id      string
	waiving blockerWaiving
}

// blockerWaiving says whether waivers accept the failures that kept a requirement's test cases from being checked, such
// as 500s. A higher value is worse.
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

// isUnreported reports whether a failure that blocked other test cases, such as a 500, would go unnoticed. That happens
// if no waiver accepts the failure, and --skip has left out the requirement that it breaks.
func (t *Table) isUnreported(b blocker) bool { return b.waiving == notWaived && !t.reports(b.id) }

// isNotWaived reports whether a failure that blocked other test cases, such as a 500, lacks a waiver. If --skip has
// left out the requirement that the failure breaks, only an ordinary waiver counts, and not an intermittent waiver.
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
// Another requirement's failure, such as a 500, can leave nothing to check in some test cases. This requirement can
// still pass on its other test cases, provided that the run reports or waives that failure.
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

// whyNoCase says why the requirement has no test case, for example that the fixture lacks suitable accounts. The result
// `lacking` is true if --allow-untested excuses that reason.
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
