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

// mostTopKeys is the number of top-level properties that an account has. Each response keeps a checksum of each.
const mostTopKeys = 9

// isDocumented reports whether every key in a JSON path is a documented key of an account.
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

// remember stores a checksum of each documented property, so that this response can later be compared with another.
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

// shown returns the value of a property from the redacted body, for a message. If that body no longer parses, it
// returns a placeholder.
func (resp *Response) shown(name string) string {
	doc, err := schemas.Parse([]byte(resp.Body))
	if err != nil {
		return "a value that is not shown here"
	}
	return target.Printable(value{raw: doc.Root()}.get(name).String())
}

// canonical formats a part of an account so that equivalent JSON values give the same text. For example, [2,1] gives
// the same text as [1,2]. In an object, a key is left out if it is undocumented, or if its value is null, false or [].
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

// Differences compares the status and the documented content of two responses. The parameter `as` names the other
// response in each mismatch, for example "as without the flag".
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
