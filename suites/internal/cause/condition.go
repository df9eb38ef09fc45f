package cause

import (
	"cmp"
	"fmt"
	"math/big"
	"math/bits"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
)

// set is some of a list of answers, a bit for each.
type set = *big.Int

func setOf(answers []*judge.Answer, holds func(*judge.Answer) bool) set {
	words := make([]big.Word, len(answers)/bits.UintSize+1)
	for i, a := range answers {
		if holds(a) {
			words[i/bits.UintSize] |= 1 << (i % bits.UintSize)
		}
	}
	return new(big.Int).SetBits(words)
}

func both(a, b set) set { return new(big.Int).And(a, b) }

func either(a, b set) set { return new(big.Int).Or(a, b) }

func size(s set) (n int) {
	for _, word := range s.Bits() {
		n += bits.OnesCount(uint(word))
	}
	return n
}

// withOpposites adds to each fact its opposite, if that is worth saying.
func withOpposites(facts []fact) (all []fact) {
	for _, f := range facts {
		if all = append(all, f); f.isNot != "" {
			all = append(all, fact{is: f.isNot, own: f.own, holds: func(a *judge.Answer) bool { return !f.holds(a) }})
		}
	}
	return all
}

// term is facts that hold together, with the wrong and the right answers for which they do.
type term struct {
	facts        []fact
	wrong, right set
}

func (t term) and(other term) term {
	return term{slices.Concat(t.facts, other.facts), both(t.wrong, other.wrong), both(t.right, other.right)}
}

func (t term) holds(a *judge.Answer) bool {
	return !slices.ContainsFunc(t.facts, func(f fact) bool { return !f.holds(a) })
}

func (t term) String() string {
	return strings.Join(each(t.facts, func(f fact) string { return f.is }), " and ")
}

// condition is terms of which one holds.
type condition []term

func (c condition) String() string {
	const most = 3
	texts := each(c, term.String)
	if len(texts) > most {
		texts = append(texts[:most-1], fmt.Sprint("in ", len(texts)-most+1, " more such cases"))
	}
	return strings.Join(texts, ", or ")
}

// find returns the first of its facts that is wanted.
func (c condition) find(wanted func(fact) bool) (fact, bool) {
	for _, t := range c {
		if i := slices.IndexFunc(t.facts, wanted); i >= 0 {
			return t.facts[i], true
		}
	}
	return fact{}, false
}

// separate returns the simplest condition that holds for every wrong answer and for no right one.
// If there is none, it returns what all the wrong ones share and the most right ones lack.
func separate(facts []fact, wrong, right []*judge.Answer) (found condition, shared term) {
	var general, earlier, narrow []term
	seen := map[string]bool{}
	for _, f := range withOpposites(facts) {
		t := term{[]fact{f}, setOf(wrong, f.holds), nil}
		if t.wrong.Sign() == 0 {
			continue
		}
		into := &general
		switch t.right = setOf(right, f.holds); {
		case f.history != nil:
			t.right, into = setOf(right, f.sure), &earlier
		case f.narrow:
			into = &narrow
		}
		if key := fmt.Sprint(f.narrow, f.history != nil, t.wrong.Text(32), " ", t.right.Text(32)); !seen[key] {
			seen[key], *into = true, append(*into, t)
		}
	}
	necessary := func(lists ...[]term) []term {
		return slices.DeleteFunc(slices.Concat(lists...), func(t term) bool {
			return size(t.wrong) < len(wrong) || size(t.right) == len(right)
		})
	}
	for _, try := range []func() condition{
		func() condition { return shortest(necessary(general), 2) },
		func() condition { return anyOf(general, len(wrong), 2) },
		func() condition {
			return anyOf(slices.DeleteFunc(slices.Clone(general), func(t term) bool { return !t.facts[0].own }),
				len(wrong), 8)
		},
		func() condition { return shortest(necessary(earlier, general), 2) },
		func() condition { return shortest(necessary(narrow, general), 3) },
		func() condition { return anyOf(slices.Concat(general, narrow), len(wrong), 4) },
		func() condition { return anyOf(pairsOf(general), len(wrong), 2) },
	} {
		if found = try(); found != nil {
			return found, shared
		}
	}
	if candidates := necessary(general, narrow); len(candidates) > 0 {
		shared = slices.MinFunc(candidates, func(a, b term) int { return cmp.Compare(size(a.right), size(b.right)) })
	}
	return nil, shared
}

// shortest joins as few of the terms as leave no right answer.
func shortest(terms []term, most int) condition {
	var extend func(so term, from, more int) condition
	extend = func(so term, from, more int) condition {
		if so.right.Sign() == 0 {
			return condition{so}
		}
		for i := from; i < len(terms) && more > 0; i++ {
			if found := extend(so.and(terms[i]), i+1, more-1); found != nil {
				return found
			}
		}
		return nil
	}
	for length := range most {
		for i, first := range terms {
			if found := extend(first, i+1, length); found != nil {
				return found
			}
		}
	}
	return nil
}

func pairsOf(terms []term) []term {
	pairs := slices.Clone(terms)
	for i, first := range terms {
		for _, second := range terms[i+1:] {
			// A pair that holds for one answer alone is more likely chance than cause.
			if pair := first.and(second); pair.right.Sign() == 0 && size(pair.wrong) > 1 {
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs
}

// anyOf covers the wrong answers, greedily, with terms that hold for no right one.
func anyOf(terms []term, wrong, most int) (found condition) {
	terms = slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return t.right.Sign() != 0 })
	for covered := new(big.Int); len(found) < most && len(terms) > 0; {
		best := slices.MaxFunc(terms, func(a, b term) int {
			return cmp.Compare(size(either(covered, a.wrong)), size(either(covered, b.wrong)))
		})
		if found, covered = append(found, best), either(covered, best.wrong); size(covered) == wrong {
			return found
		}
	}
	return nil
}
