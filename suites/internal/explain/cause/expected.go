package cause

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// expected returns an account's value at a place, absent for an optional one that is not set, or nil if there is
// no such place.
func expected(a *model.Account, place string) (value any) {
	status, password := a.StatusInfo, a.PasswordInfo
	value = map[string]any{
		"id": number(a.ID), "userName": a.UserName, "tenantId": number(a.TenantID), "tenantName": a.Tenant.Name,
		"tenantsAdministered": each(a.TenantsAdministered, number),
		"statusInfo": map[string]any{
			"status":             number(status.Status),
			"accountLocked":      status.AccountLocked,
			"accountLockedAt":    optional(status.AccountLockedAt),
			"accountLockedUntil": optional(status.AccountLockedUntil),
		},
		"passwordInfo": map[string]any{
			"passwordStatus":     number(password.PasswordStatus),
			"passwordExpiration": optional(password.PasswordExpiration),
		},
		"permissions": map[string]any{
			"roles": each(a.Permissions.Roles, number), "permissions": each(a.Permissions.Permissions, number),
		},
		"authenticationInfo": map[string]any{"authUsers": each(a.AuthUsers(), func(user fixtures.AuthUser) any {
			return map[string]any{"authUserName": user.AuthUserName, "authServiceId": number(user.AuthServiceID)}
		})},
	}
	for key := range strings.SplitSeq(strings.TrimPrefix(place, "$."), ".") {
		outer, _ := value.(map[string]any)
		value = outer[key]
	}
	return value
}

func number(n int64) any { return json.Number(strconv.FormatInt(n, 10)) }

func optional(text string) any {
	if text == "" {
		return absent{}
	}
	return text
}

// expectedAll also goes into the entries of a list, for a place such as $.list[].key.
func expectedAll(a *model.Account, place string) (values []any) {
	outer, key, inList := strings.Cut(place, "[].")
	if !inList {
		return []any{expected(a, place)}
	}
	entries, _ := expected(a, outer).([]any)
	for _, entry := range entries {
		values = append(values, at(entry, "$."+key))
	}
	return values
}
