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
	RepeatOverlapping(resp *Response) []*Response
}

// Decision is what becomes of one round of responses. Those that it does not name count.
type Decision struct {
	// Again are not known to be the server's, and their requests are to be sent again.
	Again []*Response
	// Block is what health checks got while requests were blocked, or nil. That began after request Since.
	Block *Response
	Since int
	// Closed means that no health check worked in the end.
	StillBlocked bool
	// TooOften means that requests have been blocked more often than a run puts up with.
	TooOften bool
	// Strays has one wrong response of each shape that was not reproducible.
	Unreproduced []Unreproduced
	// Unsafe is a response of a gateway's in whose form earlier responses have counted, or nil.
	Unsafe *Response
}

// Stray is a wrong response that was not reproducible.
type Unreproduced struct {
	*Response
	// MayBeAFault keeps the run from being green, unless the shape is confirmed later.
	MayBeAFault bool
	// Foreign means that health checks have got its form too.
	SeenInHealthChecks bool
}

// Decide takes a round of responses. With suspect, something else suggests a block, as a rejected login does.
func (b *Book) Decide(sent []*Response, mode Mode, suspect bool, ask Asker) Decision {
	d := &decider{Book: b, sent: sent, mode: mode, ask: ask}
	d.Since = b.provenUpTo
	b.observe(sent)
	open := lists.Filter(sent, func(resp *Response) bool { return resp.failedHealthCheck() || !b.counts(resp) })
	for _, proof := range lists.Filter(sent, func(resp *Response) bool { return resp.ProvesUnblocked }) {
		if !slices.ContainsFunc(open, func(resp *Response) bool { return resp.Began < proof.Ended }) {
			d.Since = max(d.Since, proof.Began)
		}
	}
	if suspect || mode == Variant || slices.ContainsFunc(open, b.needsProofFirst) {
		d.checkForBlock()
	}
	d.repeatTogether(open)
	for _, resp := range open {
		switch {
		case b.counts(resp) || d.again[resp]:
		case d.StillBlocked:
			d.sendAgain(resp)
		default:
			d.test(resp, lists.Filter(open, func(other *Response) bool { return other.Shape == resp.Shape }))
		}
	}
	for _, resp := range sent {
		if mode == Usual && !d.again[resp] && !resp.HoldsRealAccount && !resp.ProvesUnblocked {
			b.counted[resp.Fingerprint] = max(b.counted[resp.Fingerprint], resp.Ended)
		}
	}
	return d.Decision
}

// needsProofFirst is false only for a right, familiar response from before a proof, which need only come once more.
func (b *Book) needsProofFirst(resp *Response) bool {
	return resp.HealthCheck || !resp.Right || !b.familiar(resp) || b.shapes[resp.Shape].proof == 0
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
	d.StillBlocked = len(failed) == len(healthChecks)
	if len(failed) == 0 || len(failed) == 1 && !d.StillBlocked {
		return
	}
	d.Block = failed[0]
	for _, healthCheck := range failed {
		d.blameGateway(healthCheck)
		d.dropFingerprint(healthCheck)
	}
	d.interrupted()
}

// repeatTogether saves time where several right and familiar shapes need only come once more.
func (d *decider) repeatTogether(open []*Response) {
	var examples []*Response
	for _, resp := range open {
		isNew := !slices.ContainsFunc(examples, func(other *Response) bool { return other.Shape == resp.Shape })
		if isNew && !d.counts(resp) && !d.again[resp] && !d.needsProofFirst(resp) && !resp.WrongPassword &&
			!d.gatewayFingerprints[resp.Fingerprint] {
			examples = append(examples, resp)
		}
	}
	if len(examples) > 1 && d.Block == nil && !d.StillBlocked {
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
func (d *decider) dropFingerprint(example *Response) {
	fingerprint := example.Fingerprint
	for _, resp := range d.sent {
		if resp.Fingerprint == fingerprint && !resp.HoldsRealAccount && !resp.ProvesUnblocked &&
			(resp.Ended > d.Since || d.gatewayFingerprints[fingerprint]) {
			d.sendAgain(resp)
		}
	}
	if d.counted[fingerprint] > d.Since && example.HealthCheck ||
		d.counted[fingerprint] > 0 && d.gatewayFingerprints[fingerprint] {
		d.Unsafe = example
	}
}

func (d *decider) sendAgain(resp *Response) {
	if d.again == nil {
		d.again = map[*Response]bool{}
	}
	if !d.again[resp] {
		d.again[resp] = true
		d.Again = append(d.Again, resp)
	}
}

// test confirms the shape of a response while requests are not blocked, or else takes back all that have it.
func (d *decider) test(resp *Response, alike []*Response) {
	if d.isTheServers(resp, alike) {
		d.confirm(resp)
		return
	}
	for _, other := range alike {
		d.sendAgain(other)
	}
	d.dropFingerprint(resp)
	if !resp.Right && d.mode == Usual {
		mayBeAFault := d.familiar(resp) || d.shapes[resp.Shape].recurred
		d.Unreproduced = append(d.Unreproduced, Unreproduced{
			Response:           resp,
			MayBeAFault:        mayBeAFault,
			SeenInHealthChecks: d.gatewayFingerprints[resp.Fingerprint],
		})
		d.interrupted()
	}
}

func (d *decider) isTheServers(resp *Response, alike []*Response) bool {
	const companyRounds = 6
	h := d.shapes[resp.Shape]
	switch {
	case d.gatewayFingerprints[resp.Fingerprint]:
		return false
	case d.familiar(resp) && h.recurred:
		return true
	case resp.WrongPassword && resp.Right && d.layouts[resp.Layout]: // it may have a code of its own
		return true
	case d.comesEachTime(resp, alike):
		return true
	case resp.Right || !d.familiar(resp) || resp.Kind == model.NoGoodLogin || d.mode != Usual:
		return false
	}
	// It may be a race, which needs the company that it had, or a response that only a first request gets.
	for round := 0; round < companyRounds && !h.recurred; round++ {
		d.observe(d.ask.RepeatOverlapping(resp))
	}
	return h.recurred
}

// comesEachTime asks again. A strange shape must come amid working health checks, which a rate limit
// would hit too, and three times where that costs no failed login.
func (d *decider) comesEachTime(resp *Response, alike []*Response) bool {
	times, healthChecks := 1, 0
	if !d.familiar(resp) {
		healthChecks = 5
	}
	if !d.familiar(resp) && resp.Kind != model.NoGoodLogin && resp.Status != http.StatusUnauthorized {
		times = 3
	}
	responses := d.ask.Repeat(alike, times, healthChecks)
	d.observe(responses)
	same := 0
	for _, other := range responses {
		if other.failedHealthCheck() && other.Fingerprint == resp.Fingerprint {
			d.blameGateway(other)
			return false
		}
		if !other.HealthCheck && other.Shape == resp.Shape {
			same++
		}
	}
	return same == times
}
