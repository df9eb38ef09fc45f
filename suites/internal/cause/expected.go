package cause

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// expected returns an account's value at a place, absent for an optional one that is not set, or nil if there is
// no such place.
func expected(a *model.Account, place string) any {
	number := func(n int64) any { return json.Number(strconv.FormatInt(n, 10)) }
	numbers := func(ids []int64) any {
		list := []any{}
		for _, id := range ids {
			list = append(list, number(id))
		}
		return list
	}
	optional := func(text string) any {
		if text == "" {
			return absent{}
		}
		return text
	}
	switch top, _, _ := strings.Cut(strings.TrimPrefix(place, "$."), "."); top {
	case "id":
		return number(a.ID)
	case "userName":
		return a.UserName
	case "tenantId":
		return number(a.TenantID)
	case "tenantName":
		return a.Tenant.Name
	case "tenantsAdministered":
		return numbers(a.TenantsAdministered)
	case "statusInfo":
		return part(place, map[string]any{
			"status": number(a.StatusInfo.Status), "accountLocked": a.StatusInfo.AccountLocked,
			"accountLockedAt":    optional(a.StatusInfo.AccountLockedAt),
			"accountLockedUntil": optional(a.StatusInfo.AccountLockedUntil),
		})
	case "passwordInfo":
		return part(place, map[string]any{
			"passwordStatus":     number(a.PasswordInfo.PasswordStatus),
			"passwordExpiration": optional(a.PasswordInfo.PasswordExpiration),
		})
	case "permissions":
		return part(place, map[string]any{
			"roles": numbers(a.Permissions.Roles), "permissions": numbers(a.Permissions.Permissions),
		})
	case "authenticationInfo":
		users := []any{}
		for _, user := range a.AuthUsers() {
			users = append(users, map[string]any{
				"authUserName": user.AuthUserName, "authServiceId": number(user.AuthServiceID),
			})
		}
		return part(place, map[string]any{"authUsers": users})
	}
	return nil
}

func part(place string, object map[string]any) any {
	if parent, key := lastKey(place); parent != "$" {
		return object[key]
	}
	return object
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
