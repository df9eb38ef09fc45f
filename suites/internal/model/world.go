package model

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

const (
	// Up to this many pairs of caller and account, every caller asks for every account.
	fullMatrixPairs = 1000
	// Beyond that, each caller asks for this many accounts of each tenant, and for itself.
	subjectsPerTenant = 3
)

// World is a fixture with all the requests that test it.
type World struct {
	Fixture  *fixtures.Fixture
	Accounts []*Account
	// Callers are the accounts whose login works, administrators first.
	Callers []*Account
	// Matrix has the good logins asking for existing accounts, in a fixed but
	// mixed order so that neighbours differ in caller, subject and flag.
	Matrix []Read
	// Unreadable counts the accounts that no caller may read.
	Unreadable int
	BadLogins

	tenants [][]*Account
	byID    map[int64]*Account
}

// New builds the world of a valid fixture.
func New(f *fixtures.Fixture, now time.Time) *World {
	w := &World{
		Fixture: f, byID: make(map[int64]*Account, len(f.Accounts)), tenants: make([][]*Account, len(f.Tenants)),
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
		w.Accounts, w.tenants[index], w.byID[account.ID] = append(w.Accounts, account), append(w.tenants[index],
			account), account
		if account.Login != nil && account.canLogIn() {
			w.Callers = append(w.Callers, account)
		}
	}
	w.tenants = slices.DeleteFunc(w.tenants, func(members []*Account) bool { return len(members) == 0 })
	rank := func(a *Account) int {
		return slices.Index([]bool{a.Holds(fixtures.Administrator), w.readableBy(a) != nil, true}, true)
	}
	slices.SortStableFunc(w.Callers, func(a, b *Account) int { return cmp.Compare(rank(a), rank(b)) })
	if len(w.Accounts) > 0 {
		w.buildMatrix()
		w.buildBadLogins()
	}
	return w
}

func (w *World) buildMatrix() {
	add := func(caller, subject *Account, queries ...string) {
		for _, query := range queries {
			w.Matrix = append(w.Matrix, Read{Caller: caller, Subject: subject, Query: query})
		}
	}
	for _, members := range w.tenants {
		reader := slices.IndexFunc(w.Callers, func(caller *Account) bool { return caller.MayRead(members[0].TenantID) })
		if reader < 0 {
			w.Unreadable += len(members)
		}
		notable := notableAmong(members)
		for turn, caller := range w.Callers {
			subjects := members
			if turn != reader && len(w.Callers)*len(w.Accounts) > fullMatrixPairs {
				subjects = sample(members, notable, caller, turn)
			}
			for _, subject := range subjects {
				add(caller, subject, NoFlag, DetailsTrue)
			}
			add(caller, subjects[turn%len(subjects)], DetailsFalse)
		}
	}
	mixer := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // the order must be the same in every run
	mixer.Shuffle(len(w.Matrix), func(i, j int) { w.Matrix[i], w.Matrix[j] = w.Matrix[j], w.Matrix[i] })
}

// notableAmong returns an administrator and a barred account, which servers are the likeliest to treat specially.
func notableAmong(members []*Account) []*Account {
	var notable []*Account
	for _, trait := range []func(*Account) bool{
		func(a *Account) bool { return a.Holds(fixtures.Administrator) },
		func(a *Account) bool { return !a.canLogIn() },
	} {
		if i := slices.IndexFunc(members, trait); i >= 0 && !slices.Contains(notable, members[i]) {
			notable = append(notable, members[i])
		}
	}
	return notable
}

// sample fills up the notable members with others, which differ from turn to turn.
func sample(members, notable []*Account, caller *Account, turn int) []*Account {
	subjects := slices.Clone(notable)
	for next := turn * subjectsPerTenant; len(subjects) < min(subjectsPerTenant, len(members)); next++ {
		if member := members[next%len(members)]; !slices.Contains(subjects, member) {
			subjects = append(subjects, member)
		}
	}
	if caller.TenantID == members[0].TenantID && !slices.Contains(subjects, caller) {
		subjects = append(subjects, caller)
	}
	return subjects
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
