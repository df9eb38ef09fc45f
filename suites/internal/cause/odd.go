package cause

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
)

// explainOdd accounts for the misses of odd requests and of changes, unless a fault of the usual ones does.
func (f *finder) explainOdd(ctx context.Context, misses []tally.Miss, usual []*explanation) (found []*explanation) {
	spelled, stale := &group{symptom: symptom{class: other}}, &explanation{}
	for _, miss := range misses {
		a := miss.Answer
		plain := *a
		if strings.Contains(a.Read.Request().Path, "?details") {
			plain.Read.Query = model.DetailsTrue // the server may read it so
		}
		seen := f.symptoms(&plain)
		if a.Read.Change == nil { // it was let in, whether or not it got a body, or its id was misread
			seen = append(seen, occurrence{symptom: symptom{request: plain.Read.Kind(), class: admitted}})
			if a.ShowsKnownAccount() && !a.ShowsSubject() {
				seen = append(seen, occurrence{symptom: symptom{request: model.BadID, class: admitted}})
			}
		}
		i := slices.IndexFunc(usual, func(e *explanation) bool { return e.shows(seen) && e.predicts(plain.Read) })
		switch {
		case i >= 0:
			usual[i].misses = append(usual[i].misses, miss)
		case a.Read.Change != nil:
			stale.misses = append(stale.misses, miss)
		default:
			spelled.misses = append(spelled.misses, miss)
			spelled.occurrences = append(spelled.occurrences, occurrence{answer: a})
		}
	}
	if spelled.misses != nil {
		found = append(found, f.explainSpelled(ctx, spelled))
	}
	if stale.misses != nil {
		found = append(found, f.explainStale(stale))
	}
	return found
}

func (f *finder) explainSpelled(ctx context.Context, g *group) *explanation {
	wrong, what := answersOf(g.occurrences), "another form of a refused request"
	right := slices.DeleteFunc(slices.Clone(f.Session.Answers), func(a *judge.Answer) bool {
		return !a.Came() || a.Read.Spelling == nil || a.Read.Change != nil || slices.Contains(wrong, a)
	})
	anonymous := func(r model.Read) bool { return r.Caller == nil }
	switch len(answersWhere(wrong, anonymous)) {
	case len(wrong):
		what, right = what+" without credentials", answersWhere(right, anonymous)
	case 0:
		what, right = what+" by a good login", answersWhere(right, func(r model.Read) bool { return !anonymous(r) })
	}
	does := "lets through %s"
	if !slices.ContainsFunc(g.misses, func(m tally.Miss) bool { return m.Mismatches[0].Path == "status" }) {
		does = "gives an account away to %s"
	}
	e := f.newExplanation([]*group{g}, does, what, wrong, right)
	f.examine(ctx, e)
	return e
}

func (f *finder) explainStale(e *explanation) *explanation {
	conditional := true
	for _, miss := range e.misses {
		read := miss.Answer.Read
		e.places = appendNew(e.places, fmt.Sprintf(read.Change.Stale, f.Settle))
		conditional = conditional && read.Spelling != nil
	}
	e.does = "misses a change" + onlyIf(conditional, " if a request is conditional") + ": %s"
	for _, more := range e.places[1:min(6, len(e.places))] {
		e.note("also", more)
	}
	if more := len(e.places) - 1; more > 0 {
		e.does += fmt.Sprintf(" (and %d more like it)", more)
	}
	e.places, e.example = e.places[:1], e.misses[0]
	e.note("or else", "It only takes longer, and --settle can give it more time.")
	return e
}
