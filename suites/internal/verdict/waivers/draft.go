package waivers

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

// Draft is the waiver for one cause, before it is written to the file.
type Draft struct {
	Reason string
	// Mismatches has the mismatches that occur in the same test cases in every run. The waiver does not accept them in
	// test cases that passed.
	Mismatches []Mismatch
	// Anywhere has the mismatches that move to different test cases from run to run, as with a random 500 or a stale
	// cache. The waiver accepts them in any test case.
	Anywhere []Mismatch
	// Intermittent is true if each failing request succeeded on another try.
	Intermittent bool
	// TestCases counts the failing test cases of each requirement. Requests counts the distinct requests that failed,
	// and is set only if Intermittent is true.
	TestCases map[string]int
	Requests  int
}

// entry is one item of a waiver's `cases` list, ready to be written. It has a text for each key, such as caller or
// path, and "" for a key that is left out. Several values for one key are separated by line breaks.
type entry [keyCount]string

func (e entry) with(keys ...key) (part entry) {
	for _, k := range keys {
		part[k] = e[k]
	}
	return part
}

// scopes lists the sets of keys by which a waiver can select test cases, from broad to narrow. Examples are the caller
// alone, and the caller together with the requested account. The keys `first` and `second` are those for the two
// accounts, with the preferred key first.
func scopes(first, second key) [][]key {
	all := [][]key{{}, {noteKey}, {detailsKey}}
	ofAccounts := [][]key{
		{first}, {second}, {first, detailsKey}, {second, detailsKey}, {first, second}, {first, second, detailsKey},
	}
	all = append(all, ofAccounts...)
	for _, keys := range ofAccounts {
		all = append(all, append(keys, noteKey))
	}
	return all
}

func joined(entries []entry, k key) (all []entry) {
	values := map[entry][]string{}
	for _, e := range entries {
		rest := e
		if e[k] != "" {
			rest[k] = "some"
		}
		values[rest] = append(values[rest], e[k])
	}
	for e, list := range values {
		slices.Sort(list)
		e[k] = strings.Join(slices.Compact(list), "\n")
		all = append(all, e)
	}
	slices.SortFunc(all, func(a, b entry) int { return slices.Compare(a[:], b[:]) })
	return all
}

func (e entry) testCase() entry { return e.with(callerKey, subjectKey, detailsKey, noteKey) }

func (e entry) place() entry { return e.with(requirementKey, pathKey, actualKey, disclosesKey) }

func entryOf(m Mismatch) entry {
	e := entry{
		requirementKey: m.Requirement, callerKey: m.Caller.Name, subjectKey: m.Subject.Name,
		detailsKey: strconv.FormatBool(m.Details), noteKey: cmp.Or(m.Note, noNote),
		pathKey: judge.ReplaceIndexes(m.Path, "[*]"), disclosesKey: m.Discloses.Key(),
	}
	// For a wrong status or a leaked account, the waiver accepts only the value that was seen. Another value could be
	// worse, as when a 500 becomes a 200. Other wrong values may vary from run to run, so the waiver does not name
	// them.
	if m.Path == "status" || m.Discloses == judge.ForbiddenAccount {
		e[actualKey] = m.Actual
	}
	for k := range e {
		e[k] = strings.ReplaceAll(e[k], "\n", "*")
	}
	return e
}

// namer keeps a waivers file short, by describing many failing test cases with one entry of `cases`. For example, if
// all of a caller's requests fail in the same way, the entry names only that caller. It is not used for data leaks,
// whose test cases are listed exactly.
type namer struct {
	tested func(requirement string) []Mismatch
	// These fields keep a waiver from covering test cases that passed. For each kind of mismatch, such as status 500,
	// `wrong` has the test cases that show it. `tooWide` has the selections, such as "all requests by alice", that also
	// include a test case without it.
	wrong, tooWide map[entry]map[entry]bool
}

func newNamer(tested func(requirement string) []Mismatch, drafts []Draft) namer {
	n := namer{tested: tested, wrong: map[entry]map[entry]bool{}, tooWide: map[entry]map[entry]bool{}}
	for _, draft := range drafts {
		for _, m := range draft.Mismatches {
			e := entryOf(m)
			if n.wrong[e.place()] == nil {
				n.wrong[e.place()] = map[entry]bool{}
			}
			n.wrong[e.place()][e.testCase()] = true
		}
	}
	return n
}

func (n namer) tooWideAt(place entry) map[entry]bool {
	if n.tooWide[place] == nil {
		n.tooWide[place] = map[entry]bool{}
		all := scopes(callerKey, subjectKey)
		for _, m := range n.tested(place[requirementKey]) {
			if other := entryOf(m).testCase(); !n.wrong[place][other] {
				for _, keys := range all {
					n.tooWide[place][other.with(keys...)] = true
				}
			}
		}
	}
	return n.tooWide[place]
}

// name returns the broadest entry for a waiver's `cases` that accepts a mismatch, without selecting any test case that
// passed. An entry that names accounts also keeps the request's note, such as "the password is empty".
func (n namer) name(m Mismatch, earlier map[entry]bool) entry {
	e, tried := entryOf(m), scopes(callerKey, subjectKey)
	// A wrong value usually depends on the requested account. Other mismatches usually depend on the caller.
	if strings.HasPrefix(m.Path, "$") {
		tried = scopes(subjectKey, callerKey)
	}
	for _, keys := range tried {
		name, whole := e.with(keys...), e.with(append(keys, requirementKey, pathKey, actualKey)...)
		losesItsNote := m.Note != "" && name[noteKey] == "" && name[callerKey]+name[subjectKey] != ""
		if earlier[whole] || !losesItsNote && !n.tooWideAt(e.place())[name] {
			return whole
		}
	}
	return e
}

var topProperty = regexp.MustCompile(`^\$\.[^.\[]+`)

// anywhere returns an entry of a waiver's `cases` that accepts a mismatch in any test case. The entry covers the whole
// top-level property: a mismatch at $.statusInfo.status gives the path $.statusInfo*.
func anywhere(m Mismatch) entry {
	e := entryOf(m).with(pathKey, actualKey)
	if property := topProperty.FindString(m.Path); property != "" {
		e[pathKey] = property + "*"
	}
	return e
}

// SharesAPlace reports whether two mismatches count as the same fault for a waiver that applies to any test case. For
// example, both are in the same top-level property, or both are the same wrong status.
func SharesAPlace(a, b Mismatch) bool { return anywhere(a) == anywhere(b) }

// entries returns the `cases` list of a waiver. To keep the list short, it merges similar entries. For example, two
// entries that differ only in their path become one entry with a list of paths.
//
// Entries for a data leak are never merged across callers, so that a caller's entries are easy to remove once they are
// fixed.
func (n namer) entries(draft Draft) []entry {
	disclosures, harmless := map[entry]bool{}, map[entry]bool{}
	plainFirst := func(a, b Mismatch) int { return strings.Compare(a.Note, b.Note) }
	for _, m := range slices.SortedStableFunc(slices.Values(draft.Mismatches), plainFirst) {
		if m.Discloses == judge.NoDisclosure {
			harmless[n.name(m, harmless)] = true
		} else {
			disclosures[entryOf(m)] = true
		}
	}
	for _, m := range draft.Anywhere {
		harmless[anywhere(m)] = true
	}
	return slices.Concat(
		joinedBy(disclosures, pathKey, subjectKey),
		joinedBy(harmless, pathKey, subjectKey, callerKey, noteKey, requirementKey))
}

func joinedBy(named map[entry]bool, keys ...key) []entry {
	entries := slices.Collect(maps.Keys(named))
	for _, k := range keys {
		entries = joined(entries, k)
	}
	return entries
}
