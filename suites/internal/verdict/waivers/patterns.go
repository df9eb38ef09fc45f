package waivers

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
)

// patterns holds the values of one key in an entry of a waiver's `cases`, such as the callers in `caller: [alice,
// "admin.*"]`. It is nil if the entry omits the key.
//
// The only wildcard is *, because names and JSON paths contain brackets and question marks. Regular expressions would
// take too much memory for a large file.
type patterns []pattern

type pattern struct {
	text string
	// tried is true once the run has checked a test case that matches the pattern. used is true once the pattern has
	// accepted a mismatch.
	tried, used bool
}

// idAsFloat matches an id such as 31.0, which is how some tools save the number 31.
var idAsFloat = regexp.MustCompile(`^(\d+)\.0$`)

// readPatterns reads the value of a key, which may be one pattern or a list of patterns.
func readPatterns(n userfile.Node) (all patterns) {
	if !n.Written() {
		return nil
	}
	for _, entry := range n.OneOrList() {
		all = append(all, pattern{text: idAsFloat.ReplaceAllString(entry.Text(), "$1")})
	}
	if all == nil || slices.Contains(all, pattern{}) {
		n.Fail("a case has an empty or unusable pattern", "give a name, an id or a path, with * for any text")
	}
	return all
}

// match reports whether any pattern matches any of the texts. A nil list, which stands for an omitted key, matches
// everything.
func (p patterns) match(texts ...string) bool {
	return p == nil || slices.ContainsFunc(p, func(one pattern) bool { return one.match(texts) })
}

func (p pattern) match(texts []string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return fits(p.text, text) })
}

func fits(pattern, text string) bool {
	start, pattern, hasStar := strings.Cut(pattern, "*")
	rest, found := strings.CutPrefix(text, start)
	if !hasStar || !found {
		return found && rest == ""
	}
	parts := strings.Split(pattern, "*")
	for _, middle := range parts[:len(parts)-1] {
		if _, rest, found = strings.Cut(rest, middle); !found {
			return false
		}
	}
	return strings.HasSuffix(rest, parts[len(parts)-1])
}
