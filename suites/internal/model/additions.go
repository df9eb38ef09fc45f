package model

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// These bound the search, whatever the size of the fixture.
const (
	mostAdditions = 3
	mostTried     = 60
	mostPartners  = 40
)

// Planned returns the strength of a run that judges every chosen read.
func (w *World) Planned() report.Strength { return w.planned.Strength() }

// Additions names the few accounts that would add the most triples to a fixture that is weaker than the standard one.
// Each is an account that should get a login or, with imagined, one that the server does not have yet.
func (w *World) Additions(imagined bool) (advice []string) {
	const standardShare = 98
	planned := w.Planned()
	if planned.Pairs.Judged == planned.Pairs.Possible && planned.Triples.Percent() >= standardShare {
		return nil
	}
	candidates := first(mostTried, w.WorthALogin())
	if imagined {
		candidates = slices.Concat(candidates, w.imagineAccounts())
	}
	callers, subjects := slices.Clone(first(mostPartners, w.Callers)), w.variedSubjects()
	covered, before := w.planned.combinations, planned.Triples
	for range mostAdditions {
		var best *Account
		var bestCovered combinations
		after := before
		for _, a := range candidates {
			with := w.coveredWith(covered, a, callers, subjects)
			if _, triples := with.count(); triples > after.Judged {
				best, bestCovered, after.Judged = a, with, triples
			}
		}
		if best == nil {
			break
		}
		advice = append(advice, fmt.Sprintf("%s: to %.1f%% of the triples", best.asAddition(), after.Percent()))
		covered, before, subjects = bestCovered, after, append(subjects, best)
		if best.canLogIn() {
			callers = append(callers, best)
		}
	}
	return advice
}

func (w *World) coveredWith(covered combinations, a *Account, callers, subjects []*Account) combinations {
	var reads []Read
	if a.canLogIn() {
		reads = readsBetween(a, slices.Concat(subjects, []*Account{a}))
	}
	for _, caller := range callers {
		reads = append(reads, readsBetween(caller, []*Account{a})...)
	}
	for _, read := range reads {
		covered.add(profileOf(w.planned.facts, read))
	}
	return covered
}

// WorthALogin returns one account without a login for each way in which a caller's facts and state can differ.
func (w *World) WorthALogin() (accounts []*Account) {
	type kind struct {
		profile
		inactive, locked, lockEnding bool
	}
	facts, seen, names := callerFacts(), map[kind]bool{}, map[string]int{}
	for _, a := range w.Accounts {
		names[a.UserName]++
	}
	for _, a := range w.Accounts {
		k := kind{profileOf(facts, Read{Caller: a}), a.inactive(), a.Locked, a.LockEnding}
		usableName := names[a.UserName] == 1 && !strings.Contains(a.UserName, ":")
		if a.Login == nil && !seen[k] && usableName && !a.passwordInDoubt && a.hasKnownRights() {
			seen[k] = true
			accounts = append(accounts, a)
		}
	}
	return accounts
}

func (w *World) variedSubjects() (subjects []*Account) {
	facts, seen := subjectFacts(), map[profile]bool{}
	var rest []*Account
	for _, a := range slices.Concat(w.kinds...) {
		p := profileOf(facts, Read{Subject: a})
		if seen[p] {
			rest = append(rest, a)
		} else {
			subjects = append(subjects, a)
		}
		seen[p] = true
	}
	return first(mostPartners, append(subjects, rest...))
}

// imagineAccounts puts them into the system tenant and two others. A tenant that is yet to be made has the id 0.
func (w *World) imagineAccounts() (accounts []*Account) {
	tenants := []*fixtures.Tenant{{ID: fixtures.SystemTenant}}
	for _, members := range w.tenants {
		if !members[0].inSystemTenant() {
			tenants = append(tenants, members[0].Tenant)
		}
	}
	tenants = first(3, append(tenants, &fixtures.Tenant{}))
	dice := newDice(1)
	for i := range mostTried {
		a := dice.account(tenants)
		if i%3 == 0 {
			dice.bar(a)
		}
		accounts = append(accounts, a)
	}
	return accounts
}

// asAddition describes a new account by the facts that hold of it.
func (a *Account) asAddition() string {
	if a.ID != 0 {
		return fmt.Sprintf("a login for account %d (%s)", a.ID, a.Rights())
	}
	text, facts := "a new account with a login", callerFacts()
	if !a.canLogIn() {
		text, facts = "a new account", subjectFacts()
	}
	tenant := func(id int64) string {
		if id == 0 {
			return "a new tenant"
		}
		return fmt.Sprint("tenant ", id)
	}
	traits := []string{"is in " + tenant(a.TenantID)}
	for _, id := range a.TenantsAdministered {
		traits = append(traits, "administers "+tenant(id))
	}
	party := strings.NewReplacer("the caller ", "", "the subject ", "")
	for _, fact := range facts {
		if holds, _ := fact.Value(Read{Caller: a, Subject: a}); holds && !strings.Contains(fact.Is, "tenant") {
			traits = append(traits, party.Replace(fact.Is))
		}
	}
	return text + " that " + strings.Join(traits, ", ")
}
