package model

import (
	"math/rand/v2"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// legalRequests is enough to hold each possible triple many times over. A test shows that more add none.
const legalRequests = 4000

// LegalRequests returns requests between imagined accounts that obey the product's tenancy rules, whatever the fixture.
// They are the same on every call, and say which conditions can hold together. Do not change them.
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
		// A role belongs to one tenant.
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

// dice are seeded, since what they choose must be the same in every run.
type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 2))} } //nolint:gosec // it keeps no secret

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// account returns one that can log in. The first of the tenants is the system tenant.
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
		// Only an account of the system tenant may administer another than its own.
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
	if d.oneIn(5) { // less often, since it leaves nothing to refuse
		held = append(held, fixtures.Administrator)
	}
	return held
}

// bar may give an account the states that only a requested account can have.
func (d dice) bar(a *Account) {
	if d.oneIn(2) {
		a.StatusInfo.Status = fixtures.Inactive
	}
	a.StatusInfo.AccountLocked = d.oneIn(2)
	if d.oneIn(2) {
		a.PasswordInfo.PasswordStatus, a.passwordInDoubt = fixtures.PasswordMustReset, true
	}
}
