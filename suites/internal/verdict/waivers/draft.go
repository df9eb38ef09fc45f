package waivers

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Draft is a waiver that is yet to be written.
type Draft struct {
	Requirement, Reason string
	Intermittent        bool
	Failures            []Failure
}

// key is one of a case in the file.
type key int

const (
	callerKey key = iota
	subjectKey
	detailsKey
	noteKey
	pathKey
	actualKey
	keyCount
)

// entry is a case in the file, with "" for a key that is left out. The values of a list are on separate lines.
type entry [keyCount]string

func (e entry) with(keys ...key) (part entry) {
	for _, k := range keys {
		part[k] = e[k]
	}
	return part
}

func (e entry) testCase() entry { return e.with(callerKey, subjectKey, detailsKey, noteKey) }

func (e entry) place() entry { return e.with(pathKey, actualKey) }

var listIndex = regexp.MustCompile(`\[\d+\]`)

func entryOf(f Failure) entry {
	e := entry{
		f.Caller.Name, f.Subject.Name, strconv.FormatBool(f.Details), cmp.Or(f.Note, noNote),
		listIndex.ReplaceAllString(f.Path, "[*]"),
	}
	if f.Path == "status" { // a 500 may turn into a 200; any other value may differ from run to run
		e[actualKey] = f.Actual
	}
	for k := range e {
		e[k] = strings.ReplaceAll(e[k], "\n", "*")
	}
	return e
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

// namer names the failures of one requirement as shortly as it can, but never a test case that is right in that place.
type namer struct {
	tested []Failure
	// For each place, wrong has the test cases that fail there, and tooWide every name of one that does not.
	wrong, tooWide map[entry]map[entry]bool
}

func newNamer(tested []Failure, drafts []Draft) namer {
	n := namer{tested, map[entry]map[entry]bool{}, map[entry]map[entry]bool{}}
	for _, draft := range drafts {
		for _, f := range draft.Failures {
			e := entryOf(f)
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
		for _, f := range n.tested {
			if other := entryOf(f).testCase(); !n.wrong[place][other] {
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
func (n namer) name(f Failure, earlier map[entry]bool) entry {
	e, tried := entryOf(f), scopes(callerKey, subjectKey)
	if strings.HasPrefix(f.Path, "$") { // a value depends on the requested account, and all else on who asks
		tried = scopes(subjectKey, callerKey)
	}
	for _, keys := range tried {
		name, whole := e.with(keys...), e.with(append(keys, pathKey, actualKey)...)
		losesItsNote := f.Note != "" && name[noteKey] == "" && name[callerKey]+name[subjectKey] != ""
		if earlier[whole] || !losesItsNote && !n.tooWideAt(e.place())[name] {
			return whole
		}
	}
	return e
}

var topProperty = regexp.MustCompile(`^\$\.[^.\[]+`)

// anywhere names a failure that may come in any test case, and in any part of its property.
func anywhere(f Failure) entry {
	e := entryOf(f).place()
	if property := topProperty.FindString(f.Path); property != "" {
		e[pathKey] = property + "*"
	}
	switch status := e[actualKey]; {
	case strings.HasPrefix(status, "2"): // one that is let in by mistake may be refused in another way next time
		e[actualKey] = "2*\n4*"
	case status != "":
		e[actualKey] = status[:1] + "*"
	}
	return e
}

// entries returns the cases of a waiver. Those that differ in just one key become one, with a list.
func (n namer) entries(draft Draft) (entries []entry) {
	named := map[entry]bool{}
	plainFirst := func(a, b Failure) int { return strings.Compare(a.Note, b.Note) }
	for _, f := range slices.SortedStableFunc(slices.Values(draft.Failures), plainFirst) {
		if draft.Intermittent {
			named[anywhere(f)] = true
		} else {
			named[n.name(f, named)] = true
		}
	}
	entries = slices.Collect(maps.Keys(named))
	for _, k := range []key{pathKey, subjectKey, callerKey, noteKey} {
		entries = joined(entries, k)
	}
	return entries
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

// withoutChance leaves out the failures that an intermittent waiver covers. They may be its fault's doing,
// and a waiver for just them would then be needless in the next run.
func withoutChance(drafts []Draft) (left []Draft) {
	covered := map[string]map[entry]bool{}
	for _, draft := range drafts {
		if draft.Intermittent {
			covered[draft.Requirement] = map[entry]bool{}
			for _, f := range draft.Failures {
				covered[draft.Requirement][anywhere(f)] = true
			}
		}
	}
	for _, draft := range drafts {
		draft.Failures = slices.DeleteFunc(slices.Clone(draft.Failures), func(f Failure) bool {
			its := covered[draft.Requirement]
			return !draft.Intermittent && (its[anywhere(f)] || its[anywhere(f).with(pathKey)])
		})
		if len(draft.Failures) > 0 {
			left = append(left, draft)
		}
	}
	return left
}
