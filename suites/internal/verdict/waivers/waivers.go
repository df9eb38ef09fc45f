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

// Waiver accepts the failures of one requirement, or those that its cases name.
type Waiver struct {
	// Requirement is "" where the cases name their own.
	Requirement string
	Reason      string
	// Expires is the last day on which the waiver applies, in UTC, or zero.
	Expires time.Time
	// Intermittent marks a waiver for a fault that comes and goes. AtMost is the number of different requests whose
	// failure such a waiver accepts in one run, or 0 if the file gives none.
	Intermittent bool
	AtMost       int
	// Position counts from 1 in the file.
	Position int

	version int64
	cases   []*selector
	// used means that the waiver has fitted a failure of this run.
	used bool
}

// key is one of a case in the file.
type key int

const (
	requirementKey key = iota
	callerKey
	subjectKey
	detailsKey
	noteKey
	// The keys from here on are about a mismatch. Those before name a test case.
	pathKey
	actualKey
	disclosesKey
	keyCount
)

func keyNames() []string {
	return []string{"requirement", "caller", "subject", "details", "note", "path", "actual", "discloses"}
}

// selector is one of a waiver's cases.
type selector struct {
	keys [keyCount]patterns
	// tried means that the run has judged a test case that it names, and used that it has fitted a failure.
	tried, used bool
}

// Party is a caller or a requested account. ID is 0 for one that is no account.
type Account struct {
	Name string
	ID   int64
	// FormerName is what an earlier release called it, or "".
	FormerName string
}

// names returns all that a file may call the party.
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

// Failure is one mismatch in one test case.
type Mismatch struct {
	Requirement     string
	Caller, Subject Account
	Details         bool
	// Note says what is special about the request, or is "".
	Note string
	// OlderNote is set for a test case that is newer than version 1 of the file. It is the note of the most similar
	// test case that such a file can name.
	OlderNote    *string
	Path, Actual string
	Discloses    judge.Disclosure
}

// noNote is how a file spells the note of a plain request.
const noNote = "none"

// variantNote starts the note of a request with another path or query.
const variantNote = "the request is for "

// values has, for each key of a case, the texts that it is matched with.
type values [keyCount][]string

func (m Mismatch) values() values {
	return values{
		requirementKey: {m.Requirement}, callerKey: m.Caller.names(), subjectKey: m.Subject.names(),
		detailsKey: {strconv.FormatBool(m.Details)}, noteKey: {cmp.Or(m.Note, noNote)},
		pathKey: {m.Path}, actualKey: {m.Actual}, disclosesKey: {m.Discloses.Key()},
	}
}

// valuesOf lets a file of version 1 accept a failure in a test case that is newer than the file, if the file accepts
// it in the most similar older one. A refused request that is let in is never accepted in this way.
func (w *Waiver) valuesOf(m Mismatch) values {
	v := m.values()
	if w.version == 1 && m.OlderNote != nil && m.Discloses != judge.ForbiddenAccount {
		v[noteKey] = append(v[noteKey], cmp.Or(*m.OlderNote, noNote))
	}
	return v
}

// fits compares the keys from first up to, but not including, end.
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

// ExtendsTo reports whether a waiver of version 1 also applies to a requirement that it does not name. When such files
// were written, only AUTHZ-SPELLING sent request variants. ERROR-BAD-ID now sends them too.
func (w *Waiver) ExtendsTo(requirement string) bool {
	return w.version == 1 && w.Requirement == "AUTHZ-SPELLING" && requirement == "ERROR-BAD-ID"
}

// Covers reports whether the waiver fits a failure of a requirement that it is about, or that it extends to.
func (w *Waiver) Covers(m Mismatch) bool {
	v := w.valuesOf(m)
	if w.ExtendsTo(m.Requirement) {
		return strings.HasPrefix(m.Note, variantNote) && slices.ContainsFunc(w.cases, func(s *selector) bool {
			return s.keys[noteKey] != nil && s.keys[noteKey].match(v[noteKey]...)
		})
	}
	return w.cases == nil || slices.ContainsFunc(w.cases, func(s *selector) bool { return w.caseCovers(s, m, v) })
}

// caseCovers accepts a disclosure only if the case names its kind. Version 1 has no key for that.
func (w *Waiver) caseCovers(s *selector, m Mismatch, v values) bool {
	namesTheKind := s.keys[disclosesKey] != nil && s.keys[disclosesKey].match(m.Discloses.Key())
	return s.fits(v, requirementKey, disclosesKey) &&
		(m.Discloses == judge.NoDisclosure || w.version == 1 || namesTheKind)
}

// ExpectsStatus reports an intermittent waiver with a case that names the status of a failure, for any requirement.
func (w *Waiver) ExpectsStatus(m Mismatch) bool {
	v := m.values()
	return w.Intermittent && slices.ContainsFunc(w.cases, func(s *selector) bool {
		return s.keys[actualKey] != nil && s.fits(v, callerKey, disclosesKey)
	})
}

// MayBeForACache reports a wrong value under a waiver of version 1. Earlier releases also wrote intermittent waivers
// for a stale cache, whose wrong value comes again in every repeat.
func (w *Waiver) MayBeForACache(m Mismatch) bool {
	return w.version == 1 && m.Discloses == judge.NoDisclosure && strings.HasPrefix(m.Path, "$")
}
