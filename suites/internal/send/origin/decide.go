package origin

import (
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// Mode says why a batch of requests is sent. It decides how strictly their responses are confirmed.
type Mode int

// A batch of requests is sent for one of these purposes.
const (
	// Usual is the mode of ordinary test cases. Here a wrong response that cannot be reproduced can keep the run from
	// being green.
	Usual Mode = iota
	// Variant is the mode of request variants, which a firewall may block. A health check follows each batch.
	Variant
	// Probing is the mode of diagnostic repeats, whose responses are expected to differ from try to try.
	Probing
)

// Asker sends the extra requests that Decide needs, and returns their responses.
type Asker interface {
	// AwaitUnblocked sends health checks, one at a time, until one succeeds or the waiting time is over. It may give up
	// earlier, for example if no usable login is left.
	AwaitUnblocked() []*Response
	// Repeat sends the requests of some responses again, `times` requests in all. It sends half of the given number of
	// health checks before them, and the rest after.
	Repeat(of []*Response, times, healthChecks int) []*Response
	// RepeatOverlapping sends the request of a response again, in parallel with the requests that were sent around it,
	// to reproduce a race.
	RepeatOverlapping(resp *Response) []*Response
}

// Decision is the result of Decide for one batch of responses. Every response that is not listed in Again is taken to
// be the server's.
type Decision struct {
	// Again has the responses that are not known to be the server's. Their requests must be sent again.
	Again []*Response
	// Block is the response that health checks got while requests were blocked, or nil if there was no block. The block
	// began after request number Since.
	Block *Response
	Since int
	// StillBlocked is true if no health check succeeded, even after waiting.
	StillBlocked bool
	// TooOften is true if the run has had more disturbances than it tolerates. A disturbance is a block by a gateway,
	// or a wrong response that could not be reproduced.
	TooOften bool
	// Unreproduced has the wrong responses that did not come again when their request was repeated. Of several similar
	// responses it has only one.
	Unreproduced []Unreproduced
	// Unsafe is set if a gateway has sent a response that looks just like responses in earlier test cases. Those may
	// have been the gateway's too, so their results cannot be trusted.
	Unsafe *Response
}

// Unreproduced is a wrong response that did not come again when its request was repeated.
type Unreproduced struct {
	*Response
	// MayBeAFault is true if the response may be the server's own, and not a gateway's. It then keeps the run from
	// being green, unless the fault is reproduced later.
	MayBeAFault bool
	// SeenInHealthChecks is true if a health check got a similar response, which points to a gateway.
	SeenInHealthChecks bool
}

// Decide works out which responses of a batch are the server's. Pass suspect as true if there is another sign of a
// block, such as a rejected login.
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
	if suspect || mode == Variant || slices.ContainsFunc(open, b.needsHealthCheck) {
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

// needsHealthCheck reports whether a health check must rule out a block before this response can count. None is needed
// for a right response in the server's style, if some request has succeeded since such a response first arrived.
func (b *Book) needsHealthCheck(resp *Response) bool {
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

// checkForBlock sends health checks to find out whether a gateway is blocking requests, and waits for a block to end.
// One failure that is followed by a success is no block, since it may be a random fault of the server.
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
		d.distrustLike(healthCheck)
	}
	d.interrupted()
}

// repeatTogether saves time when a batch has several new kinds of response. Each kind needs a repeat to show that it is
// the server's, and repeatTogether sends those repeats in parallel.
func (d *decider) repeatTogether(open []*Response) {
	var examples []*Response
	for _, resp := range open {
		isNew := !slices.ContainsFunc(examples, func(other *Response) bool { return other.Shape == resp.Shape })
		if isNew && !d.counts(resp) && !d.again[resp] && !d.needsHealthCheck(resp) && !resp.WrongPassword &&
			!d.gatewayFingerprints[resp.Fingerprint] {
			examples = append(examples, resp)
		}
	}
	if len(examples) > 1 && d.Block == nil && !d.StillBlocked {
		d.observe(d.ask.Repeat(examples, len(examples), 0))
	}
}

// interrupted counts a block, or a wrong response that could not be reproduced. After five it sets TooOften, since a
// rate limiter could otherwise stall the run for ever. For request variants the limit is one, because a firewall would
// block them every time.
func (d *decider) interrupted() {
	most := 5
	if d.mode == Variant {
		most = 1
	}
	d.interruptions[d.mode]++
	d.TooOften = d.interruptions[d.mode] > most
}

// distrustLike distrusts all responses that look like `example`, which a gateway may have sent. In the current
// batch, their requests are marked to be sent again. If earlier test cases relied on such responses, it sets
// Decision.Unsafe.
func (d *decider) distrustLike(example *Response) {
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

// test decides whether a group of similar responses is the server's, by repeating one of their requests if necessary.
// If the group is not accepted, all of its requests are marked to be sent again.
func (d *decider) test(resp *Response, alike []*Response) {
	if d.isTheServers(resp, alike) {
		d.confirm(resp)
		return
	}
	for _, other := range alike {
		d.sendAgain(other)
	}
	d.distrustLike(resp)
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
	// The response did not come again when its request was repeated alone. It may be a race, or a fault that hits only
	// new requests. So try again with overlapping and new requests.
	for round := 0; round < companyRounds && !h.recurred; round++ {
		d.observe(d.ask.RepeatOverlapping(resp))
	}
	return h.recurred
}

// comesEachTime repeats a request, and reports whether every repeat gets a response like resp. If resp may be a rate
// limiter's page, health checks go with the repeats. If one of them gets the same page, the result is false.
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
