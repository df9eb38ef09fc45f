package model

import (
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

// MissingUsers returns the reads in which administrators ask for unused ids.
func (w *World) MissingUsers() []Read {
	var reads []Read
	for _, caller := range w.Callers[:min(mostPerKind, len(w.Callers))] {
		if !caller.Holds(fixtures.Administrator) {
			break
		}
		for _, id := range w.UnusedIDs() {
			reads = append(reads, Read{Caller: caller, ID: id}, Read{Caller: caller, ID: id, Query: DetailsTrue})
		}
	}
	return reads
}

// BadIDs returns reads of ids that a sloppy parser takes for an account which the caller may read.
func (w *World) BadIDs() []Read {
	best := w.BestRead()
	if !best.Allowed() {
		return nil
	}
	id := strconv.FormatInt(best.Subject.ID, 10)
	// A word here could name another operation: /users/expirepassword expires every password.
	texts := []string{"-" + id, "-1", "abc", "NaN", id + "abc", id + "L", id + "d"}
	for _, bits := range []uint{32, 64} {
		wrapped := new(big.Int).Lsh(big.NewInt(1), bits)
		if wrapped.Add(wrapped, big.NewInt(best.Subject.ID)); !wrapped.IsInt64() || w.byID[wrapped.Int64()] == nil {
			texts = append(texts, wrapped.String())
		}
	}
	nameable := func(a *Account) bool {
		return best.Caller.MayRead(a.TenantID) && namesNoOperation(a.UserName) && !w.holdsPassword(a.UserName)
	}
	if i := slices.IndexFunc(w.Accounts, nameable); i >= 0 {
		texts = append(texts, w.Accounts[i].UserName)
	}
	var reads []Read
	for _, query := range []string{NoFlag, DetailsTrue} {
		for _, text := range texts {
			reads = append(reads, Read{Caller: best.Caller, ID: text, Query: query})
		}
	}
	return reads
}

// The product's operations are named by letters alone. This needs no escape in a path either.
var moreThanLetters = regexp.MustCompile(`^[A-Za-z][\w-]*[\d.@][\w.@-]*$`)

// namesNoOperation allows for routers that drop a suffix, as in expirepassword.json.
func namesNoOperation(name string) bool {
	return moreThanLetters.MatchString(name) && !strings.Contains(strings.ToLower(name), "expire")
}
