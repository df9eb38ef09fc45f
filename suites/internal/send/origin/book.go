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
	judge.Form
	// Kind is that of the request. It is "" for a variant, whose response may be anything.
	Kind model.Kind
	// Right means an account for an allowed request, and else a refusal that gives nothing away.
	Right  bool
	Faults uint32
}

// Response is what is known of one.
type Response struct {
	Shape
	// Began and Ended count the requests that had been sent by then.
	Began, Ended int
	// Genuine means that it holds a real account, which no gateway can make up.
	Genuine bool
	// Proof means that it shows that requests are not blocked: a health check that works, or an allowed request that
	// does.
	Proof       bool
	HealthCheck bool
	// InServersStyle marks an account, an error envelope or a crash.
	InServersStyle bool
	// WrongPassword marks the response to a request that should not be repeated.
	WrongPassword bool
}

func (a *Response) failedHealthCheck() bool { return a.HealthCheck && !a.Proof }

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
	foreign map[judge.Form]bool
	// counted has, for each form, the last request of which a response has been let through.
	counted map[judge.Form]int
	// provenUpTo is the number of requests after which the server has last been seen to respond.
	provenUpTo    int
	interruptions map[Mode]int
}

// NewBook returns an empty one.
func NewBook() *Book {
	return &Book{
		shapes: map[Shape]*history{}, layouts: map[uint32]bool{}, foreign: map[judge.Form]bool{},
		counted: map[judge.Form]int{}, interruptions: map[Mode]int{},
	}
}

// Confirmed reports that the server is known to give responses of a shape.
func (b *Book) Confirmed(shape Shape) bool {
	h := b.shapes[shape]
	return h != nil && h.confirmed && !b.foreign[shape.Form]
}

func (b *Book) counts(a *Response) bool { return a.Genuine || a.Proof || b.Confirmed(a.Shape) }

// Alarming reports a response that is reason to send no more until it is decided, so that a ban is not hammered.
func (b *Book) Alarming(a *Response) bool {
	return a.failedHealthCheck() || !b.counts(a) && (!a.Right || b.foreign[a.Form])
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
func (b *Book) familiar(a *Response) bool {
	return a.InServersStyle || a.Kind == "" || b.layouts[a.Layout]
}

func (b *Book) confirm(a *Response) {
	b.shapes[a.Shape].confirmed = true
	if a.Right && a.Kind != "" && a.Status/100 == 4 {
		b.layouts[a.Layout] = true
	}
}

// observe notes which shapes have now come on both sides of a proof, and confirms the right and familiar ones.
func (b *Book) observe(sent []*Response) {
	open := lists.Filter(sent, func(a *Response) bool { return !b.counts(a) })
	for _, a := range open {
		if b.shapes[a.Shape] == nil {
			b.shapes[a.Shape] = &history{}
		}
		b.shapes[a.Shape].first = earlier(b.shapes[a.Shape].first, a.Ended)
	}
	for _, proof := range lists.Filter(sent, func(a *Response) bool { return a.Proof }) {
		b.provenUpTo = max(b.provenUpTo, proof.Began)
		for _, h := range b.shapes {
			if h.first != 0 && h.first <= proof.Began {
				h.proof = earlier(h.proof, proof.Ended)
			}
		}
	}
	for _, a := range open {
		h := b.shapes[a.Shape]
		h.recurred = h.recurred || h.proof != 0 && h.proof <= a.Began
		if h.recurred && a.Right && b.familiar(a) {
			b.confirm(a)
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
	b.foreign[healthCheck.Form] = !b.familiar(healthCheck)
	for shape, h := range b.shapes {
		if shape.Form == healthCheck.Form && !h.confirmed {
			*h = history{}
		}
	}
}
