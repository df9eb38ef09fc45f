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

// stated picks the condition that a cause may state, when several rival conditions all fit the failures. It returns nil
// if the choice would be a guess.
//
// A condition on something that the suite varied on purpose is chosen at once. Any other needs enough evidence, and
// must be the most general of the rivals, or the most specific. For example, "holds 14" is more general than "holds 14
// by role".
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

// hasEvidence reports whether enough different accounts support a condition, so that the match is unlikely to be
// chance. The more clauses the condition has about accounts, and the narrower they are, the more accounts must show the
// fault. Two accounts that do not meet those clauses must get right responses. A clause about tenants needs failures in
// two tenants. The opposite of a rare condition, such as "is not locked", never has enough evidence.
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

// impliedByAll reports whether the condition t is true wherever any of its rivals is true. The rivals are other
// conditions that fit the same failures. All of them agree on the run's own requests, so it compares them on randomly
// generated requests.
func (e *explanation) impliedByAll(t term, rivals []predicate) bool {
	legal := slices.Clone(model.LegalRequests())
	legal = slices.DeleteFunc(legal, func(r model.Request) bool { return !e.concerns(r) })
	for _, rival := range rivals {
		where := lists.Filter(legal, rival.holds)
		for _, c := range t.clauses {
			fails := func(r model.Request) bool { return !c.holds(r) }
			// The generated requests have no real names or ids, so a clause about a name or an id may be true for all
			// of them, or for none. That proves nothing. So require at least one request where the rival is true, and
			// one where the clause is false.
			implied := len(where) > 0 && slices.ContainsFunc(legal, fails) && !slices.ContainsFunc(where, fails)
			if !rival[0].has(c) && !implied {
				return false
			}
		}
	}
	return true
}

// impliesAll reports whether each of the other conditions is true wherever p is true. A cause may then safely say that
// requests with p fail, whichever condition is the real one.
func (e *explanation) impliesAll(p predicate, others []predicate) bool {
	return !slices.ContainsFunc(others, func(other predicate) bool { return !e.impliedByAll(other[0], []predicate{p}) })
}

func responsesWhere(responses []*judge.Response, holds func(model.Request) bool) []*judge.Response {
	return lists.Filter(responses, func(resp *judge.Response) bool { return holds(resp.Request) })
}
