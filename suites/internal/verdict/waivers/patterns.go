package waivers

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
)

// patterns are the value of one key of a case, or nil for a key that is left out. They know only *, because names and
// JSON paths hold brackets and question marks. A file may have very many, for which regular expressions would take too
// much room.
type patterns []pattern

type pattern struct {
	text string
	// tried means that the run has judged a test case that the pattern names, and used that it has accepted a failure.
	tried, used bool
}

// Some tools save the id 31 as 31.0.
var idAsFloat = regexp.MustCompile(`^(\d+)\.0$`)

// readPatterns takes one pattern or a list of them.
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

// match reports whether some pattern fits one of the texts. A key that is left out matches anything.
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
