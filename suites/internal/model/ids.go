package model

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// UnusedIDs returns two ids that no account has, so that a fixed message
// cannot pass: the fixture's own if it gives one, and the rest near the top of 32 bits.
func (w *World) UnusedIDs() []string {
	const highID = 2147480000
	var ids []string
	if w.Fixture.MissingUserID != 0 {
		ids = append(ids, strconv.FormatInt(w.Fixture.MissingUserID, 10))
	}
	for id := int64(highID); len(ids) < 2; id++ {
		if w.byID[id] == nil && id != w.Fixture.MissingUserID {
			ids = append(ids, strconv.FormatInt(id, 10))
		}
	}
	return ids
}

// MissingUsers returns the requests in which administrators ask for unused ids.
func (w *World) MissingUsers() []Request {
	var requests []Request
	for _, caller := range w.Callers[:min(mostPerKind, len(w.Callers))] {
		if !caller.Holds(fixtures.Administrator) {
			break
		}
		for _, id := range w.UnusedIDs() {
			requests = append(requests, Request{Caller: caller, ID: id},
				Request{Caller: caller, ID: id, Query: DetailsTrue})
		}
	}
	return requests
}

// BadIDs returns requests for ids that a sloppy parser takes for an account which the caller may read.
func (w *World) BadIDs() []Request {
	best := w.BestRequest()
	if !best.Allowed() {
		return nil
	}
	id := strconv.FormatInt(best.Account.ID, 10)
	// A word here could name another operation: /users/expirepassword expires every password.
	texts := []string{"-" + id, "-1", "abc", "NaN", id + "abc", id + "L", id + "d"}
	for _, bits := range []uint{32, 64} {
		wrapped := new(big.Int).Lsh(big.NewInt(1), bits)
		wrapped.Add(wrapped, big.NewInt(best.Account.ID))
		if !wrapped.IsInt64() || w.byID[wrapped.Int64()] == nil {
			texts = append(texts, wrapped.String())
		}
	}
	nameable := func(a *Account) bool {
		return best.Caller.MayRead(a.TenantID) && namesNoOperation(a.UserName) && !w.holdsPassword(a.UserName)
	}
	if i := slices.IndexFunc(w.Accounts, nameable); i >= 0 {
		texts = append(texts, w.Accounts[i].UserName)
	}
	var requests []Request
	for _, query := range []string{NoFlag, DetailsTrue} {
		for _, text := range texts {
			requests = append(requests, Request{Caller: best.Caller, ID: text, Query: query})
		}
	}
	return requests
}

// The product's operations are named by letters alone. This needs no escape in a path either.
var moreThanLetters = regexp.MustCompile(`^[A-Za-z][\w-]*[\d.@][\w.@-]*$`)

// namesNoOperation allows for routers that drop a suffix, as in expirepassword.json.
func namesNoOperation(name string) bool {
	return moreThanLetters.MatchString(name) && !strings.Contains(strings.ToLower(name), "expire")
}

// HiddenByIDs names the faults that the standard fixture's ids expose, and these cannot.
func HiddenByIDs(f *fixtures.Fixture) (hidden []string) {
	var accounts, tenants, roles []int64
	for _, account := range f.Accounts {
		accounts = append(accounts, account.ID)
	}
	for _, tenant := range f.Tenants {
		tenants = append(tenants, tenant.ID)
	}
	for _, role := range f.Roles {
		roles = append(roles, role.ID)
	}
	twoTenants := func(confused func(a, b int64) bool) bool {
		return slices.ContainsFunc(tenants, func(a int64) bool {
			return slices.ContainsFunc(tenants, func(b int64) bool { return a != b && confused(a, b) })
		})
	}
	for fault, exposed := range map[string]bool{
		"an account's id cut to 16 bits": slices.Max(accounts) >= 1<<16,
		"an account's id rounded in a float": slices.ContainsFunc(accounts, func(id int64) bool {
			return int64(float32(id)) != id
		}),
		"boxed tenant ids compared with ==": slices.Max(tenants) > 127,
		"a tenant's id found inside another": twoTenants(func(a, b int64) bool {
			return strings.Contains(fmt.Sprint(a), fmt.Sprint(b))
		}),
		"tenant ids kept in a bit mask": twoTenants(func(a, b int64) bool { return a%64 == b%64 }),
		"a role's id taken for permission 12 or 14": slices.Contains(roles, fixtures.Administrator) ||
			slices.Contains(roles, fixtures.ViewUsers),
	} {
		if !exposed {
			hidden = append(hidden, fault)
		}
	}
	slices.Sort(hidden)
	return hidden
}

// IDForm says what is malformed about an id, or is "".
func IDForm(id string) string {
	n, isNumber := new(big.Int).SetString(id, 10)
	switch {
	case !isNumber && strings.IndexAny(id, "0123456789") == 0:
		return "an account's id with letters after it"
	case !isNumber && strings.ContainsAny(id, "0123456789.@"):
		return "an account's name"
	case !isNumber:
		return "a word"
	case n.Sign() < 0:
		return "negative"
	case n.BitLen() == 33 || n.BitLen() == 65:
		return fmt.Sprintf("an account's id plus 2^%d", n.BitLen()-1)
	}
	return ""
}
