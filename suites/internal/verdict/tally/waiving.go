package tally

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file matches the mismatches of failed test cases against the waivers.

// Apply gives the table the strictness and the waivers of the run. It returns a notice for each waiver that has
// expired, or will within two weeks.
func (t *Table) Apply(strict bool, all []*waivers.Waiver, now time.Time) (notices []string) {
	const warning = 14 * 24 * time.Hour
	t.strict, t.waiving.all, t.waiving.now = strict, all, now
	for _, waiver := range all {
		switch day := waiver.Expires.Format(time.DateOnly); {
		case waiver.Expired(now):
			notices = append(notices, fmt.Sprintf("The %s expired on %s and no longer applies.", waiver.Name(), day))
		case waiver.Expired(now.Add(warning)):
			notices = append(notices, fmt.Sprintf("The %s applies for the last time on %s.", waiver.Name(), day))
		}
		for _, row := range t.Rows {
			if waiver.IsAbout(row.ID) || waiver.ExtendsTo(row.ID) {
				row.waivers = append(row.waivers, waiver)
			}
		}
	}
	return notices
}

// matched is the result of matching one test case's mismatches against the waivers.
type matched struct {
	// open are the mismatches that no waiver accepts.
	open []judge.Mismatch
	// reason is the reason given in one of the waivers that accept a mismatch.
	reason string
	// intermittent has the intermittent waivers that this test case needs in order not to fail. unproved is true if its
	// request has not yet succeeded on another try, which such a waiver demands.
	intermittent []*waivers.Waiver
	unproved     bool
	// refusedAsSteady is an intermittent waiver that matches a mismatch, but does not accept it because every repeat
	// failed too.
	refusedAsSteady *waivers.Waiver
	// uses has every waiver that matches a mismatch, so that the waiver is not reported as unused. Expired waivers are
	// included.
	uses []use
}

type use struct {
	waiver   *waivers.Waiver
	mismatch waivers.Mismatch
}

// match matches the mismatches of a test case against the requirement's waivers. It records nothing.
func (r *Row) match(resp *judge.Response, outcome Outcome) (found matched) {
	if r.waivers == nil {
		return matched{open: outcome.Mismatches}
	}
	for _, mismatch := range outcome.Mismatches {
		named := r.waiverMismatch(resp, mismatch)
		var steady, intermittent *waivers.Waiver
		for _, waiver := range r.waivers {
			if !waiver.Covers(named) && !acceptsOtherStatus(waiver, named, outcome.Against) {
				continue
			}
			found.uses = append(found.uses, use{waiver: waiver, mismatch: named})
			switch {
			case waiver.Expired(r.table.waiving.now):
			case waiver.Intermittent:
				intermittent = waiver
			default:
				steady = waiver
			}
		}
		switch {
		case steady != nil:
			found.reason = steady.Reason
		case intermittent == nil:
			found.open = append(found.open, mismatch)
		case outcome.Recurrence == session.Steady && !intermittent.MayBeForACache(named):
			found.open, found.refusedAsSteady = append(found.open, mismatch), intermittent
		default:
			found.reason, found.intermittent = intermittent.Reason, append(found.intermittent, intermittent)
			found.unproved = outcome.Recurrence != session.ComesAndGoes
		}
	}
	return found
}

// acceptsOtherStatus is for a test case that compares two responses and finds different statuses. A random 500 could be
// in either response, so it reports whether an intermittent waiver accepts the status of the second response,
// `against`.
func acceptsOtherStatus(waiver *waivers.Waiver, named waivers.Mismatch, against *judge.Response) bool {
	if !waiver.Intermittent || against == nil || named.Path != "status" {
		return false
	}
	named.Actual = target.StatusText(against.Status)
	return waiver.Covers(named)
}

// Unwaived returns those mismatches of a response that no waiver covers.
func (r *Row) Unwaived(resp *judge.Response, mismatches []judge.Mismatch) []judge.Mismatch {
	return r.match(resp, Outcome{Mismatches: mismatches}).open
}

// waive records a test case whose mismatches are all accepted.
func (r *Row) waive(resp *judge.Response, outcome Outcome, found matched) {
	r.WaivedCases++
	if found.intermittent != nil {
		r.table.acceptForNow(tentative{row: r, resp: resp, outcome: outcome, found: found})
	} else {
		r.addAsWaived(resp, outcome.Mismatches, found.reason)
	}
}

// acceptedDisclosure records the requirements and responses in which waivers accepted one kind of disclosure.
type acceptedDisclosure struct {
	rows      []*Row
	responses map[*judge.Response]bool
}

func (r *Row) addAsWaived(resp *judge.Response, mismatches []judge.Mismatch, reason string) {
	r.addToFindings(resp, mismatches, reason)
	r.noteAccepted(resp, mismatches)
}

// noteAccepted records the disclosures among some waived mismatches, so that the report can list them.
func (r *Row) noteAccepted(resp *judge.Response, mismatches []judge.Mismatch) {
	for _, m := range mismatches {
		if m.Discloses == judge.NoDisclosure {
			continue
		}
		if r.table.waiving.accepted[m.Discloses] == nil {
			r.table.waiving.accepted[m.Discloses] = &acceptedDisclosure{responses: map[*judge.Response]bool{}}
		}
		accepted := r.table.waiving.accepted[m.Discloses]
		accepted.responses[resp] = true
		if !slices.Contains(accepted.rows, r) {
			accepted.rows = append(accepted.rows, r)
		}
	}
}

// WaivedDisclosures returns one line for each kind of disclosure that waivers accepted, with the number of responses
// and the requirements.
func (t *Table) WaivedDisclosures() (texts []string) {
	for _, kind := range judge.Disclosures() {
		accepted := t.waiving.accepted[kind]
		if accepted == nil {
			continue
		}
		var ids []string
		for _, row := range t.Rows {
			if slices.Contains(accepted.rows, row) {
				ids = append(ids, row.ID)
			}
		}
		texts = append(texts,
			fmt.Sprintf("%s, in %s (%s)", kind, responses(len(accepted.responses)), strings.Join(ids, ", ")))
	}
	return texts
}

func responses(n int) string {
	if n == 1 {
		return "1 response"
	}
	return fmt.Sprint(n, " responses")
}
