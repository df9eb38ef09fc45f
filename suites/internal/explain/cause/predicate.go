package cause

import (
	"cmp"
	"fmt"
	"math/big"
	"math/bits"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// set is a subset of a list of responses, with one bit for each position in the list.
type set = *big.Int

func setOf(responses []*judge.Response, holds func(model.Request) bool) set {
	words := make([]big.Word, len(responses)/bits.UintSize+1)
	for i, resp := range responses {
		if holds(resp.Request) {
			words[i/bits.UintSize] |= 1 << (i % bits.UintSize)
		}
	}
	return new(big.Int).SetBits(words)
}

func size(s set) (n int) {
	for _, word := range s.Bits() {
		n += bits.OnesCount(uint(word))
	}
	return n
}

// term is a condition made of statements joined by "and", such as "the caller holds 14 and the account is locked". The
// sets `wrong` and `right` hold the wrong and the right responses whose requests meet the condition.
type term struct {
	clauses      []clause
	wrong, right set
}

func (t term) and(other term) term {
	return term{
		clauses: slices.Concat(t.clauses, other.clauses), wrong: new(big.Int).And(t.wrong, other.wrong),
		right: new(big.Int).And(t.right, other.right),
	}
}

func (t term) holds(r model.Request) bool { return allHold(t.clauses, r) }

func allHold(clauses []clause, r model.Request) bool {
	return !slices.ContainsFunc(clauses, func(c clause) bool { return !c.holds(r) })
}

func (t term) cost() (sum int) {
	for _, c := range t.clauses {
		sum += c.cost()
	}
	return sum
}

func (t term) has(c clause) bool { return slices.ContainsFunc(t.clauses, c.equals) }

func (t term) String() string { return strings.Join(each(t.clauses, clause.String), " and ") }

// predicate is a condition on a request that is met if any one of its terms is met, as in "A and B, or C".
type predicate []term

func (c predicate) holds(r model.Request) bool {
	return slices.ContainsFunc(c, func(t term) bool { return t.holds(r) })
}

func (c predicate) String() string {
	const most = 3
	texts := each(c, term.String)
	if len(texts) > most {
		texts = append(texts[:most-1], fmt.Sprint("in ", len(texts)-most+1, " more such cases"))
	}
	return strings.Join(texts, ", or ")
}

// fit holds the conditions that tell the wrong responses from the right ones.
type fit struct {
	// rivals are the conditions that explain the failures equally well, with the simplest first. Each is true for every
	// wrong response and for no right response.
	rivals []predicate
	// shared has the single statements that are true of every failing request, such as "details=true was sent". They
	// may be true of some passing requests too.
	shared []term
}

// separate searches for a condition that is true for all wrong responses and for no right one. It first tries up to
// three clauses joined by "and". Only if that fails does it try alternatives joined by "or".
func separate(wrong, right []*judge.Response) (f fit) {
	var singles []term
	for _, c := range clausesFor(wrong, right) {
		t := term{clauses: []clause{c}, wrong: setOf(wrong, c.holds)}
		if t.wrong.Sign() == 0 {
			continue
		}
		t.right = setOf(right, c.holds)
		singles = append(singles, t)
		if size(t.wrong) == len(wrong) {
			f.shared = append(f.shared, t)
		}
	}
	for _, t := range shortest(f.shared) {
		f.rivals = append(f.rivals, predicate{t})
	}
	own := lists.Filter(singles, func(t term) bool { return t.clauses[0].own })
	if f.rivals != nil {
		return f
	}
	if found := anyOf(own, len(wrong), 8); found != nil {
		f.rivals = []predicate{found}
	} else if found := anyOf(singles, len(wrong), 2); found != nil {
		f.rivals = []predicate{found}
	}
	return f
}

// shortest finds the conditions that are true of all failing requests and of no passing request, with the simplest
// first. It builds them by joining up to three of the given terms with "and".
func shortest(terms []term) (found []term) {
	const mostClauses, mostCost = 3, 4
	var extend func(so term, rest []term, length int)
	extend = func(so term, rest []term, length int) {
		hasSpare := slices.ContainsFunc(found, func(shorter term) bool {
			return !slices.ContainsFunc(shorter.clauses, func(c clause) bool { return !so.has(c) })
		})
		switch {
		case hasSpare || so.cost() > mostCost:
		case len(so.clauses) < length:
			for i, next := range rest {
				extend(so.and(next), rest[i+1:], length)
			}
		case so.right.Sign() == 0:
			found = append(found, so)
		}
	}
	for length := 1; length <= mostClauses; length++ {
		for i, first := range terms {
			extend(first, terms[i+1:], length)
		}
	}
	slices.SortStableFunc(found, func(a, b term) int { return cmp.Compare(a.cost(), b.cost()) })
	// A narrow statement, such as "the caller has role 7", can easily match the failures by chance. So drop a condition
	// with narrow statements if a much simpler condition fits too.
	return lists.Filter(found, func(t term) bool {
		hasOnlyGeneralClauses := t.cost() == len(t.clauses)
		discount := min(1, count(t.clauses, func(c clause) bool { return c.Single }))
		return hasOnlyGeneralClauses || t.cost() <= 2 || t.cost()-discount <= found[0].cost()
	})
}

// anyOf builds a condition of the form "A or B" that is true for all wrong responses and for no right one. It greedily
// adds the term that covers most. It returns nil if it would need more than `most` terms.
func anyOf(terms []term, wrong, most int) (found predicate) {
	terms = lists.Filter(terms, func(t term) bool { return t.right.Sign() == 0 })
	covered := new(big.Int)
	with := func(t term) int { return size(new(big.Int).Or(covered, t.wrong)) }
	for len(found) < most && len(terms) > 0 {
		best := slices.MaxFunc(terms, func(a, b term) int { return cmp.Compare(with(a), with(b)) })
		found = append(found, best)
		if size(covered.Or(covered, best.wrong)) == wrong {
			return found
		}
	}
	return nil
}
