package waivers

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file tracks which waivers, entries and patterns a run has used, so that the unused ones can be reported.

// NoteJudged records that a test case was checked, whether it passed or failed. An entry of the waiver's `cases` can be
// reported as unused only if the run checked a test case that the entry selects.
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

// NoteUsed records that the waiver matches a mismatch of this run. It is called even if the waiver has expired.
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

// Used reports whether the waiver has matched any mismatch in this run. An expired waiver can match too.
func (w *Waiver) Used() bool { return w.used }

// MayYetBeNeeded reports whether a waiver should be kept although it accepted nothing in this run. For example, its
// fault comes and goes, or this run did not check some of its test cases. Pass the fixture's accounts, so that entries
// for accounts that no longer exist can be recognised.
func (w *Waiver) MayYetBeNeeded(accounts []Account) bool {
	exists := func(names patterns) bool {
		return slices.ContainsFunc(accounts, func(account Account) bool { return names.match(account.names()...) })
	}
	return w.Intermittent || slices.ContainsFunc(w.cases, func(s *selector) bool {
		return !s.tried && (s.keys[noteKey] != nil || exists(s.keys[callerKey]) && exists(s.keys[subjectKey]))
	})
}

// Unused is a part of a waivers file that a run did not need: a whole waiver, one entry of its `cases`, or one value of
// a list within an entry.
type Unused struct {
	Waiver *Waiver
	// These fields locate the unused part within the waiver. caseIndex is the position of the entry in `cases`, or -1
	// for the whole waiver. entryIndex is the position of a value in that entry, such as one of its callers, or -1 for
	// the whole entry.
	caseIndex, entryIndex int
	key                   key
}

// Whole returns an Unused that stands for the entire waiver.
func (w *Waiver) Whole() Unused { return Unused{Waiver: w, caseIndex: -1} }

// UnusedParts returns what can be deleted from a waiver because the failures no longer occur: an entry of `cases`, or
// one value in an entry, such as one of several callers. The function isTested says whether a requirement was tested
// well enough to tell. An intermittent waiver has no unused parts, since its fault may be absent by chance.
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

// Name returns the phrase that messages use for the waiver, such as "waiver 2, for ERROR-CODE,".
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

// String describes an unused entry or list value for a notice: its position in the file, and the values of its keys. Do
// not call it for a whole waiver.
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
