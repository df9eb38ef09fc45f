package model

import (
	"math/bits"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// profile is a bit set of the facts about one request. A fact is an access condition or its opposite, such as "the
// account is locked" or "the account is not locked". Each condition has two neighbouring bits, one for each fact.
type profile uint64

// allowedBit is set in the profile of an allowed request.
const allowedBit profile = 1 << 63

func profileOf(conditions []Condition, r Request) (p profile) {
	for i, condition := range conditions {
		holds, known := condition.Value(r)
		if known && holds {
			p |= 1 << (2 * i)
		} else if known {
			p |= 1 << (2*i + 1)
		}
	}
	if r.Allowed() {
		p |= allowedBit
	}
	return p
}

// combinations records which pairs and triples of facts some requests have covered. It has one table for forbidden
// requests, and one for allowed requests. A table has a cell for each pair of facts.
type combinations [2][64][64]cell

// cell records the coverage of one pair of facts. It has a bit for each third fact that has occurred with the pair.
type cell = profile

// pairCovered is set in a cell once its two facts have occurred together.
const pairCovered cell = 1 << 63

// eachPair calls visit for each pair of facts that a request has. The argument `thirds` has the request's facts that
// come after the pair, so that each triple is visited once.
func (c *combinations) eachPair(p profile, visit func(pair *cell, thirds profile)) {
	table := &c[0]
	if p&allowedBit != 0 {
		table = &c[1]
	}
	for firsts := p &^ allowedBit; firsts != 0; firsts = firsts.withoutLowest() {
		row := &table[firsts.lowest()]
		for seconds := firsts.withoutLowest(); seconds != 0; seconds = seconds.withoutLowest() {
			visit(&row[seconds.lowest()], seconds.withoutLowest())
		}
	}
}

func (p profile) lowest() int { return bits.TrailingZeros64(uint64(p)) }

func (p profile) withoutLowest() profile { return p & (p - 1) }

func (p profile) size() int { return bits.OnesCount64(uint64(p)) }

// add records all pairs and triples of facts that one request has.
func (c *combinations) add(p profile) {
	c.eachPair(p, func(pair *cell, thirds profile) { *pair |= pairCovered | thirds })
}

// gain counts the 3-way combinations of conditions that a request would cover for the first time.
func (c *combinations) gain(p profile) (triples int) {
	c.eachPair(p, func(pair *cell, thirds profile) { triples += (thirds &^ *pair).size() })
	return triples
}

// count returns how many 2-way and 3-way combinations of access conditions are covered. It ignores combinations that
// the real product does not allow, although a user's fixture may have them. An example is an account outside the system
// tenant that administers other tenants.
func (c *combinations) count() (pairs, triples int) {
	legal := possible()
	for table := range c {
		for first := range c[table] {
			for second, pair := range &c[table][first] {
				pair &= legal[table][first][second]
				pairs += (pair & pairCovered).size()
				triples += (pair &^ pairCovered).size()
			}
		}
	}
	return pairs, triples
}

// possible returns all combinations of conditions that can occur in the real product. For example, only an account of
// the system tenant can administer other tenants.
var possible = sync.OnceValue(func() *combinations {
	cover := NewCover()
	for _, request := range LegalRequests() {
		cover.Add(request)
	}
	return &cover.combinations
})

// Cover measures the coverage of a set of requests. It counts combinations of two or three access conditions, each true
// or false, together with the expected result.
type Cover struct {
	combinations
	conditions []Condition
	added      map[profile]bool
}

// NewCover returns a Cover without any request.
func NewCover() *Cover { return &Cover{conditions: Conditions(), added: map[profile]bool{}} }

// Add records a request. It must be one in which a valid login asks for an existing account.
func (c *Cover) Add(r Request) {
	p := profileOf(c.conditions, r)
	if !c.added[p] {
		c.added[p] = true
		c.add(p)
	}
}

// Coverage returns how many of the possible combinations the added requests cover.
func (c *Cover) Coverage() report.Strength {
	var s report.Strength
	s.Pairs.Judged, s.Triples.Judged = c.count()
	s.Pairs.Possible, s.Triples.Possible = possible().count()
	return s
}
