package model

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
)

const (
	// smallFixture is the most accounts that a fixture may have to count as small. In every fixture, each account is
	// requested by a caller who may read it, if there is such a caller. In a small fixture, a caller with ViewUsers and
	// the least privileged caller ask too.
	smallFixture = 100
	// mostRepresentatives limits how many accounts of a tenant are considered as requested accounts, which keeps large
	// fixtures fast. Past the limit, an account is added only if it brings a new combination of access conditions.
	mostRepresentatives = 64
)

// chooser picks the requests in which a valid login asks for an existing account. The same fixture always gives the
// same requests.
type chooser struct {
	world  *World
	chosen map[choice]bool
	// visited records the tenants in which each caller has already asked for somebody else's account.
	visited map[visit]bool
}

type choice struct {
	caller, requested *Account
	details           bool
}

type visit struct {
	caller *Account
	tenant int64
}

func (w *World) chooseRequests() {
	c := chooser{world: w, chosen: map[choice]bool{}, visited: map[visit]bool{}}
	for _, caller := range w.Callers {
		c.add(w.FirstRequest(caller))
	}
	for _, members := range w.tenants {
		c.readEveryAccount(members)
		w.representatives = append(w.representatives, representativesOf(members))
	}
	for _, caller := range w.Callers {
		if !c.chosen[choice{caller: caller, requested: caller, details: false}] {
			c.add(Request{Caller: caller, Account: caller, Query: DetailsTrue})
		}
	}
	c.cover(c.visitEveryTenant())
	c.addFalseFlags()
	w.Matrix = append(w.Matrix, c.timestampsInLanguages()...)
	newDice(1).Shuffle(len(w.Matrix), func(i, j int) { w.Matrix[i], w.Matrix[j] = w.Matrix[j], w.Matrix[i] })
	w.Matrix = append(w.Matrix, c.inMoreLanguages()...)
	// The requests that depend on ids are added last, so that all other requests stay the same whichever ids a server
	// assigns.
	if !w.ignoresIDs {
		c.addIDsThatJoinAlike()
	}
	w.Matrix = slices.Clone(w.Matrix) // Drop the slice's spare capacity, which is megabytes in a large run.
}

func (c chooser) add(r Request) {
	key := choice{caller: r.Caller, requested: r.Account, details: r.Details()}
	if c.chosen[key] {
		return
	}
	c.chosen[key] = true
	if r.Caller != r.Account {
		c.visited[visit{caller: r.Caller, tenant: r.Account.TenantID}] = true
	}
	c.world.Matrix = append(c.world.Matrix, r)
	c.world.planned.Add(r)
}

// readEveryAccount requests each account of a tenant with and without details=true, to check its content.
//
// In a small fixture two more callers ask for each account. A caller with ViewUsers finds a server that hides
// properties from non-administrators. The least privileged caller finds a server that leaves one particular account
// unprotected.
func (c chooser) readEveryAccount(members []*Account) {
	tenant := members[0].TenantID
	readers := lists.Filter(c.world.Callers, func(a *Account) bool { return a.MayRead(tenant) })
	if len(readers) == 0 {
		c.world.Unreadable += len(members)
	}
	for _, requested := range members {
		for _, reader := range first(1, readers) {
			c.add(Request{Caller: reader, Account: requested})
			c.add(Request{Caller: reader, Account: requested, Query: DetailsTrue})
		}
	}
	if len(c.world.Accounts) > smallFixture || len(c.world.Callers) == 0 {
		return
	}
	viewers := slices.DeleteFunc(readers, func(a *Account) bool { return a.Holds(fixtures.Administrator) })
	weakest := slices.MinFunc(c.world.Callers, func(a, b *Account) int { return slices.Compare(a.power(), b.power()) })
	for i, requested := range members {
		c.add(Request{Caller: weakest, Account: requested, Query: DetailsTrue})
		if len(viewers) > 0 {
			c.add(Request{Caller: viewers[i%len(viewers)], Account: requested, Query: DetailsTrue})
		}
	}
}

// power returns a key that sorts callers from least to most privileged. The key counts the account's grants of
// Administrator (12) and ViewUsers (14), then its administered tenants, and then all its permissions.
func (a *Account) power() []int {
	held := slices.Clone(a.Permissions.Permissions)
	for _, role := range a.Roles {
		held = append(held, role.Permissions...)
	}
	deciding := 0
	for _, id := range held {
		if id == fixtures.Administrator || id == fixtures.ViewUsers {
			deciding++
		}
	}
	return []int{deciding, len(a.TenantsAdministered), len(held)}
}

// representativesOf drops the accounts that would only repeat another account's tests. Two accounts repeat each other
// if they meet the same access conditions, and have the same roles and administered tenants. Past mostRepresentatives,
// only the access conditions are compared.
func representativesOf(members []*Account) (representatives []*Account) {
	conditions := accountConditions()
	var profiles []profile
	for _, a := range members {
		p, isNew := profileOf(conditions, Request{Account: a}), true
		for i, other := range representatives {
			if profiles[i] == p && slices.Equal(a.Roles, other.Roles) &&
				slices.Equal(a.TenantsAdministered, other.TenantsAdministered) {
				isNew = false
			}
		}
		// Once the list has mostRepresentatives entries, add an account only if it has a new combination of access
		// conditions.
		if isNew && (len(representatives) < mostRepresentatives || !slices.Contains(profiles, p)) {
			representatives, profiles = append(representatives, a), append(profiles, p)
		}
	}
	return representatives
}

type candidate struct {
	Request
	profile
}

// visitEveryTenant makes each caller ask for somebody else's account in each tenant, unless the caller already does. It
// picks the account that covers the most new combinations of access conditions. It returns one candidate request for
// each profile that it saw, so that the method `cover` can add more of them.
func (c chooser) visitEveryTenant() (distinct []candidate) {
	seen := map[profile]bool{}
	for t, representatives := range c.world.representatives {
		for turn, caller := range c.world.Callers {
			var best Request
			bestGain := -1
			accounts := c.accountsFor(caller, c.world.tenants[t], representatives)
			for i, request := range requestsBetween(caller, accounts) {
				p := profileOf(c.world.planned.conditions, request)
				if !seen[p] {
					seen[p] = true
					distinct = append(distinct, candidate{Request: request, profile: p})
				}
				// Double the gain, so that the tie-breaker below can never outweigh it. The tie-breaker spreads the
				// callers over different accounts.
				gain := 2 * c.world.planned.gain(p)
				if i == turn%(2*len(representatives)) {
					gain++
				}
				if gain > bestGain && request.Account != caller {
					best, bestGain = request, gain
				}
			}
			if best.Caller != nil && !c.visited[visit{caller: caller, tenant: representatives[0].TenantID}] {
				c.add(best)
			}
		}
	}
	return distinct
}

// accountsFor returns the accounts of a tenant that are worth requesting for a caller: one of each kind (see
// representativesOf). In the caller's own tenant, the caller's own account is added.
func (c chooser) accountsFor(caller *Account, members, representatives []*Account) []*Account {
	if caller.TenantID != members[0].TenantID {
		return representatives
	}
	if slices.Contains(representatives, caller) {
		representatives = representativesOf(lists.Filter(members, func(a *Account) bool { return a != caller }))
	}
	return slices.Concat(representatives, []*Account{caller})
}

func requestsBetween(caller *Account, accounts []*Account) []Request {
	requests := make([]Request, 0, 2*len(accounts))
	for _, requested := range accounts {
		requests = append(requests, Request{Caller: caller, Account: requested},
			Request{Caller: caller, Account: requested, Query: DetailsTrue})
	}
	return requests
}

// cover adds candidate requests until none would cover a new 3-way combination of conditions. It takes the most useful
// candidates first.
func (c chooser) cover(candidates []candidate) {
	for enough := 256; enough > 0; enough = enough * 2 / 3 {
		candidates = slices.DeleteFunc(candidates, func(next candidate) bool {
			gain := c.world.planned.gain(next.profile)
			if gain >= enough {
				c.add(next.Request)
			}
			return gain == 0 || gain >= enough
		})
	}
}

// addFalseFlags adds one request with details=false for each caller. For half of the callers that is a forbidden
// request, where possible.
func (c chooser) addFalseFlags() {
	refused := map[*Account]Request{}
	for _, request := range c.world.Matrix {
		if request.Query == NoFlag && request.Forbidden() {
			refused[request.Caller] = request
		}
	}
	for turn, caller := range c.world.Callers {
		request, has := refused[caller]
		if !has || turn%2 == 0 {
			request = c.world.FirstRequest(caller)
		}
		c.world.Matrix = append(c.world.Matrix, request.WithQuery(DetailsFalse))
	}
}

// IgnoreIDs removes the few requests that were chosen only because of the accounts' ids. A provisioned run gets new ids
// each time, so a waivers file could not name those requests.
func (w *World) IgnoreIDs() {
	w.ignoresIDs = true
	w.Drop(nil)
}

// addIDsThatJoinAlike catches a server that caches access decisions under two ids joined without a separator, so that 1
// and 23 collide with 12 and 3.
func (c chooser) addIDsThatJoinAlike() {
	for _, request := range slices.Concat(c.world.joinedAlike(func(a *Account) int64 { return a.ID }),
		c.world.joinedAlike(func(a *Account) int64 { return a.TenantID })) {
		c.add(request)
	}
}

// joinedAlike looks for an allowed and a forbidden request that a careless cache would confuse. Such a cache joins the
// caller's id and idOf(requested account) without a separator, so 1+23 equals 12+3. It searches the first 100 callers
// and accounts, and returns nil if it finds no pair.
func (w *World) joinedAlike(idOf func(*Account) int64) []Request {
	seen := map[string]Request{}
	for _, caller := range first(smallFixture, w.Callers) {
		if caller.ReadsAll() || !caller.Holds(fixtures.ViewUsers) { // only a viewer gets as far as the tenant check
			continue
		}
		for _, account := range first(smallFixture, w.Accounts) {
			request := Request{Caller: caller, Account: account}
			digits := fmt.Sprint(caller.ID) + fmt.Sprint(idOf(account))
			if other, has := seen[digits]; has && other.Allowed() != request.Allowed() {
				return []Request{other, request}
			}
			seen[digits] = request
		}
	}
	return nil
}
