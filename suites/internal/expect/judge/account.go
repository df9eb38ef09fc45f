package judge

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

func (c comparison) account(root value, requested *model.Account) {
	c.integer(Identity, root.get("id"), requested.ID)
	c.text(Identity, root.get("userName"), requested.UserName)
	c.integer(Identity, root.get("tenantId"), requested.TenantID)
	c.text(UserName, root.get("userName"), requested.UserName)
	if requested.Knows("statusInfo") {
		c.statusInfo(root.get("statusInfo"), requested)
	}
	if info := root.get("passwordInfo"); requested.Knows("passwordInfo") {
		c.integer(PasswordInfo, info.get("passwordStatus"), requested.PasswordInfo.PasswordStatus)
		c.timestamp(PasswordInfo, info.get("passwordExpiration"), requested.PasswordInfo.PasswordExpiration)
	}
	if info := root.get("permissions"); requested.Knows("permissions") {
		roles, readable := info.get("roles").integers()
		c.idList(Permissions, info.get("roles"), roles, readable, requested.Permissions.Roles)
		grants, readable := info.get("permissions").integers()
		c.idList(Permissions, info.get("permissions"), grants, readable, requested.Permissions.Permissions)
	}
	if requested.Knows("authenticationInfo") {
		c.authUsers(root.get("authenticationInfo").get("authUsers"), requested)
	}
}

func (c comparison) plainIntegers(root value) {
	root.walk(func(v value) {
		number, _ := v.raw.(json.Number)
		if _, whole := v.integer(); whole && strings.ContainsAny(number.String(), ".eE") && isDocumented(v.path) {
			c.differs(PlainIntegers, v, "digits only")
		}
	})
}

func (c comparison) statusInfo(info value, requested *model.Account) {
	expected := requested.StatusInfo
	c.integer(StatusInfo, info.get("status"), expected.Status)
	if requested.LockEnding {
		return // the server may or may not have lifted the lock
	}
	if locked := info.get("accountLocked"); locked.raw != expected.AccountLocked &&
		(locked.raw != nil || expected.AccountLocked) {
		c.differs(StatusInfo, locked, strconv.FormatBool(expected.AccountLocked))
	}
	for _, stamp := range [][2]string{
		{"accountLockedAt", expected.AccountLockedAt}, {"accountLockedUntil", expected.AccountLockedUntil},
	} {
		// A server may note its own times for a lock that was set without any.
		if stamp[1] != "" || !expected.AccountLocked {
			c.timestamp(StatusInfo, info.get(stamp[0]), stamp[1])
		}
	}
}

func (c comparison) authUsers(list value, requested *model.Account) {
	expected := requested.AuthUsers()
	items, readable := list.items()
	var actual []fixtures.AuthUser
	for _, item := range items {
		name, hasName := item.get("authUserName").text()
		service, hasService := item.get("authServiceId").integer()
		actual, readable = append(actual, fixtures.AuthUser{AuthUserName: name, AuthServiceID: service}), readable &&
			hasName && hasService
	}
	sorted := func(users []fixtures.AuthUser) []fixtures.AuthUser {
		return slices.SortedFunc(slices.Values(users), func(a, b fixtures.AuthUser) int {
			return cmp.Or(cmp.Compare(a.AuthUserName, b.AuthUserName), cmp.Compare(a.AuthServiceID, b.AuthServiceID))
		})
	}
	if !readable || !slices.Equal(sorted(actual), sorted(expected)) {
		c.differs(AuthenticationInfo, list, asJSON(expected))
	}
}

func (c comparison) details(root value, requested *model.Account, asked bool) {
	name, administered := root.get("tenantName"), root.get("tenantsAdministered")
	for _, property := range []value{name, administered} {
		mayBeEmpty := property.path == administered.path && len(requested.TenantsAdministered) == 0
		if asked && !property.present && !mayBeEmpty {
			c.differs(DetailsKeys, property, "this property")
		} else if !asked && property.present {
			c.differs(NoDetailsKeys, property, "no such property")
		}
	}
	if !asked {
		return
	}
	if name.present && requested.Knows("tenantName") {
		c.text(DetailsValues, name, requested.Tenant.Name)
	}
	if !administered.present {
		c.differs(AdministeredKey, administered, "this property, also with no entry")
		return
	}
	ids, readable := tenantIDs(administered)
	if requested.Knows("tenantsAdministered") {
		c.idList(DetailsValues, administered, ids, readable, requested.TenantsAdministered)
	}
	if !readable || !administered.isArray() {
		c.differs(AdministeredArray, administered, "an array of integers")
	}
}

// tenantIDs reads every form that the vendor's wording allows.
func tenantIDs(v value) ([]int64, bool) {
	if id, lone := v.integer(); lone {
		return []int64{id}, true
	}
	text, isText := v.text()
	if !isText {
		return v.integers()
	}
	if strings.Trim(text, " ") == "" {
		return nil, true
	}
	var ids []int64
	for part := range strings.SplitSeq(text, ",") {
		id, err := strconv.ParseUint(strings.Trim(part, " "), 10, 63)
		if err != nil {
			return nil, false
		}
		ids = append(ids, int64(id))
	}
	return ids, true
}

func (a *Response) inspectMediaType(header http.Header, quote func(string) string) {
	contentType := strings.Join(header["Content-Type"], ", ")
	if mediaType, _, _ := strings.Cut(contentType, ";"); !strings.EqualFold(strings.TrimSpace(mediaType),
		"application/json") {
		a.problems.add(MediaType, "header Content-Type", "application/json", quote(contentType))
	}
}
