package cause

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// explainOdd accounts for the misses of odd requests and of changes, unless a fault of the usual ones does.
func (f *finder) explainOdd(misses []tally.Miss, usual []*explanation) (found []*explanation) {
	spelled, stale := &group{symptom: symptom{request: spelledRead}}, &explanation{}
	for _, miss := range misses {
		a := miss.Answer
		plain := *a
		if strings.Contains(a.Read.Request().Path, "?details") {
			plain.Read.Query = model.DetailsTrue // the server may read it so
		}
		seen := f.symptoms(&plain)
		if a.Read.Change == nil { // it was let in, whether or not it got a body, or its id was misread
			seen = append(seen, sighting{symptom: symptom{request: kindOf(plain.Read), class: admitted}})
			if a.ShowsKnownAccount() && !a.ShowsSubject() {
				seen = append(seen, sighting{symptom: symptom{request: badID, class: admitted}})
			}
		}
		switch i := slices.IndexFunc(usual, func(e *explanation) bool { return e.shows(seen) && e.predicts(&plain) }); {
		case i >= 0:
			usual[i].misses = append(usual[i].misses, miss)
		case a.Read.Change != nil:
			stale.misses = append(stale.misses, miss)
		default:
			spelled.misses, spelled.sightings = append(spelled.misses, miss),
				append(spelled.sightings, sighting{answer: a})
		}
	}
	if wrong := answersOf(spelled.sightings); len(wrong) > 0 {
		right := slices.DeleteFunc(slices.Clone(f.Session.Answers), func(a *judge.Answer) bool {
			return !a.Came() || a.Read.Spelling == nil || a.Read.Change != nil || slices.Contains(wrong, a)
		})
		who := ""
		for anonymous, text := range map[bool]string{true: " without credentials", false: " by a good login"} {
			other := func(a *judge.Answer) bool { return (a.Read.Caller == nil) != anonymous }
			if !slices.ContainsFunc(wrong, other) {
				who, right = text, slices.DeleteFunc(right, other)
			}
		}
		does := "lets through %s"
		if !slices.ContainsFunc(spelled.misses, func(m tally.Miss) bool { return m.Mismatches[0].Path == "status" }) {
			does = "gives an account away to %s"
		}
		found = append(found, f.newExplanation(spelled, does, string(spelledRead)+who, wrong, right))
	}
	if stale.misses != nil {
		found = append(found, f.explainStale(stale))
	}
	return found
}

func (f *finder) explainStale(e *explanation) *explanation {
	conditional := true
	for _, miss := range e.misses {
		read := miss.Answer.Read
		if text := fmt.Sprintf(read.Change.Stale, f.Settle); !slices.Contains(e.places, text) {
			e.places = append(e.places, text)
		}
		conditional = conditional && read.Spelling != nil
	}
	e.does = "misses a change" + where(conditional, " if a request is conditional") + ": %s"
	for _, more := range e.places[1:min(6, len(e.places))] {
		e.evidence = append(e.evidence, report.Evidence{Label: "also", Text: more})
	}
	if more := len(e.places) - 1; more > 0 {
		e.does += fmt.Sprintf(" (and %d more like it)", more)
	}
	e.places = e.places[:1]
	e.evidence = append(e.evidence, report.Evidence{
		Label: "or else", Text: "It only takes longer, and --settle can give it more time.",
	})
	return e
}
