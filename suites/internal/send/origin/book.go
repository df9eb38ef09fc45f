// Package origin decides whether a response came from the server or from a gateway in front of it. It does no I/O.
//
// A response that holds a real account is the server's. A new kind of error, such as a 403, normally has to arrive
// twice: once before a successful health check, and once after it. A gateway that blocks requests for a while would
// have failed that health check too. From then on, similar errors count at once. If the health checks get the same
// error, it is the gateway's, and its request is sent again.
package origin

import (
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// Shape groups similar responses. They have the same status, error code and body layout, answer the same kind of
// request, and are wrong in the same aspects. Once the server is known to send a shape, every response with that shape
// counts.
type Shape struct {
	judge.Fingerprint
	// Kind is the kind of the request. It is "" for a request variant, which may get any response.
	Kind model.Kind
	// Right is true if the response is of the expected kind, such as an account or a refusal, and leaks nothing. The
	// response to a request variant only has to give nothing away. Right is also true for an outage, since an outage is
	// never held against the server.
	Right        bool
	WrongAspects uint32
}

// Response holds the facts that tell whether the server or a gateway sent a response.
type Response struct {
	Shape
	// Began and Ended are the numbers of requests that the run had sent when this request started and when it ended.
	Began, Ended int
	// HoldsRealAccount is true if the body has an account of the fixture, which a gateway cannot make up.
	HoldsRealAccount bool
	// ProvesUnblocked is true for a successful health check or a successful allowed request. This package calls such a
	// response a proof: it shows that requests were not blocked at that moment.
	ProvesUnblocked bool
	HealthCheck     bool
	// InServersStyle is true if the response looks like the server's own: an account, the vendor's error envelope, or a
	// 500.
	InServersStyle bool
	// WrongPassword is true if the request had a wrong password, so that repeating it could lock an account.
	WrongPassword bool
}

func (resp *Response) failedHealthCheck() bool { return resp.HealthCheck && !resp.ProvesUnblocked }

// history records when one group of similar responses (a Shape) was seen, relative to the successful health checks.
type history struct {
	// first is the moment at which such a response first arrived. proof is the moment of the next successful health
	// check or allowed request. A moment is given as the number of requests that the run had sent by then, or 0 if it
	// has not come yet.
	first, proof int
	// recurred is true if such a response arrived again, for a request that was sent after the moment `proof`.
	// confirmed is true once such responses are known to be the server's.
	recurred, confirmed bool
}

// Book holds what a run has learnt about which responses are the server's. Do not modify it while a request is under
// way.
type Book struct {
	shapes map[Shape]*history
	// layouts has a checksum of the body's structure for each refusal that is known to be the server's.
	layouts map[uint32]bool
	// gatewayFingerprints describes the responses that are known to be a gateway's: health checks got them, and they do
	// not look like the server's own.
	gatewayFingerprints map[judge.Fingerprint]bool
	// counted says, for each fingerprint, when a response in the mode Usual was last accepted as the server's.
	// Successful health checks and responses with a real account are left out. The time is given as the number of
	// requests sent so far.
	counted map[judge.Fingerprint]int
	// provenUpTo is when a health check or an allowed request last succeeded. The time is given as the number of
	// requests sent before it began.
	provenUpTo    int
	interruptions map[Mode]int
}

// NewBook returns a book that knows no response yet.
func NewBook() *Book {
	return &Book{
		shapes: map[Shape]*history{}, layouts: map[uint32]bool{}, gatewayFingerprints: map[judge.Fingerprint]bool{},
		counted: map[judge.Fingerprint]int{}, interruptions: map[Mode]int{},
	}
}

// Confirmed reports whether the server itself is known to send such responses.
func (b *Book) Confirmed(shape Shape) bool {
	h := b.shapes[shape]
	return h != nil && h.confirmed && !b.gatewayFingerprints[shape.Fingerprint]
}

func (b *Book) counts(resp *Response) bool {
	return resp.HoldsRealAccount || resp.ProvesUnblocked || b.Confirmed(resp.Shape)
}

// Alarming reports whether a response may be the start of a block. The sender then pauses until Decide has run, so that
// it does not keep hitting a ban.
func (b *Book) Alarming(resp *Response) bool {
	return resp.failedHealthCheck() || !b.counts(resp) && (!resp.Right || b.gatewayFingerprints[resp.Fingerprint])
}

// AwaitsProof reports whether a response without a real account, such as a refusal, was accepted after the last
// successful health check or allowed request. If so, another health check is needed: a gateway may have begun to block
// requests with a page that looks just like the server's refusal.
func (b *Book) AwaitsProof() bool {
	for _, request := range b.counted {
		if request > b.provenUpTo {
			return true
		}
	}
	return false
}

// familiar reports whether a response needs only the usual evidence to count as the server's. That is so if the
// response looks like the server's own, has the body layout of a confirmed refusal, or answers a request variant. Any
// other response might be a rate limiter's page, and needs more evidence.
func (b *Book) familiar(resp *Response) bool {
	return resp.InServersStyle || resp.Kind == "" || b.layouts[resp.Layout]
}

func (b *Book) confirm(resp *Response) {
	b.shapes[resp.Shape].confirmed = true
	if resp.Right && resp.Kind != "" && resp.Status/100 == 4 {
		b.layouts[resp.Layout] = true
	}
}

// observe adds responses to the history of their shapes. It accepts a shape as the server's once the shape has arrived
// both before and after a successful health check or allowed request. The responses must also be right and familiar.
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

// blameGateway takes the response to a failed health check, and records it as a gateway's unless it looks like the
// server's own. It then discards the evidence that was being gathered for similar responses.
func (b *Book) blameGateway(healthCheck *Response) {
	b.gatewayFingerprints[healthCheck.Fingerprint] = !b.familiar(healthCheck)
	for shape, h := range b.shapes {
		if shape.Fingerprint == healthCheck.Fingerprint && !h.confirmed {
			*h = history{}
		}
	}
}
