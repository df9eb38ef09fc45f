package model

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
)

const (
	// smallFixture is the largest number of accounts for which a run can afford extra requests. Up to this size, each
	// account is also requested by a caller with ViewUsers and by the least privileged caller.
	smallFixture = 100
	// mostRepresentatives keeps the choice of requests fast for a large tenant, by limiting how many of its accounts
	// are considered. An account with a new combination of access conditions is considered even beyond this limit.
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

// readEveryAccount adds requests for each account of a tenant, with and without details=true, to check the account's
// values.
//
// In a small fixture, two more callers ask for each account. One has ViewUsers, in case the server hides properties
// from non-administrators. The other is the least privileged caller, in case one account is left unprotected.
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

// power returns a sort key for finding the least privileged caller. Grants of Administrator (12) and ViewUsers (14)
// weigh most. Ties are broken by the number of administered tenants, and then by the number of permissions.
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

// representativesOf picks one account from each group of similar accounts in a tenant, since the others would test
// nothing new about access. Accounts are similar if they have the same roles, the same administered tenants, and meet
// the same conditions, such as "is locked".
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

// visitEveryTenant makes sure that each caller asks for somebody else's account in each tenant. It prefers the request
// that adds most to the coverage. It returns all the requests that it considered, as candidates for the method `cover`.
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
				// Prefer the request that covers the most new combinations of conditions. In a tie, each caller prefers
				// a different account, so that the requests are spread out.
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

// accountsFor returns the accounts of one tenant that are worth requesting as a given caller. That is one account from
// each group of similar accounts, plus the caller's own account if it is in the tenant.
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

// cover completes the coverage of the access conditions. It keeps adding requests from the candidates, the most useful
// first, until no candidate has a new 3-way combination of conditions.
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

// addIDsThatJoinAlike adds requests that expose a cache of access decisions whose key joins two ids without a
// separator. In such a cache, caller 1 asking for account 23 collides with caller 12 asking for account 3.
func (c chooser) addIDsThatJoinAlike() {
	for _, request := range slices.Concat(c.world.joinedAlike(func(a *Account) int64 { return a.ID }),
		c.world.joinedAlike(func(a *Account) int64 { return a.TenantID })) {
		c.add(request)
	}
}

// joinedAlike returns an allowed and a forbidden request whose ids give the same digits when joined, or nil if it finds
// none. For example, caller 1 with account 23 and caller 12 with account 3 both give 123, so a careless cache would
// confuse them. The callback idOf picks the second id: the requested account's own id, or its tenant's.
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
