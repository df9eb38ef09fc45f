// Package waivers reads, matches and writes the file of known failures.
package waivers

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

// Waiver accepts known failures. It accepts all failures of one requirement, or only those that its `cases` list
// selects.
type Waiver struct {
	// Requirement is the id of the requirement whose failures the waiver accepts. It is "" if that is left to the
	// entries of `cases`.
	Requirement string
	Reason      string
	// Expires is the last day on which the waiver applies, in UTC. It is zero if the waiver never expires.
	Expires time.Time
	// Intermittent is true for a fault that comes and goes. AtMost is how many distinct requests may fail under such a
	// waiver in one run, or 0 if the file sets no limit.
	Intermittent bool
	AtMost       int
	// Position is the waiver's number in the file, starting at 1.
	Position int

	version int64
	cases   []*selector
	// used is true once the waiver has matched a mismatch in this run.
	used bool
}

// key identifies one of the keys that an entry of `cases` can have, such as caller or path.
type key int

const (
	requirementKey key = iota
	callerKey
	subjectKey
	detailsKey
	noteKey
	// The keys from pathKey on select a mismatch within a test case. The keys before pathKey select the test case.
	pathKey
	actualKey
	disclosesKey
	keyCount
)

func keyNames() []string {
	return []string{"requirement", "caller", "subject", "details", "note", "path", "actual", "discloses"}
}

// selector is one entry of a waiver's `cases` list.
type selector struct {
	keys [keyCount]patterns
	// tried and used serve to find the entries of `cases` that can be deleted. tried is true once the run has checked a
	// test case that this entry selects. used is true once this entry has matched a mismatch.
	tried, used bool
}

// Account identifies a caller or a requested account in a waivers file. ID is 0 if there is no such account, as for an
// anonymous caller.
type Account struct {
	Name string
	ID   int64
	// FormerName is the name that waivers files of earlier releases use for the account, or "".
	FormerName string
}

// names returns every text by which a waivers file may refer to the account: its name, its former name and its id.
func (account Account) names() []string {
	names := []string{account.Name}
	if account.FormerName != "" {
		names = append(names, account.FormerName)
	}
	if account.ID != 0 {
		names = append(names, strconv.FormatInt(account.ID, 10))
	}
	return names
}

// Mismatch is one mismatch in one test case, described in the terms of a waivers file.
type Mismatch struct {
	Requirement     string
	Caller, Subject Account
	Details         bool
	// Note says what is special about the request, or is "".
	Note string
	// OlderNote is set only for a request that was added to the suite after version 1 of the waivers format. It is the
	// Note of the most similar older request, so that old waivers cover the new request too.
	OlderNote    *string
	Path, Actual string
	Discloses    judge.Disclosure
}

// noNote is the value of `note` that selects a plain request, which has no note.
const noNote = "none"

// variantNote starts the note by which a waivers file identifies a request with an unusually spelled URL.
const variantNote = "the request is for "

// values describes a mismatch as texts that a waiver's patterns can be matched against, with one list for each key of
// `cases`. For example, the list for the key `caller` has the caller's name and id.
type values [keyCount][]string

func (m Mismatch) values() values {
	return values{
		requirementKey: {m.Requirement}, callerKey: m.Caller.names(), subjectKey: m.Subject.names(),
		detailsKey: {strconv.FormatBool(m.Details)}, noteKey: {cmp.Or(m.Note, noNote)},
		pathKey: {m.Path}, actualKey: {m.Actual}, disclosesKey: {m.Discloses.Key()},
	}
}

// valuesOf returns the texts of a mismatch that this waiver's entries are matched against, such as its caller and its
// path.
//
// In a version 1 file, a waiver for an older request also covers a similar request that was added later. It never does
// so if the newer request got a forbidden account.
func (w *Waiver) valuesOf(m Mismatch) values {
	v := m.values()
	if w.version == 1 && m.OlderNote != nil && m.Discloses != judge.ForbiddenAccount {
		v[noteKey] = append(v[noteKey], cmp.Or(*m.OlderNote, noNote))
	}
	return v
}

// fits reports whether this entry of `cases` matches a mismatch, comparing only the keys from `first` up to but not
// including `end`. For example, the range from requirementKey to pathKey compares only the keys that select a test
// case.
func (s *selector) fits(v values, first, end key) bool {
	for k := first; k < end; k++ {
		if !s.keys[k].match(v[k]...) {
			return false
		}
	}
	return true
}

// Expired reports whether the waiver's last day is over.
func (w *Waiver) Expired(now time.Time) bool {
	const day = 24 * time.Hour
	return !w.Expires.IsZero() && !now.Before(w.Expires.Truncate(day).Add(day))
}

// IsAbout reports whether the waiver can accept a failure of a requirement.
func (w *Waiver) IsAbout(requirement string) bool {
	if w.Requirement != "" {
		return w.Requirement == requirement
	}
	return slices.ContainsFunc(w.cases, func(s *selector) bool { return s.keys[requirementKey].match(requirement) })
}

// ExtendsTo reports whether a waiver also applies to a requirement that it does not name. The only such case is a
// version 1 waiver for AUTHZ-SPELLING, which extends to ERROR-BAD-ID. Both requirements send unusually spelled URLs,
// but a version 1 file lists those failures only under the first.
func (w *Waiver) ExtendsTo(requirement string) bool {
	return w.version == 1 && w.Requirement == "AUTHZ-SPELLING" && requirement == "ERROR-BAD-ID"
}

// Covers reports whether the waiver matches a mismatch. It does not check whether the waiver has expired. Call it only
// for a requirement for which IsAbout or ExtendsTo is true.
func (w *Waiver) Covers(m Mismatch) bool {
	v := w.valuesOf(m)
	if w.ExtendsTo(m.Requirement) {
		return strings.HasPrefix(m.Note, variantNote) && slices.ContainsFunc(w.cases, func(s *selector) bool {
			return s.keys[noteKey] != nil && s.keys[noteKey].match(v[noteKey]...)
		})
	}
	return w.cases == nil || slices.ContainsFunc(w.cases, func(s *selector) bool { return w.caseCovers(s, m, v) })
}

// caseCovers reports whether one entry of `cases` accepts a mismatch. To accept a data leak, the entry must name the
// kind of leak under `discloses`. Files of version 1 are exempt, since they lack that key.
func (w *Waiver) caseCovers(s *selector, m Mismatch, v values) bool {
	namesTheKind := s.keys[disclosesKey] != nil && s.keys[disclosesKey].match(m.Discloses.Key())
	return s.fits(v, requirementKey, disclosesKey) &&
		(m.Discloses == judge.NoDisclosure || w.version == 1 || namesTheKind)
}

// ExpectsStatus reports whether this is an intermittent waiver with an entry for the mismatch's status, such as a 500.
// It ignores which requirement the entry is for.
func (w *Waiver) ExpectsStatus(m Mismatch) bool {
	v := m.values()
	return w.Intermittent && slices.ContainsFunc(w.cases, func(s *selector) bool {
		return s.keys[actualKey] != nil && s.fits(v, callerKey, disclosesKey)
	})
}

// MayBeForACache reports whether an intermittent waiver should accept a wrong value although every repeat is wrong too.
// Version 1 files use intermittent waivers for stale caches, and a cache returns the same wrong value on every try.
func (w *Waiver) MayBeForACache(m Mismatch) bool {
	return w.version == 1 && m.Discloses == judge.NoDisclosure && strings.HasPrefix(m.Path, "$")
}
