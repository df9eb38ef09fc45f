package model

import (
	"math/rand/v2"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// legalRequests is the number of random requests to generate. A test shows that more would add no new combination of
// conditions.
const legalRequests = 4000

// LegalRequests returns requests between randomly generated accounts that the real product could hold. They show which
// access conditions can be true together, whatever the fixture. Every call returns the same slice, so do not modify it.
var LegalRequests = sync.OnceValue(func() []Request { return imagineRequests(1, legalRequests) })

func imagineRequests(seed uint64, n int) []Request {
	dice := newDice(seed)
	tenants := []*fixtures.Tenant{{ID: fixtures.SystemTenant}, {ID: 2}, {ID: 3}}
	requests := make([]Request, n)
	for i := range requests {
		caller := dice.account(tenants)
		requested := caller
		if !dice.oneIn(4) {
			requested = dice.account(tenants)
			dice.bar(requested)
		}
		// Two accounts can share a role only within one tenant, because a role belongs to a tenant.
		if requested != caller && requested.TenantID == caller.TenantID && dice.oneIn(2) {
			requested.Roles[0] = caller.Roles[0]
		}
		requests[i] = Request{
			Caller:  caller,
			Account: requested,
			Query:   []string{NoFlag, DetailsTrue, DetailsFalse, DetailsTrue}[i%4],
		}
	}
	return requests
}

// dice makes random choices from a fixed seed, so that every run makes the same choices.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 2))} } //nolint:gosec // it keeps no secret

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// account returns a random account that can log in. The first entry of tenants must be the system tenant.
func (d dice) account(tenants []*fixtures.Tenant) *Account {
	a := &Account{Tenant: tenants[0], Account: &fixtures.Account{
		StatusInfo:   fixtures.StatusInfo{Status: fixtures.Active},
		PasswordInfo: fixtures.PasswordInfo{PasswordStatus: fixtures.PasswordActive},
	}}
	if d.oneIn(2) {
		a.Tenant = tenants[1+d.IntN(len(tenants)-1)]
	}
	a.TenantID = a.Tenant.ID
	for range 1 + d.IntN(2) {
		a.Roles = append(a.Roles, &fixtures.Role{Permissions: d.permissions()})
	}
	if d.oneIn(2) {
		a.Permissions.Permissions = d.permissions()
	}
	for _, tenant := range tenants {
		// Only an account of the system tenant may administer other tenants than its own.
		if (a.inSystemTenant() || tenant == a.Tenant) && d.oneIn(2) {
			a.TenantsAdministered = append(a.TenantsAdministered, tenant.ID)
		}
	}
	return a
}

func (d dice) permissions() (held []int64) {
	const createUsers, unrelated = 13, 7
	for _, id := range []int64{fixtures.MgmtAPI, createUsers, fixtures.ViewUsers, unrelated} {
		if d.oneIn(3) {
			held = append(held, id)
		}
	}
	if d.oneIn(5) { // Administrator is given less often, since its holder is never refused.
		held = append(held, fixtures.Administrator)
	}
	return held
}

// bar randomly makes an account inactive, locked or due for a password reset. A caller cannot be in those states, but a
// requested account can.
func (d dice) bar(a *Account) {
	if d.oneIn(2) {
		a.StatusInfo.Status = fixtures.Inactive
	}
	a.StatusInfo.AccountLocked = d.oneIn(2)
	if d.oneIn(2) {
		a.PasswordInfo.PasswordStatus, a.passwordInDoubt = fixtures.PasswordMustReset, true
	}
}
