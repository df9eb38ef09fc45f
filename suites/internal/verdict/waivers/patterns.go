package waivers

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
)

// patterns are the value of one key of a case. They know only *, because names and JSON paths hold brackets and
// question marks. A file may have very many, for which regular expressions would take too much room.
type patterns []string

// Some tools save the id 31 as 31.0.
var idAsFloat = regexp.MustCompile(`^(\d+)\.0$`)

// glob reads one pattern or a list of them. It returns nil for a key that is left out.
func glob(n userfile.Node) *patterns {
	if !n.Written() {
		return nil
	}
	var all patterns
	for _, entry := range n.OneOrList() {
		all = append(all, idAsFloat.ReplaceAllString(entry.Text(), "$1"))
	}
	if all == nil || slices.Contains(all, "") {
		n.Fail("a case has an empty or unusable pattern", "give a name, an id or a path, with * for any text")
	}
	return &all
}

// match is true of any text for a key that is left out.
func (p *patterns) match(text string) bool {
	return p == nil || slices.ContainsFunc(*p, func(pattern string) bool { return fits(pattern, text) })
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
