package model

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// World is a fixture with all the requests that test it.
type World struct {
	Fixture  *fixtures.Fixture
	Accounts []*Account
	// Callers are the accounts whose login should work, administrators first.
	Callers []*Account
	// Matrix holds the run's main requests, both allowed and forbidden. In each, a valid login asks for an existing
	// account. The order is shuffled with a fixed seed, so that consecutive requests usually differ in caller,
	// requested account and details flag.
	Matrix []Request
	// Unreadable counts the accounts that no caller may read.
	Unreadable int
	// Prefix is the start of the names in a fixture that --provision created, such as hdpc-6w7rhtax-. It is "" for any
	// other fixture. If there is a prefix, the passwords are known to be right, because the suite set them itself.
	Prefix string
	BadLogins

	// tenants holds the accounts of each tenant that has any. The field `representatives` holds a sample of each
	// tenant's accounts, with one account from each group of similar accounts.
	tenants, representatives [][]*Account
	ignoresIDs               bool
	planned                  *Cover
	byID                     map[int64]*Account
}

// New builds the world of a valid fixture.
func New(f *fixtures.Fixture, now time.Time) *World {
	w := newAccounts(f, now)
	if len(w.Accounts) > 0 {
		w.chooseRequests()
		loginBuilder{world: w}.buildAll()
	}
	return w
}

// newAccounts returns a world that has no requests yet.
func newAccounts(f *fixtures.Fixture, now time.Time) *World {
	w := &World{
		Fixture: f, byID: make(map[int64]*Account, len(f.Accounts)), tenants: make([][]*Account, len(f.Tenants)),
		Prefix: PrefixOf(f), planned: NewCover(),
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

// FirstRequest returns the request that is used to test a caller's login. It is an allowed request, unless the caller
// may read no account.
func (w *World) FirstRequest(caller *Account) Request {
	return Request{Caller: caller, Account: cmp.Or(w.readableBy(caller), caller)}
}

// BestRequest returns the request that is most likely to get an account, by an administrator if possible. It is not an
// allowed request if no caller may read any account. If there is no caller at all, the request is anonymous.
func (w *World) BestRequest() Request {
	if len(w.Callers) == 0 {
		return Request{Account: w.Accounts[0]}
	}
	return w.FirstRequest(w.Callers[0])
}

// Account returns the account with an id, or nil.
func (w *World) Account(id int64) *Account { return w.byID[id] }

// Has reports whether an account belongs to the fixture. It is false for nil, and for an account that the run created
// later for a single test case.
func (w *World) Has(account *Account) bool { return account != nil && w.byID[account.ID] == account }

// holdsPassword reports whether a text contains a password of the fixture. Such a text must not go into a URL or a curl
// line.
func (w *World) holdsPassword(text string) bool {
	return slices.ContainsFunc(w.Accounts, func(a *Account) bool {
		return a.Login != nil && strings.Contains(text, a.Login.Password)
	})
}

// Requests returns the requests in which a valid login asks for an existing account (World.Matrix), and which meet
// every given condition.
func (w *World) Requests(conditions ...func(Request) bool) []Request {
	if len(conditions) == 0 {
		return slices.Clip(w.Matrix)
	}
	var chosen []int32 // Collect the indexes first, so that a long result is allocated only once.
	for i, request := range w.Matrix {
		if !slices.ContainsFunc(conditions, func(holds func(Request) bool) bool { return !holds(request) }) {
			chosen = append(chosen, int32(i))
		}
	}
	requests := make([]Request, len(chosen))
	for i, at := range chosen {
		requests[i] = w.Matrix[at]
	}
	return requests
}

// AllRequests returns about n combinations of a caller and an existing account, in random order. The search for causes
// picks its extra requests from them, since World.Matrix has only a few such combinations.
func (w *World) AllRequests(n int) (requests []Request) {
	accounts := w.Accounts
	if len(accounts) > smallFixture {
		accounts = slices.Concat(w.representatives...)
	}
	callers := first(smallFixture, w.Callers)
	for _, caller := range callers {
		requests = append(requests, requestsBetween(caller, first(max(1, n/2/len(callers)), accounts))...)
	}
	newDice(1).Shuffle(len(requests), func(i, j int) { requests[i], requests[j] = requests[j], requests[i] })
	return requests
}

// Drop stops using some callers, for example because the server rejected their logins, and chooses World.Matrix again
// for the rest. The wrong-password requests stay as they are, because an account must get the same two wrong passwords
// in every run.
func (w *World) Drop(callers []*Account) {
	w.Callers = lists.Filter(w.Callers, func(a *Account) bool { return !slices.Contains(callers, a) })
	w.Matrix, w.representatives, w.Unreadable, w.planned = nil, nil, 0, NewCover()
	w.chooseRequests()
}

// Planned returns the coverage of access conditions that a run reaches if every planned request gets a usable response.
func (w *World) Planned() report.Strength { return w.planned.Coverage() }

// WorthALogin returns the accounts that might add test cases if the fixture gave them a login. From each group of
// similar accounts it picks only one. Accounts are similar if they agree in status, in lock, and in conditions such as
// "holds ViewUsers by role".
func (w *World) WorthALogin() (accounts []*Account) {
	type kind struct {
		profile
		inactive, locked, lockEnding bool
	}
	conditions, seen, names := callerConditions(), map[kind]bool{}, map[string]int{}
	for _, a := range w.Accounts {
		names[a.UserName]++
	}
	for _, a := range w.Accounts {
		k := kind{
			profile:    profileOf(conditions, Request{Caller: a}),
			inactive:   a.inactive(),
			locked:     a.Locked,
			lockEnding: a.LockEnding,
		}
		usableName := names[a.UserName] == 1 && !strings.Contains(a.UserName, ":")
		if a.Login == nil && !seen[k] && usableName && !a.passwordInDoubt && a.hasKnownRights() {
			seen[k] = true
			accounts = append(accounts, a)
		}
	}
	return accounts
}
