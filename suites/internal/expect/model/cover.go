package model

import (
	"math/bits"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// profile holds the value of every access condition for one request, as bits. Bit 2i is set if condition i is true, and
// bit 2i+1 if it is false. The highest bit is set if the request is allowed.
type profile uint64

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

// combinations records which combinations of access conditions some requests have covered.
//
// Condition n has the number 2n when it is true, and 2n+1 when it is false. The element [allowed][i][j] stands for the
// pair of numbers i < j. Its top bit is set once that pair is covered, and its bit k once the triple i, j, k is. The
// index `allowed` is 1 for an allowed request and 0 for a forbidden request.
type combinations [2][64][64]profile

// eachCell walks through the combinations of access conditions that one request has. For each two bits i < j that are
// set in p, it calls visit with the table's element for i and j. The argument `above` has the bits of p above j, each
// of which completes a 3-way combination.
func (c *combinations) eachCell(p profile, visit func(cell *profile, above profile)) {
	table := &c[p>>63]
	for rest := p &^ allowedBit; rest != 0; rest &= rest - 1 {
		row := &table[bits.TrailingZeros64(uint64(rest))]
		for others := rest & (rest - 1); others != 0; others &= others - 1 {
			visit(&row[bits.TrailingZeros64(uint64(others))], others&(others-1))
		}
	}
}

// add records all 2-way and 3-way combinations of one request's access conditions. Each element of the table stands for
// a pair of conditions. Its top bit records the pair itself, and each other bit records the pair with a third
// condition.
func (c *combinations) add(p profile) {
	c.eachCell(p, func(cell *profile, above profile) { *cell |= above | allowedBit })
}

// gain counts the 3-way combinations of conditions that a request would cover for the first time.
func (c *combinations) gain(p profile) (triples int) {
	c.eachCell(p, func(cell *profile, above profile) { triples += bits.OnesCount64(uint64(above &^ *cell)) })
	return triples
}

// count returns how many 2-way and 3-way combinations of access conditions are covered. It ignores combinations that
// the real product does not allow, although a user's fixture may have them. An example is an account outside the system
// tenant that administers other tenants.
func (c *combinations) count() (pairs, triples int) {
	legal := possible()
	for response := range c {
		for i := range c[response] {
			for j, cell := range &c[response][i] {
				cell &= legal[response][i][j]
				pairs += int(cell >> 63)
				triples += bits.OnesCount64(uint64(cell &^ allowedBit))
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
