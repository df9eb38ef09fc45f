package waivers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file keeps track of the parts of a file that a run has needed.

// NoteJudged tells of a test case that has been judged, whether it has passed or failed.
func (w *Waiver) NoteJudged(testCase Mismatch) {
	if w.ExtendsTo(testCase.Requirement) {
		return
	}
	v := testCase.values()
	for _, s := range w.cases {
		if !s.fits(v, requirementKey, pathKey) {
			continue
		}
		s.tried = true
		for k, all := range s.keys {
			for i := range all {
				all[i].tried = all[i].tried || key(k) >= pathKey || all[i].match(v[k])
			}
		}
	}
}

// NoteUsed tells of a failure that the waiver covers.
func (w *Waiver) NoteUsed(m Mismatch) {
	v := w.valuesOf(m)
	w.used = true
	for _, s := range w.cases {
		if !w.caseCovers(s, m, v) {
			continue
		}
		s.used = true
		for k, all := range s.keys {
			for i := range all {
				all[i].used = all[i].used || all[i].match(v[k])
			}
		}
	}
}

// Used reports that the waiver has covered a failure of this run.
func (w *Waiver) Used() bool { return w.used }

// MayYetBeNeeded reports that a run which it has covered nothing in does not show the waiver to be needless.
// A run does not send every request, so it may not have sent those between the accounts that the waiver names,
// or those with its note.
func (w *Waiver) MayYetBeNeeded(accounts []Account) bool {
	exists := func(names patterns) bool {
		return slices.ContainsFunc(accounts, func(account Account) bool { return names.match(account.names()...) })
	}
	return w.Intermittent || slices.ContainsFunc(w.cases, func(s *selector) bool {
		return !s.tried && (s.keys[noteKey] != nil || exists(s.keys[callerKey]) && exists(s.keys[subjectKey]))
	})
}

// Unused is a part of a file that a run has shown to be needless: a whole waiver, one of its cases, or one entry of a
// list in that case.
type Unused struct {
	Waiver *Waiver
	// caseIndex and entryIndex are -1 for the whole waiver and the whole case.
	caseIndex, entryIndex int
	key                   key
}

// Whole returns the part that is all of the waiver.
func (w *Waiver) Whole() Unused { return Unused{Waiver: w, caseIndex: -1} }

// UnusedParts returns the cases and the entries whose test cases have all passed. IsTested reports a requirement that
// the run has tested. A case that is about any other requirement stays whole, and so does an intermittent waiver.
func (w *Waiver) UnusedParts(isTested func(requirement string) bool) (unused []Unused) {
	for i, s := range w.cases {
		requirements := s.keys[requirementKey]
		if w.Requirement != "" {
			requirements = patterns{{text: w.Requirement}}
		}
		isUntested := func(id pattern) bool { return !isTested(id.text) }
		if w.Intermittent || !s.tried || requirements == nil || slices.ContainsFunc(requirements, isUntested) {
			continue
		}
		if !s.used && s.isTriedInFull() {
			unused = append(unused, Unused{Waiver: w, caseIndex: i, entryIndex: -1})
			continue
		}
		for k, all := range s.keys {
			for j, entry := range all {
				isNeeded := func(other pattern) bool { return other.used || !other.tried }
				if !isNeeded(entry) && s.used && slices.ContainsFunc(all, isNeeded) {
					unused = append(unused, Unused{Waiver: w, caseIndex: i, key: key(k), entryIndex: j})
				}
			}
		}
	}
	return unused
}

func (s *selector) isTriedInFull() bool {
	return !slices.ContainsFunc(slices.Concat(s.keys[:]...), func(p pattern) bool { return !p.tried })
}

// Name returns how messages call the waiver.
func (w *Waiver) Name() string {
	var ids []string
	for _, id := range contract.IDs() {
		if w.IsAbout(id) {
			ids = append(ids, id)
		}
	}
	const most = 3
	if len(ids) == len(contract.IDs()) {
		return fmt.Sprintf("waiver %d, for any requirement,", w.Position)
	}
	return fmt.Sprintf("waiver %d, for %s,", w.Position, strings.Join(lists.Shorten(ids, most), ", "))
}

// String names a case or an entry by its place in the file, and by its caller and its subject.
func (u Unused) String() string {
	s := u.Waiver.cases[u.caseIndex]
	place := fmt.Sprintf("waiver %d, case %d", u.Waiver.Position, u.caseIndex+1)
	var keys []string
	for _, k := range []key{requirementKey, callerKey, subjectKey, noteKey, pathKey} {
		all := s.keys[k]
		if u.entryIndex >= 0 && k == u.key {
			all = all[u.entryIndex:][:1]
		}
		if len(all) == 1 {
			keys = append(keys, fmt.Sprintf("%s %.50s", keyNames()[k], target.Printable(all[0].text)))
		} else if len(all) > 1 {
			keys = append(keys, fmt.Sprintf("%d %ss", len(all), keyNames()[k]))
		}
	}
	if keys == nil {
		return place
	}
	return place + " (" + strings.Join(keys, ", ") + ")"
}
