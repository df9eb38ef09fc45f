// Package waivers reads and writes the file of known failures.
package waivers

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
)

const formatVersion = 1

// Waiver excuses the failures of one requirement, or some of them.
type Waiver struct {
	Requirement, Reason string
	// Expires is the last day on which the waiver applies, in UTC, or zero.
	Expires time.Time
	// Intermittent marks one for a fault that a run may not see, so that a pass does not make it needless.
	Intermittent bool
	// Position counts from 1 in the file.
	Position int

	cases []selector
}

// selector narrows a waiver. A nil field matches anything.
type selector struct {
	caller, subject, note, path, actual *patterns
	details                             *bool
	// tried means that one of its cases has been judged.
	tried bool
}

// Party is a caller or a requested account. ID is 0 for one that is no account.
type Party struct {
	Name string
	ID   int64
	// FormerName is what an earlier release called it, or "".
	FormerName string
}

// Failure is one mismatch in one test case.
type Failure struct {
	Caller, Subject Party
	Details         bool
	// Note says what is special about the request, or is "".
	Note         string
	Path, Actual string
	// ByChance marks one of the few requests that a provisioned run picks for the ids that it has got. No file can
	// name those in advance, so any case with the right path covers one.
	ByChance bool
}

// noNote is how a file spells the note of a plain request.
const noNote = "none"

// Load reads a waiver file in YAML or JSON.
func Load(path string) ([]*Waiver, error) {
	doc, err := userfile.Open(path)
	if err != nil {
		return nil, err
	}
	if err := doc.RequireVersion(formatVersion); err != nil {
		return nil, err
	}
	var waivers []*Waiver
	for i, n := range doc.Root().Keys("version", "waivers").Get("waivers").List() {
		waiver := read(n)
		waiver.Position = i + 1
		waivers = append(waivers, waiver)
	}
	return waivers, doc.Err()
}

func read(n userfile.Node) *Waiver {
	n.Keys("requirement", "reason", "expires", "intermittent", "cases")
	id, reason, cases := n.Require("requirement"), n.Require("reason"), n.Get("cases")
	w := &Waiver{
		Requirement: strings.TrimSpace(id.Text()), Reason: strings.TrimSpace(reason.Text()),
		Expires: n.Get("expires").Time(), Intermittent: n.Get("intermittent").Bool(),
	}
	if id.Present() && !slices.Contains(contract.IDs(), w.Requirement) {
		id.Fail(fmt.Sprintf("there is no requirement %.60q", w.Requirement),
			"remove this waiver or correct its id: "+contract.Suggest(w.Requirement))
	}
	if reason.Present() && w.Reason == "" {
		reason.Fail("the reason is empty", "say why the failure is accepted")
	}
	if w.Intermittent && !n.Get("expires").Written() {
		n.Get("intermittent").Fail("an intermittent waiver must expire, since no run can show that it is needless",
			"add expires: YYYY-MM-DD")
	}
	for _, c := range cases.OneOrList() {
		w.cases = append(w.cases, readSelector(c))
	}
	if cases.Written() && len(w.cases) == 0 {
		cases.Fail("cases is empty", "list the cases to waive, or remove the key to waive them all")
	}
	return w
}

func readSelector(n userfile.Node) selector {
	n.Keys("caller", "subject", "details", "note", "path", "actual")
	s := selector{
		caller: glob(n.Get("caller")), subject: glob(n.Get("subject")), note: glob(n.Get("note")),
		path: glob(n.Get("path")), actual: glob(n.Get("actual")),
	}
	if details := n.Get("details"); details.Written() {
		flag := n.Require("details").Bool()
		s.details = &flag
	}
	if s == (selector{}) {
		n.Fail("this case narrows nothing", "give a caller, a subject, details, a note or a path")
	}
	return s
}

// Expired reports whether the waiver's last day is over.
func (w *Waiver) Expired(now time.Time) bool {
	const day = 24 * time.Hour
	return !w.Expires.IsZero() && !now.Before(w.Expires.Truncate(day).Add(day))
}

// Covers reports whether the waiver excuses a failure of its requirement.
func (w *Waiver) Covers(f Failure) bool {
	return len(w.cases) == 0 || slices.ContainsFunc(w.cases, func(s selector) bool {
		return (s.selects(f) || f.ByChance && s.path != nil) && s.path.match(f.Path) && s.actual.match(f.Actual)
	})
}

func (s selector) selects(f Failure) bool {
	return f.Caller.matches(s.caller) && f.Subject.matches(s.subject) &&
		(s.details == nil || *s.details == f.Details) && s.note.match(cmp.Or(f.Note, noNote))
}

// Note tells of a case of the waiver's requirement that has been judged. Its path plays no part.
func (w *Waiver) Note(judged Failure) {
	for i := range w.cases {
		w.cases[i].tried = w.cases[i].tried || w.cases[i].selects(judged)
	}
}

// MayYetBeNeeded reports that a run which it has excused nothing in does not show the waiver to be needless.
// A run does not send every request, so it may not have sent those between the accounts that the waiver names,
// or those with its note.
func (w *Waiver) MayYetBeNeeded(accounts []Party) bool {
	exists := func(pattern *patterns) bool {
		return slices.ContainsFunc(accounts, func(p Party) bool { return p.matches(pattern) })
	}
	return w.Intermittent || slices.ContainsFunc(w.cases, func(s selector) bool {
		return !s.tried && (s.note != nil || exists(s.caller) && exists(s.subject))
	})
}

func (p Party) matches(pattern *patterns) bool {
	return pattern.match(p.Name) || p.FormerName != "" && pattern.match(p.FormerName) ||
		p.ID != 0 && pattern.match(strconv.FormatInt(p.ID, 10))
}
