package cause

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

// absent stands for a property that is not there.
type absent struct{}

// decode parses a text as JSON. If it does not parse, decode returns the text itself.
func decode(text string) (value any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&value) != nil {
		return text
	}
	return value
}

// actualOf returns the JSON value that the response had at the path of a mismatch.
func actualOf(m judge.Mismatch) any {
	if m.Absent {
		return absent{}
	}
	return decode(m.Actual)
}

// at returns the JSON value at a path such as $.statusInfo.status, or absent{} if there is none.
func at(value any, path string) any {
	for _, key := range strings.Split(path, ".")[1:] {
		object, _ := value.(map[string]any)
		var present bool
		value, present = object[key]
		if !present {
			return absent{}
		}
	}
	return value
}

// show formats a value as JSON, with the entries of lists sorted.
func show(value any) string {
	var text strings.Builder
	switch value := value.(type) {
	case absent:
		return judge.Nothing
	case []any:
		return "[" + strings.Join(slices.Sorted(slices.Values(each(value, show))), ",") + "]"
	default:
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(value) // plain data cannot fail
	}
	return strings.TrimSpace(text.String())
}

func each[T, R any](entries []T, convert func(T) R) []R {
	converted := make([]R, len(entries))
	for i, entry := range entries {
		converted[i] = convert(entry)
	}
	return converted
}

func same(a, b any) bool { return show(a) == show(b) }

// without returns the entries of the first list that are not in the second.
func without(list, others []any) []any {
	shown := each(others, show)
	return lists.Filter(list, func(entry any) bool { return !slices.Contains(shown, show(entry)) })
}

const anObject, anArray = "an object", "an array"

func typeName(value any) string {
	switch value.(type) {
	case string:
		return "a string"
	case json.Number:
		return "a number"
	case bool:
		return "true or false"
	case []any:
		return anArray
	case map[string]any:
		return anObject
	}
	return show(value)
}

// bare formats a value so that its JSON type does not show. For example, 1, "1", true and [1] all become 1.
func bare(value any) string {
	switch value := value.(type) {
	case string:
		return value
	case bool:
		if value {
			return "1"
		}
		return "0"
	case []any:
		return strings.Join(slices.Sorted(slices.Values(each(value, bare))), ",")
	case map[string]any:
		return bare(at(value, "$.id"))
	}
	return show(value)
}

func isEmpty(value any) bool {
	return value == absent{} || slices.Contains([]string{"null", "0", "false", `""`, "[]"}, show(value))
}
