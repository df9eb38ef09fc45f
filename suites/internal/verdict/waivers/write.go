package waivers

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

const (
	heading = "The failures that hdp-conformance found on %s. A run with --waivers accepts these, and no other.\n" +
		"Replace a reason with your own, and remove a waiver when its fault is fixed."
	aboutIntermittent = "This fault shows only now and then, so it is accepted in any test case of the requirement."
	intermittentDays  = 90
)

// Write writes a waivers file. Tested gives all the test cases of a requirement, so that none that passes is named.
func Write(w io.Writer, drafts []Draft, tested func(requirement string) []Failure, now time.Time) error {
	list, namers := &yaml.Node{Kind: yaml.SequenceNode}, map[string]namer{}
	for _, draft := range withoutChance(drafts) {
		id := draft.Requirement
		if _, known := namers[id]; !known {
			namers[id] = newNamer(tested(id),
				slices.DeleteFunc(slices.Clone(drafts), func(other Draft) bool { return other.Requirement != id }))
		}
		waiver := mapping(plain("requirement"), plain(id), plain("reason"), quotedIfNeeded(draft.Reason))
		if draft.Intermittent {
			waiver.HeadComment = aboutIntermittent
			waiver.Content = append(waiver.Content, plain("intermittent"), plain("true"),
				plain("expires"), plain(now.UTC().AddDate(0, 0, intermittentDays).Format(time.DateOnly)))
		}
		cases := &yaml.Node{Kind: yaml.SequenceNode}
		for _, e := range namers[id].entries(draft) {
			cases.Content = append(cases.Content, e.node())
		}
		waiver.Content = append(waiver.Content, plain("cases"), cases)
		list.Content = append(list.Content, waiver)
	}
	file := mapping(plain("version"), plain(strconv.Itoa(formatVersion)), plain("waivers"), list)
	file.HeadComment = fmt.Sprintf(heading, now.UTC().Format(time.DateOnly))
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	if err := encoder.Encode(file); err != nil {
		return err
	}
	return encoder.Close()
}

// node is on one line unless that would be long.
func (e entry) node() *yaml.Node {
	const width = 80
	c := mapping()
	if len(strings.Join(e[:], "")) < width {
		c.Style = yaml.FlowStyle
	}
	for k, name := range [keyCount]string{"caller", "subject", "details", "note", "path", "actual"} {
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
