package session

import (
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// look is equal for answers that are judged alike.
type look struct {
	judge.Form
	allowed, forbidden, unusedID, badID bool
	expected                            bool
	aspects                             uint32
}

// history is what is known of one look.
type history struct {
	// first is its earliest answer, and proof the first answer of the server's after that.
	first, proof *attempt
	// recurred means that it came again after the proof. One stretch of a gateway's answers cannot do that.
	recurred  bool
	confirmed bool
	// doubt keeps the run from being green unless the look is confirmed later.
	doubt *target.Failure
}

// sources knows which answers are the server's own. It changes only while no request is under way.
type sources struct {
	unusedIDs []string
	looks     map[look]*history
	inOrder   []*history
	// layouts are those of the server's confirmed refusals.
	layouts map[uint32]bool
	// foreign are the forms that control requests have got, and that the server is not known to use.
	foreign map[judge.Form]bool
	// counted has for each form the last request of which an answer has been handed out.
	counted map[judge.Form]int
	// provenUpTo is the number of requests after which the server has last been seen to answer.
	provenUpTo    int
	interruptions int
	retracted     []*target.Failure
}

func newSources(world *model.World) sources {
	return sources{
		unusedIDs: world.UnusedIDs(), looks: map[look]*history{}, layouts: map[uint32]bool{},
		foreign: map[judge.Form]bool{}, counted: map[judge.Form]int{},
	}
}

func (s *sources) lookOf(a *attempt) look {
	unused := slices.Contains(s.unusedIDs, a.read.ID)
	return look{
		Form: a.answer.Form(), allowed: a.read.Allowed(), forbidden: a.read.Forbidden(),
		unusedID: unused && a.read.Caller != nil, badID: !unused && a.read.Subject == nil,
		expected: a.expected(), aspects: a.answer.Aspects(),
	}
}

// selfEvident is true of an answer that no gateway can make up: the very account that was asked for.
func selfEvident(a *attempt) bool {
	return a.works() || a.answered() && a.expected() && a.answer.ShowsSubject()
}

func (s *sources) confirmed(a *attempt) bool {
	h := s.looks[s.lookOf(a)]
	return h != nil && h.confirmed && !s.foreign[a.answer.Form()]
}

func (s *sources) confirm(a *attempt) {
	if s.looks[s.lookOf(a)].confirmed = true; a.expected() && a.answer.Is4xx() {
		s.layouts[a.answer.Form().Layout] = true
	}
}

func (s *sources) inDoubt(a *attempt) bool {
	return a.failedControl() || a.answered() && !selfEvident(a) && !s.confirmed(a)
}

// alarming is true of an answer in doubt that is reason to pause.
func (s *sources) alarming(a *attempt) bool {
	return s.inDoubt(a) && (a.first != nil || !a.expected() || s.foreign[a.answer.Form()])
}

// likeTheServer reports an answer in the server's style: an account, an envelope, a crash or its kind of error page.
func (s *sources) likeTheServer(a *attempt) bool {
	form := a.answer.Form()
	return a.answer.HoldsAccount() || form.Code != 0 || form.Status == http.StatusInternalServerError ||
		s.layouts[form.Layout]
}

// proofsAmong leaves out an account that has also answered a request for another, as a canned page would.
func proofsAmong(sent []*attempt) []*attempt {
	misplaced := map[int64]bool{}
	for _, a := range sent {
		if a.answered() && !a.answer.ShowsSubject() && a.answer.ShowsKnownAccount() {
			misplaced[a.answer.ShownID()] = true
		}
	}
	return where(sent, func(a *attempt) bool { return selfEvident(a) && !misplaced[a.answer.ShownID()] })
}

// observe notes which looks have now been seen on both sides of a proof.
func (s *sources) observe(sent []*attempt) {
	open := where(sent, func(a *attempt) bool { return a.answered() && !selfEvident(a) && !s.confirmed(a) })
	for _, a := range open {
		h := s.looks[s.lookOf(a)]
		if h == nil {
			h = &history{}
			s.looks[s.lookOf(a)], s.inOrder = h, append(s.inOrder, h)
		}
		if h.first == nil || a.ended < h.first.ended {
			h.first = &attempt{ended: a.ended}
		}
	}
	for _, proof := range proofsAmong(sent) {
		s.provenUpTo = max(s.provenUpTo, proof.began)
		for _, h := range s.inOrder {
			if h.first != nil && h.first.precedes(proof) && (h.proof == nil || proof.ended < h.proof.ended) {
				h.proof = &attempt{ended: proof.ended}
			}
		}
	}
	for _, a := range open {
		h := s.looks[s.lookOf(a)]
		h.recurred = h.recurred || h.proof != nil && h.proof.precedes(a)
	}
}

// disown takes a form for a gateway's: its sightings so far show nothing about the server.
func (s *sources) disown(a *attempt) {
	form := a.answer.Form()
	s.foreign[form] = !s.likeTheServer(a)
	for l, h := range s.looks {
		if l.Form == form && !h.confirmed {
			*h = history{}
		}
	}
}

// retract notes that answers which were handed out since a request may have been a gateway's, as this one is.
func (s *sources) retract(a *attempt, since int, why *target.Failure) {
	if form := a.answer.Form(); s.counted[form] > since || s.foreign[form] && s.counted[form] > 0 {
		s.retracted = append(s.retracted, why)
	}
}

func (s *sources) awaitsProof() bool {
	for _, request := range s.counted {
		if request > s.provenUpTo {
			return true
		}
	}
	return false
}

func (s *sources) doubts() []*target.Failure {
	doubts := slices.Clone(s.retracted)
	for _, h := range s.inOrder {
		if h.doubt != nil && !h.confirmed {
			doubts = append(doubts, h.doubt)
		}
	}
	return doubts
}

// hasMilder reports that the same kind of request has also got an answer without some fault of this look.
func (s *sources) hasMilder(l look) bool {
	for other := range s.looks {
		sameKind := other.allowed == l.allowed && other.forbidden == l.forbidden && other.unusedID == l.unusedID &&
			other.badID == l.badID
		if sameKind && other.expected && l.aspects&^other.aspects != 0 {
			return true
		}
	}
	return false
}
