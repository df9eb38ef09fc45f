package model

import (
	"math/bits"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// profile is what is known of a request. Bit 2i says that condition i holds, bit 2i+1 that it does not, and the
// highest bit that the request is allowed.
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

// combinations has, for each expected result and each two bits, all the bits that a profile has had together with them.
// A pair or a 3-way combination is counted in the cell of its two lowest bits.
type combinations [2][64][64]profile

// eachCell visits the cells of a profile, each with the bits above its own two.
func (c *combinations) eachCell(p profile, visit func(cell *profile, above profile)) {
	table := &c[p>>63]
	for rest := p &^ allowedBit; rest != 0; rest &= rest - 1 {
		row := &table[bits.TrailingZeros64(uint64(rest))]
		for others := rest & (rest - 1); others != 0; others &= others - 1 {
			visit(&row[bits.TrailingZeros64(uint64(others))], others&(others-1))
		}
	}
}

// add also sets allowedBit in each cell, which there marks the pair itself.
func (c *combinations) add(p profile) {
	c.eachCell(p, func(cell *profile, above profile) { *cell |= above | allowedBit })
}

// gain counts the 3-way combinations that a profile would add.
func (c *combinations) gain(p profile) (triples int) {
	c.eachCell(p, func(cell *profile, above profile) { triples += bits.OnesCount64(uint64(above &^ *cell)) })
	return triples
}

// count leaves out what no legal server can have, which a user's fixture may.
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

// possible has the combinations that some legal server can have.
var possible = sync.OnceValue(func() *combinations {
	cover := NewCover()
	for _, request := range LegalRequests() {
		cover.Add(request)
	}
	return &cover.combinations
})

// Cover collects the combinations of some requests: the right response with two or three conditions, each true or
// false.
type Cover struct {
	combinations
	conditions []Condition
	added      map[profile]bool
}

// NewCover returns an empty one.
func NewCover() *Cover { return &Cover{conditions: Conditions(), added: map[profile]bool{}} }

// Add takes the request for an existing account by a good login.
func (c *Cover) Add(r Request) {
	p := profileOf(c.conditions, r)
	if !c.added[p] {
		c.added[p] = true
		c.add(p)
	}
}

// Coverage returns the share of the possible combinations that have been added.
func (c *Cover) Coverage() report.Strength {
	var s report.Strength
	s.Pairs.Judged, s.Triples.Judged = c.count()
	s.Pairs.Possible, s.Triples.Possible = possible().count()
	return s
}
