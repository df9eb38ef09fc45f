package origin

import (
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// Mode says what the requests are for.
type Mode int

// The modes.
const (
	// Usual requests are cases. A wrong response that is not reproducible keeps the run from being green.
	Usual Mode = iota
	// Variant ones are those that a firewall may dislike. A health check follows each round of them.
	Variant
	// Probing ones expect responses to differ from one try to the next.
	Probing
)

// Asker sends what a decision needs, and returns the responses that came.
type Asker interface {
	// AwaitUnblocked sends health checks, one at a time, until one works or its patience ends.
	AwaitUnblocked() []*Response
	// Repeat sends the requests of some responses anew, so many in all, amid health checks.
	Repeat(of []*Response, times, healthChecks int) []*Response
	// RepeatInCompany sends the request of a response and its neighbours anew, overlapping.
	RepeatInCompany(a *Response) []*Response
}

// Decision is what becomes of one round of responses. Those that it does not name count.
type Decision struct {
	// Again are not known to be the server's, and their requests are to be sent again.
	Again []*Response
	// Block is what health checks got while requests were blocked, or nil. That began after request Since.
	Block *Response
	Since int
	// Closed means that no health check worked in the end.
	Closed bool
	// TooOften means that requests have been blocked more often than a run puts up with.
	TooOften bool
	// Strays has one wrong response of each shape that was not reproducible.
	Strays []Stray
	// Unsafe is a response of a gateway's in whose form earlier responses have counted, or nil.
	Unsafe *Response
}

// Stray is a wrong response that was not reproducible.
type Stray struct {
	*Response
	// MayBeAFault keeps the run from being green, unless the shape is confirmed later.
	MayBeAFault bool
	// Foreign means that health checks have got its form too.
	Foreign bool
}

// Decide takes a round of responses. With suspect, something else suggests a block, as a rejected login does.
func (b *Book) Decide(sent []*Response, mode Mode, suspect bool, ask Asker) Decision {
	d := &decider{Book: b, sent: sent, mode: mode, ask: ask}
	d.Since = b.provenUpTo
	b.observe(sent)
	open := lists.Filter(sent, func(a *Response) bool { return a.failedHealthCheck() || !b.counts(a) })
	for _, proof := range lists.Filter(sent, func(a *Response) bool { return a.Proof }) {
		if !slices.ContainsFunc(open, func(a *Response) bool { return a.Began < proof.Ended }) {
			d.Since = max(d.Since, proof.Began)
		}
	}
	if suspect || mode == Variant || slices.ContainsFunc(open, b.needsProofFirst) {
		d.checkForBlock()
	}
	d.repeatTogether(open)
	for _, a := range open {
		switch {
		case b.counts(a) || d.again[a]:
		case d.Closed:
			d.sendAgain(a)
		default:
			d.test(a, lists.Filter(open, func(other *Response) bool { return other.Shape == a.Shape }))
		}
	}
	for _, a := range sent {
		if mode == Usual && !d.again[a] && !a.Genuine && !a.Proof {
			b.counted[a.Form] = max(b.counted[a.Form], a.Ended)
		}
	}
	return d.Decision
}

// needsProofFirst is false only for a right, familiar response from before a proof, which need only come once more.
func (b *Book) needsProofFirst(a *Response) bool {
	return a.HealthCheck || !a.Right || !b.familiar(a) || b.shapes[a.Shape].proof == 0
}

type decider struct {
	*Book
	Decision
	sent  []*Response
	mode  Mode
	ask   Asker
	again map[*Response]bool
}

// checkForBlock takes two failed health checks in a row for a block, since one may be the server's own slip.
func (d *decider) checkForBlock() {
	healthChecks := d.ask.AwaitUnblocked()
	d.observe(healthChecks)
	failed := lists.Filter(healthChecks, (*Response).failedHealthCheck)
	d.Closed = len(failed) == len(healthChecks)
	if len(failed) == 0 || len(failed) == 1 && !d.Closed {
		return
	}
	d.Block = failed[0]
	for _, healthCheck := range failed {
		d.blameGateway(healthCheck)
		d.dropForm(healthCheck)
	}
	d.interrupted()
}

// repeatTogether saves time where several right and familiar shapes need only come once more.
func (d *decider) repeatTogether(open []*Response) {
	var examples []*Response
	for _, a := range open {
		isNew := !slices.ContainsFunc(examples, func(other *Response) bool { return other.Shape == a.Shape })
		if isNew && !d.counts(a) && !d.again[a] && !d.needsProofFirst(a) && !a.WrongPassword && !d.foreign[a.Form] {
			examples = append(examples, a)
		}
	}
	if len(examples) > 1 && d.Block == nil && !d.Closed {
		d.observe(d.ask.Repeat(examples, len(examples), 0))
	}
}

// interrupted bounds what a rate limit can cost, which lets requests through again and again.
// A firewall that blocks for request variants would do so each time that they are sent.
func (d *decider) interrupted() {
	most := 5
	if d.mode == Variant {
		most = 1
	}
	d.interruptions[d.mode]++
	d.TooOften = d.interruptions[d.mode] > most
}

// dropForm takes back the responses in the form of one that is not the server's, from the last proof on.
func (d *decider) dropForm(example *Response) {
	form := example.Form
	for _, a := range d.sent {
		if a.Form == form && !a.Genuine && !a.Proof && (a.Ended > d.Since || d.foreign[form]) {
			d.sendAgain(a)
		}
	}
	if d.counted[form] > d.Since && example.HealthCheck || d.counted[form] > 0 && d.foreign[form] {
		d.Unsafe = example
	}
}

func (d *decider) sendAgain(a *Response) {
	if d.again == nil {
		d.again = map[*Response]bool{}
	}
	if !d.again[a] {
		d.again[a] = true
		d.Again = append(d.Again, a)
	}
}

// test confirms the shape of a response while requests are not blocked, or else takes back all that have it.
func (d *decider) test(a *Response, alike []*Response) {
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

func (d *decider) isTheServers(a *Response, alike []*Response) bool {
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
	// It may be a race, which needs the company that it had, or a response that only a first request gets.
	for round := 0; round < companyRounds && !h.recurred; round++ {
		d.observe(d.ask.RepeatInCompany(a))
	}
	return h.recurred
}

// comesEachTime asks again. A strange shape must come amid working health checks, which a rate limit
// would hit too, and three times where that costs no failed login.
func (d *decider) comesEachTime(a *Response, alike []*Response) bool {
	times, healthChecks := 1, 0
	if !d.familiar(a) {
		healthChecks = 5
	}
	if !d.familiar(a) && a.Kind != model.NoGoodLogin && a.Status != http.StatusUnauthorized {
		times = 3
	}
	responses := d.ask.Repeat(alike, times, healthChecks)
	d.observe(responses)
	same := 0
	for _, other := range responses {
		if other.failedHealthCheck() && other.Form == a.Form {
			d.blameGateway(other)
			return false
		}
		if !other.HealthCheck && other.Shape == a.Shape {
			same++
		}
	}
	return same == times
}
