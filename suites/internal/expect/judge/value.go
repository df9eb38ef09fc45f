package judge

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strings"
)

// value is the JSON value at one path of a parsed body. If the body has nothing at that path, present is false.
type value struct {
	raw     any
	present bool
	path    string
}

func (v value) get(key string) value {
	object, _ := v.raw.(map[string]any)
	member, present := object[key]
	return value{raw: member, present: present, path: v.path + "." + key}
}

// items returns the entries of a JSON array. It treats null and a missing value as an empty array.
func (v value) items() ([]value, bool) {
	array, ok := v.raw.([]any)
	items := make([]value, len(array))
	for i, item := range array {
		items[i] = value{raw: item, present: true, path: fmt.Sprintf("%s[%d]", v.path, i)}
	}
	return items, ok || v.raw == nil
}

func (v value) isArray() bool {
	_, ok := v.raw.([]any)
	return ok
}

func (v value) text() (string, bool) {
	text, ok := v.raw.(string)
	return text, ok
}

// integer returns the value as a whole number, without rounding. It accepts 3.0 for 3, as JSON Schema does.
func (v value) integer() (int64, bool) {
	number, ok := v.raw.(json.Number)
	if !ok {
		return 0, false
	}
	if n, err := number.Int64(); err == nil {
		return n, true
	}
	exact, ok := new(big.Rat).SetString(number.String())
	if !ok || !exact.IsInt() || !exact.Num().IsInt64() {
		return 0, false
	}
	return exact.Num().Int64(), true
}

func (v value) integers() ([]int64, bool) {
	items, ok := v.items()
	numbers := make([]int64, len(items))
	for i, item := range items {
		n, isInteger := item.integer()
		numbers[i], ok = n, ok && isInteger
	}
	return numbers, ok
}

// walk visits every value that is not an object or an array, in a fixed order.
func (v value) walk(visit func(value)) {
	switch raw := v.raw.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(raw)) {
			v.get(key).walk(visit)
		}
	case []any:
		items, _ := v.items()
		for _, item := range items {
			item.walk(visit)
		}
	default:
		visit(v)
	}
}

var listIndex = regexp.MustCompile(`\[\d+\]`)

// ReplaceIndexes replaces each list index in a JSON path, such as the [2] of $.roles[2], by a placeholder.
func ReplaceIndexes(path, placeholder string) string {
	return listIndex.ReplaceAllString(path, placeholder)
}

// Nothing is the text that a mismatch shows as the actual value of a missing property.
const Nothing = "nothing"

func (v value) String() string {
	if !v.present {
		return Nothing
	}
	return asJSON(v.raw)
}

func asJSON(raw any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(raw) // plain data cannot fail
	return strings.TrimSpace(text.String())
}
