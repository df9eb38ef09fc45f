package model

import (
	"math/rand/v2"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// legalReads is enough to hold each possible triple many times over. A test shows that more add none.
const legalReads = 4000

// LegalReads returns reads between imagined accounts that obey the product's tenancy rules, whatever the fixture.
// They are the same on every call, and say which facts can hold together. Do not change them.
var LegalReads = sync.OnceValue(func() []Read { return imagineReads(1, legalReads) })

func imagineReads(seed uint64, n int) []Read {
	dice := newDice(seed)
	tenants := []*fixtures.Tenant{{ID: fixtures.SystemTenant}, {ID: 2}, {ID: 3}}
	reads := make([]Read, n)
	for i := range reads {
		caller := dice.account(tenants)
		subject := caller
		if !dice.oneIn(4) {
			subject = dice.account(tenants)
			dice.bar(subject)
		}
		// A role belongs to one tenant.
		if subject != caller && subject.TenantID == caller.TenantID && dice.oneIn(2) {
			subject.Roles[0] = caller.Roles[0]
		}
		reads[i] = Read{
			Caller:  caller,
			Subject: subject,
			Query:   []string{NoFlag, DetailsTrue, DetailsFalse, DetailsTrue}[i%4],
		}
	}
	return reads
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

// bar may give an account the states that only a subject can have.
func (d dice) bar(a *Account) {
	if d.oneIn(2) {
		a.StatusInfo.Status = fixtures.Inactive
	}
	a.StatusInfo.AccountLocked = d.oneIn(2)
	if d.oneIn(2) {
		a.PasswordInfo.PasswordStatus, a.passwordInDoubt = fixtures.PasswordMustReset, true
	}
}
