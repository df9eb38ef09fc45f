package cause

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
)

// This file says when a condition that fits may be stated as the cause. With forty accounts and a hundred conditions,
// something fits nearly any few of them by chance.

// stated returns the simplest rival that has evidence, and that all the others imply or that implies them all.
// It returns nil if there is none.
func (e *explanation) stated(rivals []predicate) predicate {
	for _, c := range rivals {
		own := !slices.ContainsFunc(c, func(t term) bool {
			return slices.ContainsFunc(t.clauses, func(c clause) bool { return !c.own })
		})
		if own {
			return c // the request was made to differ from the others in just that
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

// hasEvidence wants more accounts on the wrong side than a term says things about them, and two on the right side.
// To say what tenants are like takes several of them.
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

// impliedByAll asks the imagined requests of the model, since the fixture's cannot tell the rivals apart.
func (e *explanation) impliedByAll(t term, rivals []predicate) bool {
	legal := slices.Clone(model.LegalRequests())
	legal = slices.DeleteFunc(legal, func(r model.Request) bool { return !e.concerns(r) })
	for _, rival := range rivals {
		where := lists.Filter(legal, rival.holds)
		for _, c := range t.clauses {
			fails := func(r model.Request) bool { return !c.holds(r) }
			// Imagined accounts have no names or ids, so they say nothing of a clause that none or all of them meet.
			implied := len(where) > 0 && slices.ContainsFunc(legal, fails) && !slices.ContainsFunc(where, fails)
			if !rival[0].has(c) && !implied {
				return false
			}
		}
	}
	return true
}

// impliesAll reports that the server is wrong wherever a predicate holds, whichever of the others is the reason.
func (e *explanation) impliesAll(p predicate, others []predicate) bool {
	return !slices.ContainsFunc(others, func(other predicate) bool { return !e.impliedByAll(other[0], []predicate{p}) })
}

func responsesWhere(responses []*judge.Response, holds func(model.Request) bool) []*judge.Response {
	return lists.Filter(responses, func(resp *judge.Response) bool { return holds(resp.Request) })
}
