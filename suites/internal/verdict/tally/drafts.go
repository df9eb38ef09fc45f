package tally

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Drafter turns the failures of a run into waivers.
type Drafter struct {
	table     *Table
	responses []*judge.Response
	// byID has the names that cannot stand for their account in a file.
	byID   map[string]bool
	drafts []waivers.Draft
}

// Drafter takes all the responses of the run, and a function that hides the secrets in a text.
func (t *Table) Drafter(responses []*judge.Response, redact func(string) string) *Drafter {
	d, seen := &Drafter{table: t, responses: responses, byID: map[string]bool{}}, map[string]bool{}
	for _, p := range t.parties() {
		seen[strconv.FormatInt(p.ID, 10)] = true
	}
	for _, p := range t.parties() {
		d.byID[p.Name] = seen[p.Name] || strings.Contains(p.Name, "*") || redact(p.Name) != p.Name ||
			p.Name == "anonymous" || p.Name == "stranger"
		seen[p.Name] = true
	}
	return d
}

// Waivable returns the rejected logins, and the responses that could not be reproduced, that a waiver could cover.
func (t *Table) Waivable() []*judge.Response {
	responses := slices.Collect(maps.Keys(t.waivedObstacles))
	for _, miss := range t.doubtful {
		responses = append(responses, miss.Response)
	}
	for _, p := range t.postponed {
		responses = append(responses, p.outcome.Standing.CameOnce)
	}
	return responses
}

// Drafts returns a waiver for each cause and each requirement that it fails.
func (d *Drafter) Drafts(standingOf func(*judge.Response) standing.Standing) []waivers.Draft {
	for _, miss := range d.table.Misses {
		cause := cmp.Or(miss.Cause, &report.Cause{Summary: "a known failure"})
		if miss.Row.IsBinding() {
			d.add(miss, cause.Summary, cause.Intermittent)
		}
	}
	for _, miss := range d.table.doubtful {
		if stands := standingOf(miss.Response); stands.Kind == standing.LoginRejected {
			d.add(miss, stands.Why.Cause, false)
		} else {
			d.add(miss, "a wrong response came once, and was not reproducible", true)
		}
	}
	slices.SortStableFunc(d.drafts, func(a, b waivers.Draft) int {
		return slices.Index(d.table.Rows, d.table.Row(a.Requirement)) -
			slices.Index(d.table.Rows, d.table.Row(b.Requirement))
	})
	return d.drafts
}

// requestKind is what requests must have in common for one fault to be likely to hit them all.
type requestKind struct {
	model.Kind
	hasBadLogin, hasNoAccount bool
}

func kindOf(r model.Request) requestKind {
	return requestKind{r.Kind(), r.BadLogin != nil, r.Account == nil}
}

// noteKind takes a request variant for any refused request, since a run leaves out those that are wrong as they are.
func (r *Row) noteKind(request model.Request) {
	kinds := []requestKind{kindOf(request)}
	if request.Variant != nil {
		kinds = append(kinds, requestKind{Kind: model.ForbiddenRequest}, requestKind{Kind: model.NoGoodLogin})
	}
	for _, kind := range kinds {
		if !slices.Contains(r.kinds, kind) {
			r.kinds = append(r.kinds, kind)
		}
	}
}

// add gives a fault that shows only now and then to every requirement whose test cases it may hit in another run.
func (d *Drafter) add(miss Miss, reason string, intermittent bool) {
	d.addTo(miss.Row, miss.Response, miss.Mismatches, reason, intermittent)
	if !intermittent || miss.Against != nil || !miss.Response.Came() {
		return
	}
	for _, row := range d.table.Rows {
		if !row.IsBinding() || !slices.Contains(row.kinds, kindOf(miss.Response.Request)) || row.hasChanges() {
			continue
		}
		// The rules on the response are about unrelated things, a password among them. Those of any other area
		// are sides of one thing, and a run may have seen only one side.
		if row.compares || row.Area == miss.Row.Area && !strings.HasPrefix(row.ID, "RESPONSE-") {
			d.addTo(row, miss.Response, miss.Mismatches, reason, true)
		} else if outcome := row.CheckAsIs(miss.Response); outcome.BlockedBy == "" {
			d.addTo(row, miss.Response, inTheSameProperties(outcome.Mismatches, miss.Mismatches), reason, true)
		}
	}
}

// inTheSameProperties leaves out what another fault has done to the same response.
func inTheSameProperties(mismatches, known []judge.Mismatch) []judge.Mismatch {
	return slices.DeleteFunc(slices.Clone(mismatches), func(m judge.Mismatch) bool {
		return !slices.ContainsFunc(known, func(k judge.Mismatch) bool {
			return k.Password == m.Password && k.Property() == m.Property()
		})
	})
}

func (r *Row) hasChanges() bool { return strings.HasPrefix(r.ID, "CHANGE-") }

func (d *Drafter) addTo(row *Row, resp *judge.Response, mismatches []judge.Mismatch, reason string, intermittent bool) {
	for _, mismatch := range mismatches {
		i := slices.IndexFunc(d.drafts, func(draft waivers.Draft) bool {
			return draft.Requirement == row.ID && draft.Intermittent == intermittent &&
				(intermittent || draft.Reason == reason)
		})
		if i < 0 {
			i = len(d.drafts)
			d.drafts = append(d.drafts, waivers.Draft{Requirement: row.ID, Reason: reason, Intermittent: intermittent})
		}
		if intermittent && row.compares { // either of the two responses may be the wrong one
			mismatch.Actual = ""
		}
		d.drafts[i].Failures = append(d.drafts[i].Failures, d.failure(resp, mismatch))
	}
}

// Tested returns the test cases of a requirement.
func (d *Drafter) Tested(requirement string) (all []waivers.Failure) {
	row := d.table.Row(requirement)
	for _, resp := range d.responses {
		if row.Seen(resp) {
			all = append(all, d.failure(resp, judge.Mismatch{}))
		}
	}
	return all
}

func (d *Drafter) failure(resp *judge.Response, mismatch judge.Mismatch) waivers.Failure {
	f := d.table.failure(resp, mismatch)
	for _, p := range []*waivers.Party{&f.Caller, &f.Subject} {
		if p.ID != 0 && d.byID[p.Name] {
			p.Name = strconv.FormatInt(p.ID, 10)
		}
	}
	return f
}
