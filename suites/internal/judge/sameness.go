package judge

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const (
	propertyCount = 9
	// The properties before this index do not depend on the flag.
	firstDetail = 7
)

func propertyNames() [propertyCount]string {
	return [...]string{
		"id", "userName", "tenantId", "statusInfo", "passwordInfo", "permissions", "authenticationInfo",
		"tenantName", "tenantsAdministered",
	}
}

func nestedNames() []string {
	return []string{
		"status", "accountLocked", "accountLockedAt", "accountLockedUntil", "passwordStatus", "passwordExpiration",
		"roles", "permissions", "authUsers", "authUserName", "authServiceId",
	}
}

// isDocumented reports whether every key on a path is one of an account's.
func isDocumented(path string) bool {
	top := propertyNames()
	known := top[:]
	for _, step := range strings.Split(path, ".")[1:] {
		if key, _, _ := strings.Cut(step, "["); !slices.Contains(known, key) {
			return false
		}
		known = nestedNames()
	}
	return true
}

// remember keeps the documented properties for comparison with other answers.
func (c comparison) remember(root value, subject *model.Account) {
	for i, name := range propertyNames() {
		property := root.get(name)
		text := canonical(property)
		switch ids, readable := tenantIDs(property); {
		case name == "statusInfo" && subject.LockEnding:
			text = canonical(property.get("status"))
		case name == "tenantsAdministered" && property.present && readable:
			text = asJSON(append([]int64{}, slices.Sorted(slices.Values(ids))...))
		}
		shown := c.quote(text)
		if shown != text { // what was masked or cut must still count
			digest := sha256.Sum256([]byte(text))
			shown += "\x00" + string(digest[:8])
		}
		c.properties[i] = unique.Make(shown).Value()
	}
}

// canonical writes a value without what the vendor's page leaves free: order,
// undocumented keys, and optional properties that say nothing.
func canonical(v value) string {
	var parts []string
	switch raw := v.raw.(type) {
	case map[string]any:
		for _, key := range nestedNames() {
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
// answer's, which as names in the messages.
func (a *Answer) Differences(other *Answer, as string) []report.Mismatch {
	if a.Status != other.Status {
		return []report.Mismatch{{Path: "status", Expected: target.StatusText(other.Status) + " " + as, Actual: target.StatusText(a.Status)}}
	}
	var found []report.Mismatch
	if a.ErrorCode() != other.ErrorCode() {
		found = append(found, report.Mismatch{Path: "$.error.code", Expected: fmt.Sprint(other.ErrorCode(), " ", as), Actual: fmt.Sprint(a.ErrorCode())})
	}
	shown := func(property string) string {
		text, _, _ := strings.Cut(property, "\x00")
		return text
	}
	for i, name := range propertyNames() {
		if mine, theirs := a.body.properties[i], other.body.properties[i]; mine != theirs && (i < firstDetail || a.Read.Details() == other.Read.Details()) {
			found = append(found, report.Mismatch{Path: "$." + name, Expected: shown(theirs) + " " + as, Actual: shown(mine)})
		}
	}
	return found
}
