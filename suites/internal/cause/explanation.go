package cause

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// explanation says what the server does, and when.
type explanation struct {
	groups []*group
	misses []tally.Miss
	// does follows the words "the server", and has %s for the places.
	does   string
	places []string
	// when is empty if it always does so, or if nothing tells when.
	when condition
	// wrong counts the answers that show it, and unexplained the right ones that nothing tells from them.
	wrong, unexplained int
	// unsteady means that one and the same request was answered rightly and wrongly.
	unsteady bool
	// predicts reports whether it accounts for an answer that it was not inferred from.
	predicts func(*judge.Answer) bool
	state    state
	evidence []report.Evidence
	// example is the miss to show, and curl what shows it if a plain request does not.
	example tally.Miss
	curl    string

	mayBeDrift, mayBeOtherIDs bool
}

// newExplanation takes the answers that show what the server does, and those that speak against it always doing so.
func (f *finder) newExplanation(g *group, does, place string, wrong, right []*judge.Answer) *explanation {
	e := &explanation{groups: []*group{g}, does: does, places: []string{place}, wrong: len(wrong)}
	e.predicts = func(a *judge.Answer) bool {
		return e.when == nil || slices.ContainsFunc(e.when, func(t term) bool { return t.holds(a) })
	}
	isWrong, reads := map[*judge.Answer]bool{}, map[model.Read]bool{}
	for _, a := range wrong {
		isWrong[a], reads[a.Read] = true, true
	}
	e.misses = slices.DeleteFunc(slices.Clone(g.misses), func(m tally.Miss) bool { return !isWrong[m.Answer] })
	if all := f.others(g); slices.ContainsFunc(all, func(a *judge.Answer) bool { return reads[a.Read] }) &&
		g.class != other {
		if e.unsteady = true; len(right) == 0 {
			right = all
		}
	}
	if len(right) == 0 {
		return e
	}
	facts := slices.Concat(ownFacts(wrong), f.factsFor(g.request), exceptions(right))
	var shared term
	if e.when, shared = separate(facts, wrong, right); e.when == nil {
		e.unexplained = len(right)
	}
	if shared.facts != nil {
		text := fmt.Sprintf("%s, as in %d of %d right answers", shared, size(shared.right), len(right))
		e.evidence = append(e.evidence, report.Evidence{Label: "in each", Text: text})
	}
	return e
}

func (f *finder) explain(g *group) []*explanation {
	if g.class == wrongValue {
		return f.explainValues(g)
	}
	does, place := g.wording()
	wrong, right := answersOf(g.sightings), f.others(g)
	if g.class == other && g.place == "url" {
		right = nil // they were not asked
	}
	e := f.newExplanation(g, does, place, wrong, right)
	if (g.class == leaksSubject || g.class == leaksPassword) && !e.unsteady && len(e.when) != 1 {
		e.when, e.unexplained, e.evidence = nil, 0, nil // the others had nothing to give away that can be recognised
	}
	notFound := g.class == wrongStatus && wrong[0].Problems(judge.Code) == nil && wrong[0].ErrorCode() != 0
	e.mayBeOtherIDs = notFound
	if _, one := e.when.find(func(f fact) bool { return f.narrow }); one && g.overrules() {
		e.mayBeDrift = notFound || g.breaksAccessRule()
	}
	if !g.breaksAccessRule() {
		return []*explanation{e}
	}
	e.evidence = append(e.evidence, report.Evidence{Label: "the page", Text: pagesRule})
	if len(e.when) < 2 || e.mayBeDrift {
		return []*explanation{e}
	}
	// No one change of the rule fits, so each term is taken for a fault of its own.
	return each(e.when, func(t term) *explanation {
		one := *e
		one.when, one.wrong, one.predicts = condition{t}, size(t.wrong), t.holds
		one.misses = slices.DeleteFunc(slices.Clone(e.misses), func(m tally.Miss) bool { return !t.holds(m.Answer) })
		return &one
	})
}

func (e *explanation) shows(seen []sighting) bool {
	return slices.ContainsFunc(seen, func(s sighting) bool {
		return slices.ContainsFunc(e.groups, func(g *group) bool { return g.symptom == s.symptom })
	})
}
