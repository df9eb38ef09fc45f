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
	var shared term
	if e.when, shared = separate(slices.Concat(ownFacts(wrong), f.factsFor(g.request), exceptions(right)), wrong,
		right); e.when == nil {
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
		e.mayBeDrift = notFound || g.class == denied || g.class == admitted && g.request == forbiddenRead
	}
	if g.class != denied && (g.class != admitted || g.request != forbiddenRead) {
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

// wording says what a symptom is. Its place is what another explanation may add to.
func (g *group) wording() (does, place string) {
	s, first := g.symptom, g.sightings[0]
	detail, request := literal(s.detail), string(s.request)
	if detail == brokenJSON {
		detail += literal(g.parseErrors())
	}
	switch s.class {
	case admitted:
		return "returns an account for %s", request
	case denied:
		return "refuses %s", request
	case wrongStatus, refusalStatus, unparsable:
		return "answers %s with " + detail, request
	case otherAccount:
		return "answers %s with another account than the one asked for", request
	case wrapped:
		return "sends %s " + detail, "the account"
	case respelled:
		return "writes keys " + detail + ", such as %s", fmt.Sprintf("%q for %q", first.got, first.want)
	case renamed:
		return "sends %s", s.place + " as " + s.detail
	case unasked:
		return "sends %s although details=true was not asked for", s.place
	case extra:
		return "adds the undocumented %s", s.place
	case fractions:
		return "writes %s with a fraction or an exponent", "whole numbers"
	case wrongHeader:
		return "answers %s " + detail + " " + s.place, request
	case noEnvelope:
		return "answers %s with " + detail + ", not with the error envelope", request
	case leaksSubject:
		what := strings.NewReplacer("an account", "the whole account", "its ", "the subject's ").Replace(detail)
		return "gives away " + what + " in the " + literal(s.place) + " when it refuses %s", request
	case leaksPassword:
		return "gives away " + detail + " in " + literal(s.place) + " when it answers %s", request
	default:
	}
	got, want := literal(fmt.Sprint(first.got)), literal(fmt.Sprint(first.want))
	if s.place == "url" {
		return "is reached on " + got + ", and must be on %s", want
	}
	return "sends " + got + " as %s, where a client expects " + want, s.place
}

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
			if other := func(a *judge.Answer) bool {
				return (a.Read.Caller == nil) != anonymous
			}; !slices.ContainsFunc(wrong, other) {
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

func (e *explanation) shows(seen []sighting) bool {
	return slices.ContainsFunc(seen, func(s sighting) bool {
		return slices.ContainsFunc(e.groups, func(g *group) bool { return g.symptom == s.symptom })
	})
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

// merged puts together the explanations that are one fault in several places.
func merged(explanations []*explanation) (causes [][]*explanation) {
	at := map[string]int{}
	for _, e := range explanations {
		if wider := slices.IndexFunc(explanations, e.isPartOf); wider >= 0 {
			explanations[wider].misses = append(explanations[wider].misses, e.misses...)
			continue
		}
		key := fmt.Sprint(e.does, e.when)
		if route, found := e.when.find(func(f fact) bool { return f.route }); e.state.kind != "" {
			key = e.state.kind
		} else if found {
			key = route.is
		} else if strings.Contains(e.does, "time zone") { // summer time makes its offset differ from place to place
			key = "time zone" + e.when.String()
		}
		if i, known := at[key]; known {
			causes[i] = append(causes[i], e)
		} else {
			at[key], causes = len(causes), append(causes, []*explanation{e})
		}
	}
	return causes
}

// isPartOf reports that the other accounts for it, as where the server does the same to a rarer sort of request.
func (e *explanation) isPartOf(other *explanation) bool {
	// A request that inherits a login is answered as that login is, in whatever way.
	if other.example.Answer != nil && other.example.Answer.Read.Caller == nil && other.state.kind == "earlier" {
		return e.state.kind != "earlier" && !slices.ContainsFunc(e.misses, func(m tally.Miss) bool {
			return m.Answer.Read.Caller != nil || m.Answer.Read.BadLogin != nil || len(e.groups) == 0 ||
				e.groups[0].class != refusalStatus
		})
	}
	rare := func(x *explanation) bool { return x.groups[0].request == oddQuery || x.groups[0].request == badID }
	return e.does == other.does && e.groups != nil && other.groups != nil && rare(e) && !rare(other) &&
		(e.when != nil || other.when != nil) &&
		!slices.ContainsFunc(e.misses, func(m tally.Miss) bool {
			return e.groups[0].request == badID && !other.predicts(m.Answer)
		})
}

func (e *explanation) whenText() string {
	switch {
	case e.state.kind != "":
		return ", " + e.state.text
	case e.when != nil:
		return " where " + e.when.String()
	case e.unexplained > 0:
		return fmt.Sprintf(", in %d of %d answers; no cause was found", e.wrong, e.wrong+e.unexplained)
	}
	return ""
}
