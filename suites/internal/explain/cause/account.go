package cause

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

// inAccount finds the symptoms of a 200 response to an allowed request.
func (s *occurrences) inAccount() {
	resp := s.response
	if resp.Aspects() == 0 {
		return
	}
	root := decode(resp.Received())
	switch wrapper := wrapperOf(root); {
	case resp.Mismatches(judge.JSON) != nil:
		s.add(unparsable, "", describeText(resp))
		return
	case wrapper != "":
		s.add(wrapped, "", resp.Redact(wrapper))
		return
	case typeName(root) != anObject && json.Valid([]byte(resp.Received())):
		s.add(unparsable, "", typeName(root)+", not with an object")
		return
	case resp.ShowsKnownAccount() && !resp.ShowsRequestedAccount():
		s.add(otherAccount, "", "")
		return
	}
	s.inKeys()
	s.inValues(root)
	for _, m := range resp.Mismatches(judge.NoDetailsKeys) {
		s.add(unasked, m.Path, "", m.Path)
	}
	for _, m := range resp.Mismatches(judge.Extras) {
		if !s.covered(m.Path) {
			s.add(extra, withoutIndexes(m.Path), "", m.Path)
		}
	}
	if found := resp.Mismatches(judge.PlainIntegers); found != nil {
		s.add(fractions, "", "", pathsOf(found)...)
	}
	for _, m := range resp.Mismatches(judge.MediaType) {
		s.add(wrongHeader, "Content-Type", "with "+m.Actual+" as", m.Path)
	}
}

func pathsOf(mismatches []judge.Mismatch) (paths []string) {
	for _, m := range mismatches {
		paths = append(paths, m.Path)
	}
	return paths
}

func wrapperOf(root any) string {
	isAccount := func(v any) bool { return at(v, "$.userName") != absent{} && at(v, "$.id") != absent{} }
	if list, ok := root.([]any); ok && len(list) > 0 && isAccount(list[0]) {
		return "wrapped in an array"
	}
	if text, _ := root.(string); strings.HasPrefix(text, "{") && isAccount(decode(text)) {
		return "as a string, so encoded twice"
	}
	object, _ := root.(map[string]any)
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if !isAccount(root) && (isAccount(object[key]) || wrapperOf(object[key]) != "") {
			return fmt.Sprintf("wrapped in an object, under %q", key)
		}
	}
	return ""
}

func lastKey(path string) (parent, key string) {
	dot := strings.LastIndexByte(path, '.')
	return path[:max(0, dot)], path[dot+1:]
}

// inKeys finds documented keys that the response spells differently, such as user_name for userName.
func (s *occurrences) inKeys() {
	bare := strings.NewReplacer("_", "", "-", "")
	for _, m := range s.response.Mismatches(judge.Extras) {
		parent, key := lastKey(m.Path)
		for _, documented := range judge.Keys() {
			if key == documented || !strings.EqualFold(bare.Replace(key), documented) {
				continue
			}
			style := "in another letter case"
			if bare.Replace(key) != key {
				style = "with _ or - between their words, not in camel case"
			}
			if i := slices.IndexFunc(s.all, func(earlier occurrence) bool { return earlier.detail == style }); i >= 0 {
				s.all[i].covers = append(s.all[i].covers, m.Path, parent+"."+documented)
			} else {
				seen := s.add(respelled, "", style, m.Path, parent+"."+documented)
				seen.want, seen.got = documented, key
			}
			break
		}
	}
}

func (s *occurrences) inValues(root any) {
	resp := s.response
	mismatches := slices.Concat(resp.ValueMismatches(), resp.Mismatches(judge.DetailsKeys),
		resp.Mismatches(judge.AdministeredKey), resp.Mismatches(judge.AdministeredArray), resp.Mismatches(judge.Schema))
	for _, m := range mismatches {
		place, _, _ := strings.Cut(m.Path, "[")
		want := expected(resp.Request.Account, place)
		if s.covered(m.Path) || s.covered(place) || want == nil {
			continue
		}
		got := at(root, place)
		// The body was too large to keep, so take the value from the mismatch.
		if _, readable := root.(map[string]any); !readable {
			got = actualOf(m)
		} else if parent, _ := lastKey(place); parent != "$" && typeName(at(root, parent)) != anObject {
			place, want, got = parent, expected(resp.Request.Account, parent), at(root, parent)
		}
		if got != (absent{}) || !s.foundElsewhere(root, place, want) {
			s.compare(place, want, got)
		}
	}
}

// foundElsewhere reports whether a missing property seems to have been renamed or moved, as when the body has "login"
// in place of "userName". If so, it records that symptom.
func (s *occurrences) foundElsewhere(root any, place string, want any) bool {
	_, missing := lastKey(place)
	parts, _ := want.(map[string]any)
	var found []string
	for _, m := range s.response.Mismatches(judge.Extras) {
		_, key := lastKey(m.Path)
		value := at(root, m.Path)
		inner, _ := value.(map[string]any)
		holdsPart := slices.ContainsFunc(slices.Collect(maps.Keys(parts)),
			func(part string) bool { return inner[part] != nil })
		if !s.covered(m.Path) && (key == missing || parts[key] != nil || holdsPart || same(value, want)) {
			found = append(found, m.Path)
		}
	}
	if found != nil {
		detail := found[0]
		if _, key := lastKey(detail); parts[key] != nil {
			detail = "separate properties, without the object around them"
		}
		s.add(renamed, place, detail, append(found, place)...)
	}
	return found != nil
}

// compare records the symptom that a value in the response is not the expected value. For a list of objects, it tries
// to name the wrong property within the objects, as in $.list[].key.
func (s *occurrences) compare(place string, want, got any) {
	wanted, _ := want.([]any)
	given, _ := got.([]any)
	before := len(s.all)
	if len(wanted) == len(given) {
		wanted, given = without(wanted, given), without(given, wanted)
		for i := range min(len(wanted), len(given)) {
			entry, _ := wanted[i].(map[string]any)
			for _, key := range slices.Sorted(maps.Keys(entry)) {
				if value := at(given[i], "$."+key); typeName(given[i]) == anObject && !same(value, entry[key]) {
					seen := s.add(wrongValue, place+"[]."+key, "", place)
					seen.want, seen.got = entry[key], value
				}
			}
		}
	}
	if len(s.all) == before {
		seen := s.add(wrongValue, place, "", place)
		seen.want, seen.got = want, got
	}
}

func isDetail(place string) bool { return place == "$.tenantName" || place == "$.tenantsAdministered" }
