package judge

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/schemas"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// mostTopKeys is the room that each response has for digests of its properties.
const mostTopKeys = 9

// isDocumented reports whether every key on a path is one of an account's.
func isDocumented(path string) bool {
	known := topKeys()
	for _, step := range strings.Split(path, ".")[1:] {
		if key, _, _ := strings.Cut(step, "["); !slices.Contains(known, key) {
			return false
		}
		known = nestedKeys()
	}
	return true
}

// remember keeps enough of the documented properties to compare them with another response's.
func (c comparison) remember(root value, requested *model.Account) {
	for i, name := range topKeys() {
		c.properties[i] = checksum(canonicalProperty(root, name, requested))
	}
}

func canonicalProperty(root value, name string, requested *model.Account) string {
	property := root.get(name)
	if name == "statusInfo" && requested.LockEnding {
		return canonical(property.get("status"))
	}
	if name == administeredKey && property.present {
		if ids, readable := tenantIDs(property); readable {
			return fmt.Sprint(slices.Sorted(slices.Values(ids)))
		}
	}
	return canonical(property)
}

// shown takes a property from the redacted capture, which may have lost it.
func (resp *Response) shown(name string) string {
	doc, err := schemas.Parse([]byte(resp.Body))
	if err != nil {
		return "a value that is not shown here"
	}
	return target.Printable(value{raw: doc.Root()}.get(name).String())
}

// canonical writes a value without what the specification leaves free: order,
// undocumented keys, and optional properties that say nothing.
func canonical(v value) string {
	var parts []string
	switch raw := v.raw.(type) {
	case map[string]any:
		for _, key := range nestedKeys() {
			if raw[key] == nil {
				continue
			}
			if text := canonical(v.get(key)); text != "false" && text != "[]" {
				parts = append(parts, `"`+key+`":`+text)
			}
		}
		return "{" + strings.Join(parts, ",") + "}"
	case []any:
		for _, item := range raw {
			parts = append(parts, canonical(value{raw: item, present: true}))
		}
		slices.Sort(parts)
		return "[" + strings.Join(parts, ",") + "]"
	}
	if n, ok := v.integer(); ok {
		return strconv.FormatInt(n, 10)
	}
	return v.String()
}

// Differences compares the status and the documented content with another
// response's, which as names in the messages.
func (resp *Response) Differences(other *Response, as string) []Mismatch {
	if resp.Status != other.Status {
		return []Mismatch{
			{
				Path:     "status",
				Expected: target.StatusText(other.Status) + " " + as,
				Actual:   target.StatusText(resp.Status),
			},
		}
	}
	var found []Mismatch
	if resp.ErrorCode() != other.ErrorCode() {
		found = append(found, Mismatch{
			Path:     "$.error.code",
			Expected: fmt.Sprint(other.ErrorCode(), " ", as),
			Actual:   fmt.Sprint(resp.ErrorCode()),
		})
	}
	for i, name := range topKeys() {
		if resp.body.properties[i] != other.body.properties[i] &&
			(!isDetail(name) || resp.Request.Details() == other.Request.Details()) {
			found = append(found, Mismatch{
				Path: "$." + name, Expected: other.shown(name) + " " + as, Actual: resp.shown(name),
			})
		}
	}
	return found
}
