package cause

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
)

// This file decides whether there is enough evidence to state a condition as the cause. With forty accounts and a
// hundred conditions, some condition fits almost any few failures by chance.

// stated picks the condition that a cause will name, such as "the requested account is locked", from the conditions
// that fit the failures. It returns nil if the evidence is too thin.
//
// If several conditions fit, it names one only if that is the broadest or the narrowest of them all. For example,
// "holds 14" is broader than "holds 14 by role".
func (e *explanation) stated(rivals []predicate) predicate {
	for _, c := range rivals {
		own := !slices.ContainsFunc(c, func(t term) bool {
			return slices.ContainsFunc(t.clauses, func(c clause) bool { return !c.own })
		})
		if own {
			return c // The requests were made to differ in exactly this respect, so no more evidence is needed.
		}
		unsupported := slices.ContainsFunc(c, func(t term) bool { return !e.hasEvidence(t) })
		if !unsupported && (len(rivals) == 1 || e.impliedByAll(c[0], rivals)) {
			return c
		}
	}
	if len(rivals) > 1 && len(rivals[0]) == 1 && e.hasEvidence(rivals[0][0]) && e.impliesAll(rivals[0], rivals[1:]) {
		return rivals[0]
	}
	return nil
}

// hasEvidence reports whether enough different accounts support a condition to make chance unlikely. For example, "the
// account is locked" needs wrong responses for two locked accounts, and right responses for two unlocked accounts. A
// longer or narrower condition needs more accounts.
func (e *explanation) hasEvidence(t term) bool {
	if slices.ContainsFunc(t.clauses, func(c clause) bool { return c.opposite && c.MostLackIt }) {
		return false
	}
	wrong := responsesWhere(e.wrong, t.holds)
	if slices.ContainsFunc(t.clauses, func(c clause) bool { return c.OfTenants }) && len(describe.Tenants(wrong)) < 2 {
		return false
	}
	for _, party := range []model.About{model.OfCaller, model.OfAccount} {
		aboutParty := term{clauses: lists.Filter(t.clauses, func(c clause) bool { return c.Of == party })}
		failing := len(describe.Accounts(wrong, party))
		onlyOneFails := failing == 1 && len(describe.Accounts(e.right, party)) > 1
		if onlyOneFails {
			return false
		}
		if len(aboutParty.clauses) == 0 {
			continue
		}
		counterexamples := responsesWhere(e.right, func(r model.Request) bool { return !aboutParty.holds(r) })
		if failing <= aboutParty.cost() || len(describe.Accounts(counterexamples, party)) < 2 {
			return false
		}
	}
	return true
}

// impliedByAll reports whether the condition t is true whenever one of the rival conditions is true. For example,
// "holds 14" is true whenever "holds 14 by role" is. It tests that on randomly generated requests.
func (e *explanation) impliedByAll(t term, rivals []predicate) bool {
	samples := lists.Filter(model.LegalRequests(), e.concerns)
	for _, rival := range rivals {
		meetingRival := lists.Filter(samples, rival.holds)
		for _, c := range t.clauses {
			if rival[0].has(c) {
				continue
			}
			breaksClause := func(r model.Request) bool { return !c.holds(r) }
			// The samples have no real names or ids. So a condition on a name or an id may be true of all samples, or
			// of none, and then they prove nothing about it.
			samplesCanTell := len(meetingRival) > 0 && slices.ContainsFunc(samples, breaksClause)
			if !samplesCanTell || slices.ContainsFunc(meetingRival, breaksClause) {
				return false
			}
		}
	}
	return true
}

// impliesAll reports whether all the other conditions are true whenever the condition p is true. A cause can then
// safely say that requests with p fail, whichever condition is the real reason.
func (e *explanation) impliesAll(p predicate, others []predicate) bool {
	return !slices.ContainsFunc(others, func(other predicate) bool { return !e.impliedByAll(other[0], []predicate{p}) })
}

func responsesWhere(responses []*judge.Response, holds func(model.Request) bool) []*judge.Response {
	return lists.Filter(responses, func(resp *judge.Response) bool { return holds(resp.Request) })
}
