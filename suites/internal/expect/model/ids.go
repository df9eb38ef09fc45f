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

// UnusedIDs returns two ids that no account has. Two are needed to expose an error message with a hard-coded id. The
// ids are just below 2^31, except that the fixture's missingUserId comes first if it is set.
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

// BadIDs returns requests for malformed ids, such as abc and 101abc. Most of them resemble the id of an account that
// the caller may read, which a sloppy parser would return.
func (w *World) BadIDs() []Request {
	best := w.BestRequest()
	if !best.Allowed() {
		return nil
	}
	id := strconv.FormatInt(best.Account.ID, 10)
	// Choose words with care, because a word can name another operation: /users/expirepassword expires every password.
	texts := []string{"-" + id, "-1", "abc", "NaN", id + "abc", id + "L", id + "d"}
	for _, bits := range []uint{32, 64} {
		wrapped := new(big.Int).Lsh(big.NewInt(1), bits)
		wrapped.Add(wrapped, big.NewInt(best.Account.ID))
		if !wrapped.IsInt64() || w.byID[wrapped.Int64()] == nil {
			texts = append(texts, wrapped.String())
		}
	}
	nameable := func(a *Account) bool {
		return best.Caller.MayRead(a.TenantID) && namesNoOperation(WithoutPrefix(a.UserName)) &&
			!w.holdsPassword(a.UserName)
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
	return append(requests, w.byEachOtherKindOfCaller("abc")...)
}

// IDsOfNoAccount returns requests that must get an error: those for malformed ids, and those for an unused id by
// callers without Administrator.
//
// Similar requests are placed at both ends of the list. A new kind of error then arrives both before and after a health
// check, which shows without any repeat that the error is the server's.
func (w *World) IDsOfNoAccount() []Request {
	var start, middle, end []Request
	for _, request := range append(w.BadIDs(), w.byEachOtherKindOfCaller(w.UnusedIDs()[1])...) {
		switch {
		case request.Caller == w.BestRequest().Caller:
			middle = append(middle, request)
		case request.Query == NoFlag:
			start = append(start, request)
		default:
			end = append(end, request)
		}
	}
	return slices.Concat(start, middle, end)
}

func (w *World) byEachOtherKindOfCaller(id string) (requests []Request) {
	seen := map[string]bool{}
	for _, caller := range w.Callers {
		if !caller.ReadsAll() && !seen[caller.kind()] {
			seen[caller.kind()] = true
			requests = append(requests, Request{Caller: caller, ID: id, Query: alternate(len(requests))})
		}
	}
	return requests
}

// callerKinds names five kinds of caller, which take different paths through the server's access check.
func callerKinds() []string {
	return []string{"Administrator", "ViewUsers and tenant access", "ViewUsers alone", "tenant access alone", "neither"}
}

func (a *Account) kind() string {
	views := a.Holds(fixtures.ViewUsers)
	is := []bool{a.ReadsAll(), views && a.administersSome(), views, a.administersSome(), true}
	return callerKinds()[slices.Index(is, true)]
}

// moreThanLetters matches a URL-safe name that has a digit, a dot or an @, such as j.doe. Such a name cannot be the
// name of an operation like /users/expirepassword, since those have only letters.
var moreThanLetters = regexp.MustCompile(`^[A-Za-z][\w-]*[\d.@][\w.@-]*$`)

// namesNoOperation reports whether an account name is safe to send as the id in /users/{id}. An unsafe name could
// trigger another operation, as /users/expirepassword does. Even expirepassword.json is unsafe, because a router may
// drop the suffix.
func namesNoOperation(name string) bool {
	return moreThanLetters.MatchString(name) && !strings.Contains(strings.ToLower(name), "expire")
}

// IDDefect says in words what is wrong with a malformed id. It returns "" for a well-formed id.
func IDDefect(id string) string {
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
