// Package origin weighs health checks and repeats: is a response the server's, or a gateway's? It does no I/O.
//
// A response that holds a real account counts at once. Any other counts once a response of its shape has come both
// before and after a working health check, which one stretch of a gateway's responses cannot do. A response in the
// form that health checks get is sent again.
package origin

import (
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// Shape is equal for responses that are judged alike.
type Shape struct {
	judge.Fingerprint
	// Kind is that of the request. It is "" for a variant, whose response may be anything.
	Kind model.Kind
	// Right means an account for an allowed request, and else a refusal that gives nothing away.
	Right        bool
	WrongAspects uint32
}

// Response is what is known of one.
type Response struct {
	Shape
	// Began and Ended count the requests that had been sent by then.
	Began, Ended int
	// Genuine means that it holds a real account, which no gateway can make up.
	HoldsRealAccount bool
	// Proof means that it shows that requests are not blocked: a health check that works, or an allowed request that
	// does.
	ProvesUnblocked bool
	HealthCheck     bool
	// InServersStyle marks an account, an error envelope or a crash.
	InServersStyle bool
	// WrongPassword marks the response to a request that should not be repeated.
	WrongPassword bool
}

func (resp *Response) failedHealthCheck() bool { return resp.HealthCheck && !resp.ProvesUnblocked }

// history is what is known of one shape.
type history struct {
	// first is when its earliest response ended, and proof when the first proof after that did. 0 is never.
	first, proof int
	// recurred means that it came again after the proof.
	recurred, confirmed bool
}

// Book has what a run has learnt of the server's responses. It must not change while a request is under way.
type Book struct {
	shapes map[Shape]*history
	// layouts are those of the server's confirmed refusals.
	layouts map[uint32]bool
	// foreign are the forms that health checks have got, and that are not in the server's style.
	gatewayFingerprints map[judge.Fingerprint]bool
	// counted has, for each form, the last request of which a response has been let through.
	counted map[judge.Fingerprint]int
	// provenUpTo is the number of requests after which the server has last been seen to respond.
	provenUpTo    int
	interruptions map[Mode]int
}

// NewBook returns an empty one.
func NewBook() *Book {
	return &Book{
		shapes: map[Shape]*history{}, layouts: map[uint32]bool{}, gatewayFingerprints: map[judge.Fingerprint]bool{},
		counted: map[judge.Fingerprint]int{}, interruptions: map[Mode]int{},
	}
}

// Confirmed reports that the server is known to give responses of a shape.
func (b *Book) Confirmed(shape Shape) bool {
	h := b.shapes[shape]
	return h != nil && h.confirmed && !b.gatewayFingerprints[shape.Fingerprint]
}

func (b *Book) counts(resp *Response) bool {
	return resp.HoldsRealAccount || resp.ProvesUnblocked || b.Confirmed(resp.Shape)
}

// Alarming reports a response that is reason to send no more until it is decided, so that a ban is not hammered.
func (b *Book) Alarming(resp *Response) bool {
	return resp.failedHealthCheck() || !b.counts(resp) && (!resp.Right || b.gatewayFingerprints[resp.Fingerprint])
}

// AwaitsProof reports that responses have counted since the last proof. A gateway may have given them in the
// server's very shape, which only a health check would show.
func (b *Book) AwaitsProof() bool {
	for _, request := range b.counted {
		if request > b.provenUpTo {
			return true
		}
	}
	return false
}

// familiar responses need less evidence than strange ones, which a rate limit gives again and again.
func (b *Book) familiar(resp *Response) bool {
	return resp.InServersStyle || resp.Kind == "" || b.layouts[resp.Layout]
}

func (b *Book) confirm(resp *Response) {
	b.shapes[resp.Shape].confirmed = true
	if resp.Right && resp.Kind != "" && resp.Status/100 == 4 {
		b.layouts[resp.Layout] = true
	}
}

// observe notes which shapes have now come on both sides of a proof, and confirms the right and familiar ones.
func (b *Book) observe(sent []*Response) {
	open := lists.Filter(sent, func(resp *Response) bool { return !b.counts(resp) })
	for _, resp := range open {
		if b.shapes[resp.Shape] == nil {
			b.shapes[resp.Shape] = &history{}
		}
		b.shapes[resp.Shape].first = earlier(b.shapes[resp.Shape].first, resp.Ended)
	}
	for _, proof := range lists.Filter(sent, func(resp *Response) bool { return resp.ProvesUnblocked }) {
		b.provenUpTo = max(b.provenUpTo, proof.Began)
		for _, h := range b.shapes {
			if h.first != 0 && h.first <= proof.Began {
				h.proof = earlier(h.proof, proof.Ended)
			}
		}
	}
	for _, resp := range open {
		h := b.shapes[resp.Shape]
		h.recurred = h.recurred || h.proof != 0 && h.proof <= resp.Began
		if h.recurred && resp.Right && b.familiar(resp) {
			b.confirm(resp)
		}
	}
}

func earlier(known, now int) int {
	if known == 0 {
		return now
	}
	return min(known, now)
}

// blameGateway takes the form of a failed health check for a gateway's: that it has come shows nothing.
func (b *Book) blameGateway(healthCheck *Response) {
	b.gatewayFingerprints[healthCheck.Fingerprint] = !b.familiar(healthCheck)
	for shape, h := range b.shapes {
		if shape.Fingerprint == healthCheck.Fingerprint && !h.confirmed {
			*h = history{}
		}
	}
}
