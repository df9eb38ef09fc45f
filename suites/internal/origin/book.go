// Package origin decides whose answer it is: the server's, or that of a gateway in its place. It does no I/O.
//
// An answer that holds a real account counts at once. Any other counts once an answer of its shape has come both
// before and after a working control request, which one stretch of a gateway's answers cannot do. An answer in the
// form that control requests get is sent again.
package origin

import (
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// Shape is equal for answers that are judged alike.
type Shape struct {
	judge.Form
	// Kind is that of the request. It is "" for an odd one, whose answer may be anything.
	Kind model.Kind
	// Right means an account for an allowed read, and else a refusal that gives nothing away.
	Right  bool
	Faults uint32
}

// Answer is what is known of one.
type Answer struct {
	Shape
	// Began and Ended count the requests that had been sent by then.
	Began, Ended int
	// Genuine means that it holds a real account, which no gateway can make up.
	Genuine bool
	// Proof means that it shows the way to be open: a control request that works, or an allowed read that does.
	Proof   bool
	Control bool
	// InServersStyle marks an account, an error envelope or a crash.
	InServersStyle bool
	// WrongPassword marks the answer to a request that should not be repeated.
	WrongPassword bool
}

func (a *Answer) failedControl() bool { return a.Control && !a.Proof }

// history is what is known of one shape.
type history struct {
	// first is when its earliest answer ended, and proof when the first proof after that did. 0 is never.
	first, proof int
	// recurred means that it came again after the proof.
	recurred, confirmed bool
}

// Book has what a run has learnt of the server's answers. It must not change while a request is under way.
type Book struct {
	shapes map[Shape]*history
	// layouts are those of the server's confirmed refusals.
	layouts map[uint32]bool
	// foreign are the forms that control requests have got, and that are not in the server's style.
	foreign map[judge.Form]bool
	// counted has, for each form, the last request of which an answer has been let through.
	counted map[judge.Form]int
	// provenUpTo is the number of requests after which the server has last been seen to answer.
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

// Confirmed reports that the server is known to give answers of a shape.
func (b *Book) Confirmed(shape Shape) bool {
	h := b.shapes[shape]
	return h != nil && h.confirmed && !b.foreign[shape.Form]
}

func (b *Book) counts(a *Answer) bool { return a.Genuine || a.Proof || b.Confirmed(a.Shape) }

// Alarming reports an answer that is reason to send no more until it is decided, so that a ban is not hammered.
func (b *Book) Alarming(a *Answer) bool {
	return a.failedControl() || !b.counts(a) && (!a.Right || b.foreign[a.Form])
}

// AwaitsProof reports that answers have counted since the last proof. A gateway may have given them in the
// server's very shape, which only a control request would show.
func (b *Book) AwaitsProof() bool {
	for _, request := range b.counted {
		if request > b.provenUpTo {
			return true
		}
	}
	return false
}

// familiar answers need less evidence than strange ones, which a rate limit gives again and again.
func (b *Book) familiar(a *Answer) bool {
	return a.InServersStyle || a.Kind == "" || b.layouts[a.Layout]
}

func (b *Book) confirm(a *Answer) {
	b.shapes[a.Shape].confirmed = true
	if a.Right && a.Kind != "" && a.Status/100 == 4 {
		b.layouts[a.Layout] = true
	}
}

// observe notes which shapes have now come on both sides of a proof, and confirms the right and familiar ones.
func (b *Book) observe(sent []*Answer) {
	open := where(sent, func(a *Answer) bool { return !b.counts(a) })
	for _, a := range open {
		if b.shapes[a.Shape] == nil {
			b.shapes[a.Shape] = &history{}
		}
		b.shapes[a.Shape].first = earlier(b.shapes[a.Shape].first, a.Ended)
	}
	for _, proof := range where(sent, func(a *Answer) bool { return a.Proof }) {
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

// blameGateway takes the form of a failed control request for a gateway's: that it has come shows nothing.
func (b *Book) blameGateway(control *Answer) {
	b.foreign[control.Form] = !b.familiar(control)
	for shape, h := range b.shapes {
		if shape.Form == control.Form && !h.confirmed {
			*h = history{}
		}
	}
}

func where(answers []*Answer, wanted func(*Answer) bool) (found []*Answer) {
	for _, a := range answers {
		if wanted(a) {
			found = append(found, a)
		}
	}
	return found
}
