// Package origin decides whether a response came from the server or from a gateway in front of it. It does no I/O.
//
// A response that holds a real account is the server's. An error, such as a 403, could also come from a gateway that
// blocks all requests for a while. So a new kind of error normally counts only after it has arrived both before and
// after a successful health check. From then on, similar errors count at once.
//
// If the health checks keep getting the same error, the gateway is blamed, and the request is sent again.
package origin

import (
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// Shape groups similar responses, such as all 403s with the same body layout to forbidden requests. Once one response
// of a shape is known to be the server's, all others of that shape are taken to be the server's too.
type Shape struct {
	judge.Fingerprint
	// Kind is the kind of the request. It is "" for a request variant, which may get any response.
	Kind model.Kind
	// Right is true if the response is of the expected kind, such as an account or a refusal, and leaks nothing. It is
	// also true during an outage, which is never held against the server.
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
	// ProvesUnblocked is true for a successful health check or a successful allowed request. Either shows that no
	// gateway was blocking requests at that moment.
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
	// first is when a response of this shape first arrived. proof is when a health check or an allowed request next
	// succeeded. Time is measured in requests sent, and 0 means "not yet".
	first, proof int
	// recurred is true if responses of this shape arrived both before and after a successful request. confirmed is true
	// once they are known to be the server's.
	recurred, confirmed bool
}

// Book holds what a run has learnt about which responses are the server's. Do not modify it while a request is under
// way.
type Book struct {
	shapes map[Shape]*history
	// layouts has a checksum of the body's structure for each refusal that is known to be the server's.
	layouts map[uint32]bool
	// gatewayFingerprints has the responses that are known to be a gateway's, because health checks got them and they
	// are not in the server's style.
	gatewayFingerprints map[judge.Fingerprint]bool
	// counted records when each kind of error last passed or failed a test case, measured in requests sent. If a
	// gateway later sends the same error, this shows whether earlier results are in doubt.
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

// AwaitsProof reports whether the run needs one more health check before it ends. That is so if its last responses were
// errors such as 403, with no successful request after them. A gateway that has begun to block the client might send
// the very same errors.
func (b *Book) AwaitsProof() bool {
	for _, request := range b.counted {
		if request > b.provenUpTo {
			return true
		}
	}
	return false
}

// familiar reports whether a response looks like the server's own, for example because it has the vendor's error
// envelope. An unfamiliar response may be a rate limiter's page, and needs more evidence before it counts. The response
// to a request variant is always treated as familiar.
func (b *Book) familiar(resp *Response) bool {
	return resp.InServersStyle || resp.Kind == "" || b.layouts[resp.Layout]
}

func (b *Book) confirm(resp *Response) {
	b.shapes[resp.Shape].confirmed = true
	if resp.Right && resp.Kind != "" && resp.Status/100 == 4 {
		b.layouts[resp.Layout] = true
	}
}

// observe records when each kind of response arrived, and when requests succeeded. If the same right response arrives
// both before and after a success, it is not due to a temporary block. If it also looks like the server's own, observe
// accepts it as the server's.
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

// blameGateway learns from a failed health check. Unless the response looks like the server's own, it is recorded as a
// gateway's. Similar responses that are not confirmed yet must prove themselves afresh.
func (b *Book) blameGateway(healthCheck *Response) {
	b.gatewayFingerprints[healthCheck.Fingerprint] = !b.familiar(healthCheck)
	for shape, h := range b.shapes {
		if shape.Fingerprint == healthCheck.Fingerprint && !h.confirmed {
			*h = history{}
		}
	}
}
