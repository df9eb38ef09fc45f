package model

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
)

const (
	// Up to this many accounts, each is also asked for by a viewer and by the weakest caller.
	smallFixture = 100
	// mostKinds bounds the accounts of a tenant among which requests are chosen, which keeps that linear.
	mostRepresentatives = 64
)

// chooser picks the requests for existing accounts by good logins. They depend on the fixture alone.
type chooser struct {
	world  *World
	chosen map[choice]bool
	// visited has the tenants in which each caller has asked for another's account.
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
	// These come last, so that all the others are the same whatever ids a server has handed out.
	if !w.ignoresIDs {
		c.addIDsThatJoinAlike()
	}
	w.Matrix = slices.Clone(w.Matrix) // without the spare room, which is megabytes in a large run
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

// readEveryAccount checks the content of a tenant's accounts, with and without the flag. A server may show a viewer
// less than an administrator, or leave one account unguarded, so in a small fixture two more callers ask.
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

// power orders callers: by the rule's two permissions, then by tenants, then by any other permissions.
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

// oneOfEachKind leaves out an account of which every condition is as of an earlier one, whoever asks.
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
		// Beyond the bound there is still room for each combination of the requested account's own conditions.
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

// visitEveryTenant lets each caller ask in each tenant, for the account that adds most.
// It returns a request for each profile that it has come across.
func (c chooser) visitEveryTenant() (distinct []candidate) {
	seen := map[profile]bool{}
	for t, representatives := range c.world.representatives {
		for turn, caller := range c.world.Callers {
			var best Request
			bestGain := -1
			for i, request := range requestsBetween(caller, c.accountsFor(caller, c.world.tenants[t], representatives)) {
				p := profileOf(c.world.planned.conditions, request)
				if !seen[p] {
					seen[p] = true
					distinct = append(distinct, candidate{Request: request, profile: p})
				}
				// Where nothing is to gain, callers differ in what they ask.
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

// accountsFor has, in the caller's own tenant, the caller itself and the kinds among the others.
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

// cover adds requests until none has a 3-way combination to add, those that add many first.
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

// addFalseFlags repeats one request of each caller with details=false: a refused one for every other caller that has
// one.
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

// IgnoreIDs leaves out the few requests that the same accounts under other ids would not get, so that a waivers file
// can name every test case.
func (w *World) IgnoreIDs() {
	w.ignoresIDs = true
	w.Drop(nil)
}

// addIDsThatJoinAlike is for a server that remembers a decision under the two ids with nothing between them.
func (c chooser) addIDsThatJoinAlike() {
	for _, request := range slices.Concat(c.world.joinedAlike(func(a *Account) int64 { return a.ID }),
		c.world.joinedAlike(func(a *Account) int64 { return a.TenantID })) {
		c.add(request)
	}
}

// joinedAlike returns two requests by viewers, one allowed and one not, that are equal if the caller's id is joined
// with an id that the requested account has. It returns nil if there are none.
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
