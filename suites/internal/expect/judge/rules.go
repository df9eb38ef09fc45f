package judge

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// This file has the comparison rule for each type of value that an account has: integer, text, flag, timestamp and
// list.

func number(n int64) any { return json.Number(strconv.FormatInt(n, 10)) }

func integer(of func(*model.Account) int64) rule {
	return rule{
		expected: func(a *model.Account) any { return number(of(a)) },
		compare: func(c comparison, aspect Aspect, actual value, a *model.Account) {
			c.integer(aspect, actual, of(a))
		},
	}
}

func text(of func(*model.Account) string) rule {
	return rule{
		expected: func(a *model.Account) any { return of(a) },
		compare:  func(c comparison, aspect Aspect, actual value, a *model.Account) { c.text(aspect, actual, of(a)) },
	}
}

// optionalFlag is the rule for a boolean that may be null or missing when it is false.
func optionalFlag(of func(*model.Account) bool) rule {
	return rule{
		expected: func(a *model.Account) any { return of(a) },
		compare: func(c comparison, aspect Aspect, actual value, a *model.Account) {
			if expected := of(a); actual.raw != expected && (actual.raw != nil || expected) {
				c.differs(aspect, actual, strconv.FormatBool(expected))
			}
		},
	}
}

func timestamp(of func(*model.Account) string) rule {
	return rule{
		expected: func(a *model.Account) any {
			if of(a) == "" {
				return nil
			}
			return of(a)
		},
		compare: func(c comparison, aspect Aspect, actual value, a *model.Account) {
			c.timestamp(aspect, actual, of(a))
		},
	}
}

// ids is the rule for a list of ids in any order. The function read extracts the ids from the JSON value.
func ids(read func(value) ([]int64, bool), of func(*model.Account) []int64) rule {
	return rule{
		expected: func(a *model.Account) any {
			list := []any{}
			for _, id := range of(a) {
				list = append(list, number(id))
			}
			return list
		},
		compare: func(c comparison, aspect Aspect, actual value, a *model.Account) {
			found, readable := read(actual)
			c.idList(aspect, actual, found, readable, of(a))
		},
	}
}

const (
	authNameKey    = "authUserName"
	authServiceKey = "authServiceId"
)

func authUsers() rule {
	return rule{
		entryKeys: []string{authNameKey, authServiceKey},
		expected: func(a *model.Account) any {
			list := []any{}
			for _, user := range a.AuthUsers() {
				list = append(list,
					map[string]any{authNameKey: user.AuthUserName, authServiceKey: number(user.AuthServiceID)})
			}
			return list
		},
		compare: comparison.authUsers,
	}
}

func (c comparison) authUsers(aspect Aspect, list value, requested *model.Account) {
	expected := requested.AuthUsers()
	items, readable := list.items()
	var actual []fixtures.AuthUser
	for _, item := range items {
		name, hasName := item.get(authNameKey).text()
		service, hasService := item.get(authServiceKey).integer()
		actual = append(actual, fixtures.AuthUser{AuthUserName: name, AuthServiceID: service})
		readable = readable && hasName && hasService
	}
	sorted := func(users []fixtures.AuthUser) []fixtures.AuthUser {
		return slices.SortedFunc(slices.Values(users), func(a, b fixtures.AuthUser) int {
			return cmp.Or(cmp.Compare(a.AuthUserName, b.AuthUserName), cmp.Compare(a.AuthServiceID, b.AuthServiceID))
		})
	}
	if !readable || !slices.Equal(sorted(actual), sorted(expected)) {
		c.differs(aspect, list, asJSON(expected))
	}
}
