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

// Draft is the waiver for one cause, which is yet to be written.
type Draft struct {
	Reason string
	// Failures are named by their test cases.
	Mismatches []Mismatch
	// Anywhere are named only by their place in the response, since they hit other test cases in each run.
	Anywhere []Mismatch
	// Intermittent means that each failing request was right on another try.
	Intermittent bool
	// TestCases counts the failing ones of each requirement, and Requests the different requests that have failed.
	TestCases map[string]int
	Requests  int
}

// entry is a case in the file, with "" for a key that is left out. The values of a list are on separate lines.
type entry [keyCount]string

func (e entry) with(keys ...key) (part entry) {
	for _, k := range keys {
		part[k] = e[k]
	}
	return part
}

// scopes lists the keys by which a case can name test cases, the widest first. The last names just one.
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
	// A 500 may turn into a 200, and a name into the whole account. Any other value may differ from run to run.
	if m.Path == "status" || m.Discloses == judge.ForbiddenAccount {
		e[actualKey] = m.Actual
	}
	for k := range e {
		e[k] = strings.ReplaceAll(e[k], "\n", "*")
	}
	return e
}

// namer names harmless failures as shortly as it can, but never a test case that is right in that place.
type namer struct {
	tested func(requirement string) []Mismatch
	// For each place, wrong has the test cases that fail there, and tooWide every name of one that does not.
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

// name returns the widest entry that will do. A request with a note keeps it, unless an earlier entry has the request
// already: its accounts may exist in no other run, and then only the note shows that the waiver is still of use.
func (n namer) name(m Mismatch, earlier map[entry]bool) entry {
	e, tried := entryOf(m), scopes(callerKey, subjectKey)
	if strings.HasPrefix(m.Path, "$") { // a value depends on the requested account, and all else on who asks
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

// anywhere names a harmless failure that may come in any test case, and in any part of its property.
func anywhere(m Mismatch) entry {
	e := entryOf(m).with(pathKey, actualKey)
	if property := topProperty.FindString(m.Path); property != "" {
		e[pathKey] = property + "*"
	}
	return e
}

// SharesAPlace reports whether one case without a test case would name both failures.
func SharesAPlace(a, b Mismatch) bool { return anywhere(a) == anywhere(b) }

// entries returns the cases of a waiver. Those that differ in just one key become one, with a list. A disclosure is
// named by all keys, and with one caller, so that each test case can be taken out again by itself.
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
