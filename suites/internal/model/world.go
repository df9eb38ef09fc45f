package model

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// World is a fixture with all the requests that test it.
type World struct {
	Fixture  *fixtures.Fixture
	Accounts []*Account
	// Callers are the accounts whose login works, administrators first.
	Callers []*Account
	// Matrix has the chosen reads of existing accounts by good logins, in a fixed but
	// mixed order so that neighbours differ in caller, subject and flag.
	Matrix []Read
	// Unreadable counts the accounts that no caller may read.
	Unreadable int
	// OwnPasswords means that a run has set the passwords itself, so that they are known to be right.
	OwnPasswords bool
	BadLogins

	// tenants has the accounts of each that has any, and kinds one of each kind among them.
	tenants, kinds [][]*Account
	planned        *Cover
	byID           map[int64]*Account
}

// New builds the world of a valid fixture.
func New(f *fixtures.Fixture, now time.Time) *World {
	w := &World{
		Fixture: f, byID: make(map[int64]*Account, len(f.Accounts)), tenants: make([][]*Account, len(f.Tenants)),
		planned: NewCover(),
	}
	tenantIndex, roles := map[int64]int{}, map[int64]*fixtures.Role{}
	for i, tenant := range f.Tenants {
		tenantIndex[tenant.ID] = i
	}
	for i := range f.Roles {
		roles[f.Roles[i].ID] = &f.Roles[i]
	}
	for i := range f.Accounts {
		index := tenantIndex[f.Accounts[i].TenantID]
		account := newAccount(&f.Accounts[i], &f.Tenants[index], roles, now)
		w.Accounts = append(w.Accounts, account)
		w.tenants[index] = append(w.tenants[index], account)
		w.byID[account.ID] = account
		if account.Login != nil && account.canLogIn() {
			w.Callers = append(w.Callers, account)
		}
	}
	w.tenants = slices.DeleteFunc(w.tenants, func(members []*Account) bool { return len(members) == 0 })
	rank := func(a *Account) int {
		switch {
		case a.Holds(fixtures.Administrator):
			return 0
		case w.readableBy(a) != nil:
			return 1
		}
		return 2
	}
	slices.SortStableFunc(w.Callers, func(a, b *Account) int { return cmp.Compare(rank(a), rank(b)) })
	if len(w.Accounts) > 0 {
		w.chooseReads()
		w.buildBadLogins()
	}
	return w
}

// readableBy returns an account that the caller may read, itself if possible, or nil.
func (w *World) readableBy(caller *Account) *Account {
	if caller.MayRead(caller.TenantID) {
		return caller
	}
	for _, members := range w.tenants {
		if caller.MayRead(members[0].TenantID) {
			return members[0]
		}
	}
	return nil
}

// FirstRead is the request with which a caller's login is tried: an allowed one if there is any.
func (w *World) FirstRead(caller *Account) Read {
	return Read{Caller: caller, Subject: cmp.Or(w.readableBy(caller), caller)}
}

// BestRead is the most able caller's FirstRead. Without any caller it is an anonymous read.
func (w *World) BestRead() Read {
	if len(w.Callers) == 0 {
		return Read{Subject: w.Accounts[0]}
	}
	return w.FirstRead(w.Callers[0])
}

// Account returns the account with an id, or nil.
func (w *World) Account(id int64) *Account { return w.byID[id] }

// holdsPassword reports text that must not go into a URL or a curl line.
func (w *World) holdsPassword(text string) bool {
	return slices.ContainsFunc(w.Accounts, func(a *Account) bool {
		return a.Login != nil && strings.Contains(text, a.Login.Password)
	})
}

// Reads returns the reads of the matrix that meet every condition.
func (w *World) Reads(conditions ...func(Read) bool) []Read {
	if len(conditions) == 0 {
		return slices.Clip(w.Matrix)
	}
	var chosen []int32 // so that a long result is allocated once
	for i, read := range w.Matrix {
		if !slices.ContainsFunc(conditions, func(holds func(Read) bool) bool { return !holds(read) }) {
			chosen = append(chosen, int32(i))
		}
	}
	reads := make([]Read, len(chosen))
	for i, at := range chosen {
		reads[i] = w.Matrix[at]
	}
	return reads
}

// AllReads returns, in a mixed order, up to about n of the reads that the fixture allows, chosen or not.
func (w *World) AllReads(n int) (reads []Read) {
	subjects := w.Accounts
	if len(subjects) > smallFixture {
		subjects = slices.Concat(w.kinds...)
	}
	callers := first(smallFixture, w.Callers)
	for _, caller := range callers {
		reads = append(reads, readsBetween(caller, first(max(1, n/2/len(callers)), subjects))...)
	}
	newDice(1).Shuffle(len(reads), func(i, j int) { reads[i], reads[j] = reads[j], reads[i] })
	return reads
}

// Drop takes callers out, and chooses the reads anew among the others. Wrong passwords are not dealt out anew,
// since an account must get the same two in every run.
func (w *World) Drop(callers []*Account) {
	w.Callers = slices.DeleteFunc(slices.Clone(w.Callers), func(a *Account) bool { return slices.Contains(callers, a) })
	w.Matrix, w.kinds, w.Unreadable, w.planned = nil, nil, 0, NewCover()
	w.chooseReads()
}
