package waivers

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// formatVersion is the version of the waivers files that the suite writes. The suite also reads version 1, in which an
// entry of `cases` cannot have the keys `requirement` and `discloses`.
const formatVersion = 2

// File is a waivers file.
type File struct {
	Waivers []*Waiver
	tree    *yaml.Node
}

// Load reads a waivers file in YAML or JSON.
func Load(path string) (File, error) {
	doc, err := userfile.Open(path)
	if err != nil {
		return File{}, err
	}
	version := int64(1)
	if written := doc.Root().Get("version"); written.Present() && written.Int() > 1 {
		version = formatVersion
	}
	if err := cmp.Or(doc.Err(), doc.RequireVersion(version)); err != nil {
		return File{}, err
	}
	file := File{tree: doc.Tree()}
	for i, n := range doc.Root().Keys("version", "waivers").Get("waivers").List() {
		waiver := read(n, version)
		waiver.Position = i + 1
		file.Waivers = append(file.Waivers, waiver)
	}
	return file, doc.Err()
}

func read(n userfile.Node, version int64) *Waiver {
	n.Keys("requirement", "reason", "expires", "intermittent", "atMost", "cases")
	id, reason, cases := n.Get("requirement"), n.Require("reason"), n.Get("cases")
	if version == 1 || !cases.Written() || id.Written() {
		id = n.Require("requirement")
	}
	w := &Waiver{
		Requirement: strings.TrimSpace(id.Text()), Reason: target.Printable(strings.TrimSpace(reason.Text())),
		Expires: n.Get("expires").Time(), Intermittent: n.Get("intermittent").Bool(), version: version,
	}
	if id.Present() {
		checkRequirement(id, w.Requirement)
	}
	if reason.Present() && w.Reason == "" {
		reason.Fail("the reason is empty", "say why the failure is accepted")
	}
	if w.Intermittent && !n.Get("expires").Written() {
		n.Get("intermittent").Fail("an intermittent waiver must expire, since no run can show that it is needless",
			"add expires: YYYY-MM-DD")
	}
	if most := n.Get("atMost"); most.Written() {
		w.AtMost = int(n.Require("atMost").Int())
		if w.AtMost < 1 || !w.Intermittent {
			most.Fail("atMost must be 1 or more, and is only for an intermittent waiver", "correct it or remove it")
		}
	}
	for _, c := range cases.OneOrList() {
		w.cases = append(w.cases, readSelector(c, version))
	}
	if cases.Written() && w.cases == nil {
		cases.Fail("cases is empty", "list the cases to waive, or remove the key to waive them all")
	}
	return w
}

func checkRequirement(n userfile.Node, id string) {
	if !slices.Contains(contract.IDs(), id) {
		n.Fail(fmt.Sprintf("there is no requirement %.60q", id),
			"remove this waiver or correct its id: "+contract.Suggest(id))
	}
}

func readSelector(n userfile.Node, version int64) *selector {
	n.Keys(keyNames()...)
	s, narrows := &selector{}, false
	for k, name := range keyNames() {
		switch value := n.Get(name); {
		case !value.Written():
			continue
		case version == 1 && (key(k) == requirementKey || key(k) == disclosesKey):
			value.Fail(fmt.Sprintf("a case of version 1 has no key %q", name),
				`write "version: 2", and give "discloses" to each case that is to accept a disclosure`)
		case key(k) == detailsKey:
			s.keys[k] = patterns{{text: strconv.FormatBool(n.Require(name).Bool())}}
		default:
			s.keys[k] = readPatterns(value)
		}
		narrows = true
	}
	if !narrows {
		n.Fail("this case narrows nothing", "give a caller, a subject, details, a note or a path")
	}
	for _, id := range s.keys[requirementKey] {
		checkRequirement(n.Get("requirement"), id.text)
	}
	for _, kind := range s.keys[disclosesKey] {
		if !slices.ContainsFunc(judge.Disclosures(), func(d judge.Disclosure) bool { return d.Key() == kind.text }) {
			n.Get("discloses").Fail(fmt.Sprintf("there is no disclosure %.60q", kind.text),
				"the kinds are account, another-account, password-hash and password")
		}
	}
	return s
}
