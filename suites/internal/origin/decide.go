package origin

import (
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// Mode says what the requests are for.
type Mode int

// The modes.
const (
	// Usual requests are cases. A wrong answer that cannot be had again keeps the run from being green.
	Usual Mode = iota
	// Odd ones are those that a firewall may dislike. The way is checked after each round of them.
	Odd
	// Probing ones expect answers to differ from one try to the next.
	Probing
)

// Asker sends what a decision needs, and returns the answers that came.
type Asker interface {
	// AwaitWay sends control requests, one at a time, until one works or its patience ends.
	AwaitWay() []*Answer
	// Repeat sends the requests of some answers anew, so many in all, amid control requests.
	Repeat(of []*Answer, times, controls int) []*Answer
	// RepeatInCompany sends the request of an answer and its neighbours anew, overlapping.
	RepeatInCompany(a *Answer) []*Answer
}

// Decision is what becomes of one round of answers. Those that it does not name count.
type Decision struct {
	// Again are not known to be the server's, and their requests are to be sent again.
	Again []*Answer
	// Block is what control requests got while the way was blocked, or nil. That began after request Since.
	Block *Answer
	Since int
	// Closed means that no control request worked in the end.
	Closed bool
	// TooOften means that the way has been interrupted more often than a run puts up with.
	TooOften bool
	// Strays has one wrong answer of each shape that could not be had again.
	Strays []Stray
	// Unsafe is an answer of a gateway's in whose form earlier answers have counted, or nil.
	Unsafe *Answer
}

// Stray is a wrong answer that could not be had again.
type Stray struct {
	*Answer
	// MayBeAFault keeps the run from being green, unless the shape is confirmed later.
	MayBeAFault bool
	// Foreign means that control requests have got its form too.
	Foreign bool
}

// Decide takes a round of answers. With suspect, something else suggests a block, as a rejected login does.
func (b *Book) Decide(sent []*Answer, mode Mode, suspect bool, ask Asker) Decision {
	d := &decider{Book: b, sent: sent, mode: mode, ask: ask}
	d.Since = b.provenUpTo
	b.observe(sent)
	open := where(sent, func(a *Answer) bool { return a.failedControl() || !b.counts(a) })
	for _, proof := range where(sent, func(a *Answer) bool { return a.Proof }) {
		if !slices.ContainsFunc(open, func(a *Answer) bool { return a.Began < proof.Ended }) {
			d.Since = max(d.Since, proof.Began)
		}
	}
	if suspect || mode == Odd || slices.ContainsFunc(open, b.needsProofFirst) {
		d.checkWay()
	}
	for _, a := range open {
		switch {
		case b.counts(a) || d.again[a]:
		case d.Closed:
			d.sendAgain(a)
		default:
			d.test(a, where(open, func(other *Answer) bool { return other.Shape == a.Shape }))
		}
	}
	for _, a := range sent {
		if mode == Usual && !d.again[a] && !a.Genuine && !a.Proof {
			b.counted[a.Form] = max(b.counted[a.Form], a.Ended)
		}
	}
	return d.Decision
}

// needsProofFirst is false only for a right, familiar answer from before a proof, which need only come once more.
func (b *Book) needsProofFirst(a *Answer) bool {
	return a.Control || !a.Right || !b.familiar(a) || b.shapes[a.Shape].proof == 0
}

type decider struct {
	*Book
	Decision
	sent  []*Answer
	mode  Mode
	ask   Asker
	again map[*Answer]bool
}

// checkWay takes two failed control requests in a row for a block, since one may be the server's own slip.
func (d *decider) checkWay() {
	controls := d.ask.AwaitWay()
	d.observe(controls)
	failed := where(controls, (*Answer).failedControl)
	d.Closed = len(failed) == len(controls)
	if len(failed) == 0 || len(failed) == 1 && !d.Closed {
		return
	}
	d.Block = failed[0]
	for _, control := range failed {
		d.blameGateway(control)
		d.dropForm(control)
	}
	d.interrupted()
}

// interrupted bounds what a rate limit can cost, which lets requests through again and again.
// A firewall that blocks for odd requests would do so each time that they are sent.
func (d *decider) interrupted() {
	most := 5
	if d.mode == Odd {
		most = 1
	}
	d.interruptions[d.mode]++
	d.TooOften = d.interruptions[d.mode] > most
}

// dropForm takes back the answers in the form of one that is not the server's, from the last proof on.
func (d *decider) dropForm(example *Answer) {
	form := example.Form
	for _, a := range d.sent {
		if a.Form == form && !a.Genuine && !a.Proof && (a.Ended > d.Since || d.foreign[form]) {
			d.sendAgain(a)
		}
	}
	if d.counted[form] > d.Since && example.Control || d.counted[form] > 0 && d.foreign[form] {
		d.Unsafe = example
	}
}

func (d *decider) sendAgain(a *Answer) {
	if d.again == nil {
		d.again = map[*Answer]bool{}
	}
	if !d.again[a] {
		d.again[a] = true
		d.Again = append(d.Again, a)
	}
}

// test confirms the shape of an answer while the way is open, or else takes back all that have it.
func (d *decider) test(a *Answer, alike []*Answer) {
	if d.isTheServers(a, alike) {
		d.confirm(a)
		return
	}
	for _, other := range alike {
		d.sendAgain(other)
	}
	d.dropForm(a)
	if !a.Right && d.mode == Usual {
		mayBeAFault := d.familiar(a) || d.shapes[a.Shape].recurred
		d.Strays = append(d.Strays, Stray{a, mayBeAFault, d.foreign[a.Form]})
		d.interrupted()
	}
}

func (d *decider) isTheServers(a *Answer, alike []*Answer) bool {
	const companyRounds = 6
	h := d.shapes[a.Shape]
	switch {
	case d.foreign[a.Form]:
		return false
	case d.familiar(a) && h.recurred:
		return true
	case a.WrongPassword && a.Right && d.layouts[a.Layout]: // it may have a code of its own
		return true
	case d.comesEachTime(a, alike):
		return true
	case a.Right || !d.familiar(a) || a.Kind == model.NoGoodLogin || d.mode != Usual:
		return false
	}
	// It may be a race, which needs the company that it had, or an answer that only a first request gets.
	for round := 0; round < companyRounds && !h.recurred; round++ {
		d.observe(d.ask.RepeatInCompany(a))
	}
	return h.recurred
}

// comesEachTime asks again. A strange shape must come amid working control requests, which a rate limit
// would hit too, and three times where that costs no failed login.
func (d *decider) comesEachTime(a *Answer, alike []*Answer) bool {
	times, controls := 1, 0
	if !d.familiar(a) {
		controls = 5
	}
	if !d.familiar(a) && a.Kind != model.NoGoodLogin && a.Status != http.StatusUnauthorized {
		times = 3
	}
	answers := d.ask.Repeat(alike, times, controls)
	d.observe(answers)
	same := 0
	for _, other := range answers {
		if other.failedControl() && other.Form == a.Form {
			d.blameGateway(other)
			return false
		}
		if !other.Control && other.Shape == a.Shape {
			same++
		}
	}
	return same == times
}
