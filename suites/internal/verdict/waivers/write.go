package waivers

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

const (
	heading = `The failures that hdp-conformance found on %s, one waiver for each cause.
A run with --waivers accepts them. It also accepts another wrong value in the same place, if that gives nothing away.
It accepts a disclosure only where a case says "discloses": of that kind, and in that test case.
Replace a reason with your own. To drop what has been fixed, run with --waivers THIS_FILE --write-waivers NEW_FILE.`
	intermittentDays = 90
)

// ceiling returns the atMost to write for an intermittent fault that hit this many requests. It is generous, so that
// random variation does not fail later runs.
func ceiling(seen int) int { return 3*seen + 15 }

// Write writes a waivers file. The function tested returns all test cases of a requirement, so that Write can avoid
// entries that match passing test cases.
func Write(w io.Writer, drafts []Draft, tested func(requirement string) []Mismatch, now time.Time) error {
	list, names := &yaml.Node{Kind: yaml.SequenceNode}, newNamer(tested, drafts)
	for _, draft := range drafts {
		waiver := mapping(plain("reason"), quotedIfNeeded(draft.Reason))
		waiver.HeadComment = draft.summary()
		if draft.Intermittent {
			waiver.Content = append(waiver.Content, plain("intermittent"), plain("true"),
				plain("atMost"), plain(strconv.Itoa(ceiling(draft.Requests))),
				plain("expires"), plain(now.UTC().AddDate(0, 0, intermittentDays).Format(time.DateOnly)))
		}
		cases := &yaml.Node{Kind: yaml.SequenceNode}
		for _, e := range names.entries(draft) {
			cases.Content = append(cases.Content, e.node())
		}
		waiver.Content = append(waiver.Content, plain("cases"), cases)
		list.Content = append(list.Content, waiver)
	}
	file := mapping(plain("version"), plain(strconv.Itoa(formatVersion)), plain("waivers"), list)
	file.HeadComment = fmt.Sprintf(heading, now.UTC().Format(time.DateOnly))
	return encode(w, file)
}

// summary returns the comment that is written above a waiver, to tell a reviewer what the waiver accepts.
func (d Draft) summary() string {
	var lines, counts []string
	for _, kind := range judge.Disclosures() {
		if slices.ContainsFunc(d.Mismatches, func(m Mismatch) bool { return m.Discloses == kind }) {
			lines = append(lines, "Accepts a DISCLOSURE: "+kind.String()+".")
		}
	}
	if lines == nil {
		lines = append(lines, "Accepts no disclosure.")
	}
	if d.Intermittent {
		lines = append(lines, "The fault comes and goes. It is accepted in any test case, but only while another try "+
			"of the request is right,",
			fmt.Sprintf("and for atMost different requests in one run. This run had %d.", d.Requests),
			"A failed login gets no other try. It is accepted if another test case of its requirement passes.")
	} else if d.Anywhere != nil {
		lines = append(lines, "The fault depends on earlier requests, so the wrong value is accepted in any test case.")
	}
	for _, id := range contract.IDs() {
		if n := d.TestCases[id]; n > 0 {
			counts = append(counts, fmt.Sprint(n, " of ", id))
		}
	}
	lines = append(lines, "Failing test cases when this was written: "+strings.Join(counts, ", ")+".")
	return strings.Join(lines, "\n")
}

func encode(w io.Writer, file *yaml.Node) error {
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	if err := encoder.Encode(file); err != nil {
		return err
	}
	return encoder.Close()
}

// node converts the entry to YAML. A short entry is written on one line.
func (e entry) node() *yaml.Node {
	const width = 110
	c := mapping()
	if len(strings.Join(e[:], "")) < width {
		c.Style = yaml.FlowStyle
	}
	for k, name := range keyNames() {
		value := quotedIfNeeded(e[k])
		switch values := strings.Split(e[k], "\n"); {
		case e[k] == "":
			continue
		case key(k) == detailsKey:
			value = plain(e[k])
		case len(values) > 1:
			value = &yaml.Node{Kind: yaml.SequenceNode}
			if len(e[k]) < width {
				value.Style = yaml.FlowStyle
			}
			for _, one := range values {
				value.Content = append(value.Content, quotedIfNeeded(one))
			}
		}
		c.Content = append(c.Content, plain(name), value)
	}
	return c
}

func mapping(keysAndValues ...*yaml.Node) *yaml.Node {
	return &yaml.Node{Kind: yaml.MappingNode, Content: keysAndValues}
}

func plain(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

func quotedIfNeeded(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: strings.ToValidUTF8(text, "*")}
}
