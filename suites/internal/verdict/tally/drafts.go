package tally

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Drafter turns the failures of a run into waivers.
type Drafter struct {
	table   *Table
	session *session.Session
	// byID marks the accounts that a waivers file must name by id, because their name is ambiguous or contains a
	// secret. The key is the account's name.
	byID map[string]bool
}

// Drafter returns a Drafter for the table's failures. The function redact removes secrets from a text.
func (t *Table) Drafter(s *session.Session, redact func(string) string) *Drafter {
	d, seen := &Drafter{table: t, session: s, byID: map[string]bool{}}, map[string]bool{}
	for _, p := range t.waiverAccounts() {
		seen[strconv.FormatInt(p.ID, 10)] = true
	}
	for _, p := range t.waiverAccounts() {
		d.byID[p.Name] = seen[p.Name] || strings.Contains(p.Name, "*") || redact(p.Name) != p.Name ||
			p.Name == "anonymous" || p.Name == "stranger"
		seen[p.Name] = true
	}
	return d
}

// Waivable returns the responses that make a run inconclusive unless a waiver accepts them: rejected logins, and
// responses that could not be reproduced. A run with such responses can still write a waivers file.
func (t *Table) Waivable() []*judge.Response {
	responses := slices.Collect(maps.Keys(t.unconfirmed.isWaived))
	for _, failed := range t.unconfirmed.failures {
		responses = append(responses, failed.Response)
	}
	for _, p := range t.unconfirmed.postponed {
		responses = append(responses, p.outcome.Standing.CameOnce)
	}
	return responses
}

// Tested returns the test cases of a requirement that could be checked.
func (d *Drafter) Tested(requirement string) (all []waivers.Mismatch) {
	row := d.table.Row(requirement)
	for _, resp := range slices.Concat(d.session.Responses(), d.session.Incidental(), d.session.RetiredLogins()) {
		if row.responses.judged.has(resp) {
			all = append(all, d.waiverMismatch(row, resp, judge.Mismatch{}))
		}
	}
	return all
}

func (d *Drafter) waiverMismatch(row *Row, resp *judge.Response, mismatch judge.Mismatch) waivers.Mismatch {
	named := row.waiverMismatch(resp, mismatch)
	for _, p := range []*waivers.Account{&named.Caller, &named.Subject} {
		if p.ID != 0 && d.byID[p.Name] {
			p.Name = strconv.FormatInt(p.ID, 10)
		}
	}
	return named
}

// fault groups the failed test cases that have the same cause.
type fault struct {
	reason string
	// varies is true if the fault does not show every time, but depends on chance or on other requests.
	varies      bool
	failedCases []FailedCase
	// recurrence says, for each wrong response, whether its request failed again when repeated.
	recurrence map[*judge.Response]session.Recurrence
}

// Drafts holds the waivers to write for a run.
type Drafts struct {
	Waivers []waivers.Draft
	// Refused lists the causes for which the suite will not write a waiver: data leaks that come and go. A waiver would
	// have to accept such a leak in every test case, and would hide new leaks.
	Refused []Refused
}

// Refused describes a cause for which the suite will not write a waiver, because the cause is a data leak that comes
// and goes.
type Refused struct {
	Reason       string
	Requirements []string
}

// Drafts returns the waivers that --write-waivers writes for this run's failures, usually one for each cause. It sends
// failing requests again, to learn whether each fault shows every time or comes and goes.
func (d *Drafter) Drafts(ctx context.Context) (drafts Drafts) {
	faults := d.faults()
	for _, f := range faults {
		d.recheck(ctx, f)
	}
	discloses := func(failed FailedCase) bool { return kindsOf(failed.Mismatches) != 0 }
	var intermittent, steady []waivers.Draft
	for _, f := range faults {
		if f.varies && slices.ContainsFunc(f.failedCases, discloses) {
			drafts.Refused = append(drafts.Refused, Refused{Reason: f.reason, Requirements: f.requirements()})
		} else if draft := d.intermittentDraft(f); draft.Anywhere != nil {
			intermittent = addUnlessCovered(intermittent, draft)
		}
	}
	for _, f := range faults {
		if draft := d.steadyDraft(f, intermittent); len(draft.TestCases) > 0 {
			steady = append(steady, draft)
		}
	}
	drafts.Waivers = slices.Concat(steady, intermittent)
	// Put the waivers that accept a disclosure first, where a reviewer will see them.
	rank := func(draft waivers.Draft) int {
		if slices.ContainsFunc(draft.Mismatches,
			func(named waivers.Mismatch) bool { return named.Discloses != judge.NoDisclosure }) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(drafts.Waivers, func(a, b waivers.Draft) int { return rank(a) - rank(b) })
	return drafts
}

func (d *Drafter) faults() (faults []*fault) {
	add := func(reason string, failed FailedCase) *fault {
		i := slices.IndexFunc(faults, func(f *fault) bool { return f.reason == reason })
		if i < 0 {
			i = len(faults)
			faults = append(faults, &fault{reason: reason, recurrence: map[*judge.Response]session.Recurrence{}})
		}
		faults[i].failedCases = append(faults[i].failedCases, failed)
		return faults[i]
	}
	resent := d.session.Resent()
	for _, failed := range d.table.FailedCases {
		if cause := cmp.Or(failed.Cause, &report.Cause{Summary: "a known failure"}); failed.Row.IsBinding() {
			f := add(cause.Summary, failed)
			f.varies = f.varies || cause.Intermittent
			if slices.Contains(resent, failed.Response) {
				f.varies, f.recurrence[failed.Response] = true, session.ComesAndGoes
			}
		}
	}
	for _, failed := range d.table.unconfirmed.failures {
		if stands := d.session.Standing(failed.Response); stands.Kind == standing.LoginRejected {
			add(stands.Why.Cause, failed)
		} else {
			f := add("a wrong response came once, and was not reproducible", failed)
			f.varies, f.recurrence[failed.Response] = true, session.ComesAndGoes
		}
	}
	return faults
}

// recheck sends failing requests again, to learn whether a fault shows every time or comes and goes. It starts with one
// request for each requirement. It repeats the remaining requests only for a fault that comes and goes.
func (d *Drafter) recheck(ctx context.Context, f *fault) {
	const tries = 2 * logins.Nodes
	steady := 0
	recheck := func(failed FailedCase) session.Recurrence {
		if _, known := f.recurrence[failed.Response]; !known && failed.Against == nil {
			f.recurrence[failed.Response] = session.Steady
			if steady < session.MostSteady {
				f.recurrence[failed.Response] = d.session.Recheck(ctx, failed.Response, tries,
					failed.Row.IsRightAgain(failed.Mismatches))
			}
			if f.recurrence[failed.Response] == session.Steady {
				steady++
			}
		}
		return f.recurrence[failed.Response]
	}
	done := map[*Row]bool{}
	for _, failed := range f.failedCases {
		if !done[failed.Row] && !f.varies {
			recurrence := recheck(failed)
			done[failed.Row], f.varies = recurrence != session.NotRepeated, recurrence == session.ComesAndGoes
		}
	}
	if f.varies {
		for _, failed := range f.failedCases {
			recheck(failed)
		}
	}
}

// IsRightAgain returns a function that tells whether a failure went away when its request was sent again. For example,
// if $.userName was wrong, the new response must have the right $.userName. New mismatches at other paths are ignored.
func (r *Row) IsRightAgain(mismatches []judge.Mismatch) func(*judge.Response) bool {
	return func(again *judge.Response) bool {
		outcome := r.CheckAsIs(again)
		isStillWrong := func(m judge.Mismatch) bool {
			return slices.ContainsFunc(mismatches, func(first judge.Mismatch) bool { return first.Path == m.Path })
		}
		return outcome.BlockedBy == "" && !slices.ContainsFunc(outcome.Mismatches, isStillWrong)
	}
}

func (f *fault) requirements() (ids []string) {
	for _, failed := range f.failedCases {
		if !slices.Contains(ids, failed.Row.ID) {
			ids = append(ids, failed.Row.ID)
		}
	}
	return ids
}

// mismatchesOf returns the mismatches that a waiver must list to accept a failed test case. For a random 5xx (byChance
// is true), that is only the wrong status.
func (d *Drafter) mismatchesOf(failed FailedCase, byChance bool) (failures []waivers.Mismatch) {
	mismatches := failed.Mismatches
	if byChance && failed.Response.Status >= http.StatusInternalServerError {
		mismatches = []judge.Mismatch{failed.Response.WrongStatus("")}
	}
	for _, mismatch := range mismatches {
		failures = append(failures, d.waiverMismatch(failed.Row, failed.Response, mismatch))
	}
	return failures
}

// intermittentDraft returns the intermittent waiver for a fault. The waiver is made from the failed test cases whose
// requests succeeded on another try.
func (d *Drafter) intermittentDraft(f *fault) waivers.Draft {
	draft := waivers.Draft{Reason: f.reason, Intermittent: true, TestCases: map[string]int{}}
	wrong := map[model.Request]bool{}
	for _, failed := range f.failedCases {
		if failed.Against == nil && f.recurrence[failed.Response] == session.ComesAndGoes {
			draft.Anywhere = append(draft.Anywhere, d.mismatchesOf(failed, true)...)
			draft.TestCases[failed.Row.ID]++
			wrong[failed.Response.Request] = true
		}
	}
	draft.Requests = len(wrong)
	return draft
}

func coversAll(draft waivers.Draft, mismatches []waivers.Mismatch) bool {
	return !slices.ContainsFunc(mismatches, func(named waivers.Mismatch) bool {
		return named.Discloses != judge.NoDisclosure ||
			!slices.ContainsFunc(draft.Anywhere,
				func(known waivers.Mismatch) bool { return waivers.SharesAPlace(named, known) })
	})
}

// addUnlessCovered adds an intermittent waiver to a list, and avoids duplicates. If a waiver in the list already
// accepts the same mismatches, only that waiver's counts of requests and test cases are raised.
func addUnlessCovered(drafts []waivers.Draft, draft waivers.Draft) []waivers.Draft {
	i := slices.IndexFunc(drafts, func(earlier waivers.Draft) bool { return coversAll(earlier, draft.Anywhere) })
	if i < 0 {
		return append(drafts, draft)
	}
	drafts[i].Requests += draft.Requests
	for id, n := range draft.TestCases {
		drafts[i].TestCases[id] += n
	}
	return drafts
}

// steadyDraft returns the ordinary waiver for a fault. It covers the failures that happen every time, and leaves the
// random failures to the given intermittent waivers.
func (d *Drafter) steadyDraft(f *fault, intermittent []waivers.Draft) waivers.Draft {
	draft := waivers.Draft{Reason: f.reason, TestCases: map[string]int{}}
	isByChance := func(failed FailedCase) bool {
		recurrence := f.recurrence[failed.Response]
		if failed.Against == nil && recurrence != session.NotRepeated {
			return recurrence == session.ComesAndGoes
		}
		either := []FailedCase{failed,
			{Row: failed.Row, Response: cmp.Or(failed.Against, failed.Response), Mismatches: failed.Mismatches}}
		return (f.varies || failed.Against != nil || !session.MayRepeat(failed.Response)) &&
			slices.ContainsFunc(intermittent, func(other waivers.Draft) bool {
				return slices.ContainsFunc(either,
					func(failed FailedCase) bool { return coversAll(other, d.mismatchesOf(failed, true)) })
			})
	}
	for _, failed := range f.failedCases {
		if isByChance(failed) {
			continue
		}
		draft.TestCases[failed.Row.ID]++
		for _, named := range d.mismatchesOf(failed, false) {
			// A stale cache gives wrong values in different test cases in each run, although every repeat of such a
			// request is wrong too. So accept the wrong value in any test case.
			if f.varies && strings.HasPrefix(named.Path, "$") {
				draft.Anywhere = append(draft.Anywhere, named)
			} else {
				draft.Mismatches = append(draft.Mismatches, named)
			}
		}
	}
	return draft
}
