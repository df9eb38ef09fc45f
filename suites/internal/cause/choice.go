package cause

import (
	"cmp"
	"maps"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// explainValues picks, again and again, the change that fits the most wrong values and the fewest right ones
// against it.
func (f *finder) explainValues(g *group) (found []*explanation) {
	const mostChanges, examples = 2, 3
	right, open := f.others(g), g.sightings
	for len(open) > 0 {
		best := change{
			"sends wrong values as %s, which no one change explains", func(sighting) bool { return true }, true,
		}
		var bestAgainst []*judge.Answer
		bestScore := 0
		for i := 0; i < len(open) && len(found) < mostChanges; i += 1 + len(open)/examples {
			for _, guess := range guesses(open[i]) {
				fitting := count(open, guess.fits)
				// A guess that leaves much over explains nothing.
				if 2*fitting < bestScore || 4*fitting < len(open) || fitting < len(open) && guess.vague {
					continue
				}
				against := contradicting(guess, g.symptom, right)
				if score := 2*fitting + 1 - min(1, len(against)); score > bestScore {
					best, bestAgainst, bestScore = guess, against, score
				}
			}
		}
		fitted := slices.DeleteFunc(slices.Clone(open), func(s sighting) bool { return !best.fits(s) })
		open = slices.DeleteFunc(slices.Clone(open), best.fits)
		if bestScore == 0 {
			best.does = cmp.Or(lookUpTable(fitted), best.does)
			// it had nothing to get wrong
			bestAgainst = slices.DeleteFunc(slices.Clone(right), func(a *judge.Answer) bool {
				return g.request == allowedRead && isEmpty(expected(a.Read.Subject, g.place)) &&
					!isEmpty(fitted[0].want)
			})
		}
		e := f.newExplanation(g, best.does, g.place, answersOf(fitted), bestAgainst)
		if e.mayBeDrift = best.vague && subjectsOf(fitted) <= 3 && g.request == allowedRead; g.place == "$.userName" &&
			best.vague {
			e.mayBeOtherIDs = true
		}
		found = append(found, e)
	}
	return found
}

// lookUpTable describes wrong values that stand for a few right ones, each always for the same. Else it is "".
func lookUpTable(all []sighting) string {
	table := map[string]string{}
	for _, s := range all {
		want, got := shorten(show(s.want)), shorten(show(s.got))
		if known, seen := table[want]; seen && known != got || !seen && len(table) == 2 {
			return ""
		}
		table[want] = got
	}
	pairs := each(slices.Sorted(maps.Keys(table)), func(want string) string { return table[want] + " for " + want })
	return "sends " + literal(joined(pairs)) + " in %s"
}

// contradicting returns the right answers that the change would have made wrong.
func contradicting(guess change, s symptom, right []*judge.Answer) (against []*judge.Answer) {
	for _, a := range right {
		if s.request != allowedRead || slices.ContainsFunc(expectedAll(a.Read.Subject, s.place), func(want any) bool {
			return !guess.fits(sighting{symptom: s, answer: a, want: want, got: want})
		}) {
			against = append(against, a)
		}
	}
	return against
}

func answersOf(all []sighting) []*judge.Answer {
	return slices.Compact(each(all, func(s sighting) *judge.Answer { return s.answer }))
}

func subjectsOf(all []sighting) int {
	subjects := map[*model.Account]bool{}
	for _, s := range all {
		subjects[s.answer.Read.Subject] = true
	}
	return len(subjects)
}
