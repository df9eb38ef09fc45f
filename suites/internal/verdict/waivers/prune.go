package waivers

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// A waivers file of version 1 starts with a comment that promises too much: that only the listed failures are accepted.
// Such a file really accepts any wrong value at the listed paths. WriteWithout replaces the promise with the true
// sentence.
const (
	promiseOfVersion1 = "accepts these, and no other."
	limitOfVersion1   = "accepts these, and any other wrong value or disclosure in their places."
)

// WriteWithout writes the waivers file without its unused parts. It keeps everything else, including reasons, dates and
// comments.
func (f File) WriteWithout(w io.Writer, unused []Unused) error {
	root := expanded(f.tree)
	root.Style = 0 // Write block-style YAML, even if the file was JSON.
	list, needless := member(root, "waivers"), map[*yaml.Node]bool{}
	for _, part := range unused {
		needless[part.in(list)] = true
	}
	removeAll(root, needless)
	// Remove a waiver that has no entry left, because without `cases` it would accept every failure of its requirement.
	for _, waiver := range cmp.Or(list, &yaml.Node{}).Content {
		cases := member(waiver, "cases")
		needless[waiver] = cases != nil && (needless[cases] || len(cases.Content) == 0)
	}
	removeAll(root, needless)
	var text strings.Builder
	if err := encode(&text, root); err != nil {
		return err
	}
	_, err := io.WriteString(w, strings.Replace(text.String(), promiseOfVersion1, limitOfVersion1, 1))
	return err
}

// in finds the YAML node of this unused part, given the node of the file's list of waivers.
func (u Unused) in(list *yaml.Node) *yaml.Node {
	nth := func(oneOrList *yaml.Node, i int) *yaml.Node {
		if oneOrList.Kind != yaml.SequenceNode {
			return oneOrList
		}
		return oneOrList.Content[i]
	}
	node := list.Content[u.Waiver.Position-1]
	if u.caseIndex < 0 {
		return node
	}
	node = nth(member(node, "cases"), u.caseIndex)
	if u.entryIndex < 0 {
		return node
	}
	return nth(member(node, keyNames()[u.key]), u.entryIndex)
}

// expanded returns a deep copy of a YAML node, with every alias replaced by a copy of what it points to.
func expanded(node *yaml.Node) *yaml.Node {
	copied := *cmp.Or(node.Alias, node)
	copied.HeadComment, copied.LineComment, copied.FootComment = node.HeadComment, node.LineComment, node.FootComment
	copied.Anchor, copied.Content = "", slices.Clone(copied.Content)
	for i, child := range copied.Content {
		copied.Content[i] = expanded(child)
	}
	return &copied
}

// member returns the value of a key in a YAML mapping, or nil. It also finds keys that were merged in with <<.
func member(mapping *yaml.Node, name string) *yaml.Node {
	var merged []*yaml.Node
	for pair := range slices.Chunk(mapping.Content, 2) {
		switch key, value := pair[0], pair[1]; {
		case key.Value == name:
			return value
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = value.Content
		case key.Tag == "!!merge":
			merged = []*yaml.Node{value}
		}
	}
	for _, other := range merged {
		if value := member(other, name); value != nil {
			return value
		}
	}
	return nil
}

// removeAll removes the needless nodes from every list in a YAML tree.
func removeAll(node *yaml.Node, needless map[*yaml.Node]bool) {
	if node.Kind == yaml.SequenceNode {
		node.Content = slices.DeleteFunc(node.Content, func(entry *yaml.Node) bool { return needless[entry] })
	}
	for _, child := range node.Content {
		removeAll(child, needless)
	}
}
