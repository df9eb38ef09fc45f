package cause

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
)

// explainValues explains the wrong values of one property, by guessing what the server does to them, such as
// lower-casing. It makes two guesses at most. The values that fit no guess share a general explanation, such as "sends
// wrong values as $.userName".
func (f *finder) explainValues(g *group) (found []*explanation) {
	const mostChanges = 2
	open := g.occurrences
	for len(open) > 0 {
		var best *transformation
		if len(found) < mostChanges {
			best = bestGuess(open, g.symptom, f.others(g))
		}
		if best == nil {
			does := cmp.Or(lookUpTable(open), "sends wrong values as %s")
			best = &transformation{does: does, fits: func(occurrence) bool { return true }, vague: true, none: true}
			best.onlyFilled = !slices.ContainsFunc(open, func(s occurrence) bool { return isEmpty(s.want) })
		}
		fitted := lists.Filter(open, best.fits)
		open = lists.Filter(open, func(s occurrence) bool { return !best.fits(s) })
		against := lists.Filter(f.others(g), func(resp *judge.Response) bool {
			return best.wouldShow(g.symptom, resp)
		})
		e := f.newExplanation([]*group{g}, best.does, g.place, responsesOf(fitted), against)
		e.guess = best
		found = append(found, e)
	}
	return found
}

// bestGuess returns the transformation, such as lower-casing, that explains the most wrong values. It returns nil if
// none explains at least a quarter of them. In a tie, it prefers a transformation that no right response contradicts.
func bestGuess(wrong []occurrence, s symptom, right []*judge.Response) (best *transformation) {
	const examples = 3
	bestScore := 0
	for i := 0; i < len(wrong); i += 1 + len(wrong)/examples {
		for _, guess := range guesses(wrong[i]) {
			fitting := count(wrong, guess.fits)
			// Skip a guess that fits too few of the wrong values.
			if 2*fitting < bestScore || 4*fitting < len(wrong) || fitting < len(wrong) && guess.vague {
				continue
			}
			score := 2 * fitting
			if !slices.ContainsFunc(right, func(resp *judge.Response) bool { return guess.wouldShow(s, resp) }) {
				score++
			}
			if score > bestScore {
				best, bestScore = &guess, score
			}
		}
	}
	return best
}

// lookUpTable describes wrong values that follow a small fixed mapping, such as "sends 2 for 1". It returns "" if there
// is no such mapping.
func lookUpTable(all []occurrence) string {
	table := map[string]string{}
	for _, s := range all {
		want, got := s.shown(s.want), s.shown(s.got)
		known, seen := table[want]
		if typeName(s.want) == anArray || seen && known != got || !seen && len(table) == 2 {
			return ""
		}
		table[want] = got
	}
	pairs := each(slices.Sorted(maps.Keys(table)), func(want string) string { return table[want] + " for " + want })
	return "sends " + literal(describe.List(pairs)) + " in %s"
}

// wouldShow reports whether this transformation would have made a right response wrong. If so, that response is
// evidence against it.
func (c transformation) wouldShow(s symptom, resp *judge.Response) bool {
	if s.request != model.AllowedRequest {
		return true
	}
	return slices.ContainsFunc(expectedAll(resp.Request.Account, s.place), func(want any) bool {
		if c.none {
			return !c.onlyFilled || !isEmpty(want)
		}
		return !c.fits(occurrence{symptom: s, response: resp, want: want, got: want})
	})
}

func responsesOf(all []occurrence) []*judge.Response {
	return slices.Compact(each(all, func(s occurrence) *judge.Response { return s.response }))
}
