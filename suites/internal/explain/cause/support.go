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

// stated picks the condition that a cause will name, as in "where the requested account is locked". The rivals are the
// conditions that fit the failures equally well. It returns nil if the evidence is too thin, or if the choice would be
// a guess.
//
// One rival can safely be named if it includes all the others, as "holds 14" includes "holds 14 by role". The same goes
// for a rival that all the others include.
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

// hasEvidence reports whether a condition matches the failures in so many different accounts that chance is unlikely.
// For example, "the account is locked" needs wrong responses for two locked accounts, and right responses for two other
// accounts. A longer or narrower condition needs more failing accounts.
func (e *explanation) hasEvidence(t term) bool {
	if slices.ContainsFunc(t.clauses, func(c clause) bool { return c.opposite && c.MostLackIt }) {
		return false
	}
	wrong := responsesWhere(e.wrong, t.holds)
	if slices.ContainsFunc(t.clauses, func(c clause) bool { return c.OfTenants }) && len(describe.Tenants(wrong)) < 2 {
		return false
	}
	for _, party := range []model.About{model.OfCaller, model.OfAccount} {
		about := term{clauses: lists.Filter(t.clauses, func(c clause) bool { return c.Of == party })}
		shownBy := len(describe.Accounts(wrong, party))
		if shownBy == 1 && len(describe.Accounts(e.right, party)) > 1 {
			return false
		}
		against := responsesWhere(e.right, func(r model.Request) bool { return !about.holds(r) })
		if len(about.clauses) > 0 && (shownBy <= about.cost() || len(describe.Accounts(against, party)) < 2) {
			return false
		}
	}
	return true
}

// impliedByAll reports whether the condition t is at least as general as each of the rival conditions. For example,
// "holds 14" is true whenever "holds 14 by role" is true. The run's own requests cannot tell the conditions apart, so
// it compares them on randomly generated requests.
func (e *explanation) impliedByAll(t term, rivals []predicate) bool {
	legal := slices.Clone(model.LegalRequests())
	legal = slices.DeleteFunc(legal, func(r model.Request) bool { return !e.concerns(r) })
	for _, rival := range rivals {
		where := lists.Filter(legal, rival.holds)
		for _, c := range t.clauses {
			fails := func(r model.Request) bool { return !c.holds(r) }
			// The rival implies c if no generated request meets the rival without meeting c. That proves nothing if the
			// rival is never true, or if c is always true, so rule both out. Both can happen with a condition on a name
			// or an id, because generated requests have no real names or ids.
			implied := len(where) > 0 && slices.ContainsFunc(legal, fails) && !slices.ContainsFunc(where, fails)
			if !rival[0].has(c) && !implied {
				return false
			}
		}
	}
	return true
}

// impliesAll reports whether the other conditions hold wherever the condition p does, judging by randomly generated
// requests. If so, a cause can safely say that requests with p fail, whichever condition is the real reason.
func (e *explanation) impliesAll(p predicate, others []predicate) bool {
	return !slices.ContainsFunc(others, func(other predicate) bool { return !e.impliedByAll(other[0], []predicate{p}) })
}

func responsesWhere(responses []*judge.Response, holds func(model.Request) bool) []*judge.Response {
	return lists.Filter(responses, func(resp *judge.Response) bool { return holds(resp.Request) })
}
