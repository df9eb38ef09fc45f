package cause

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
)

// These bound the reads that test the conditions of a run's causes.
const (
	mostInquiryReads = 400
	mostRounds       = 6
	readsInARound    = 40
)

// inquire finds what tells the wrong answers from the right ones. After a failure it sends the reads that could refute
// the simplest fit or tell it from a rival, until none is left.
func (f *finder) inquire(ctx context.Context, e *explanation) fit {
	found := separate(e.wrong, e.right)
	for round := 0; round < mostRounds && len(found.rivals) > 0 && e.hasFailed(); round++ {
		reads := e.tellingReads(found, f.unasked(e))
		reads = reads[:min(len(reads), readsInARound, mostInquiryReads-f.inquiries)]
		if len(reads) == 0 {
			break
		}
		f.inquiries += len(reads)
		for i, a := range f.Session.Together(ctx, session.Probes(false, reads...)) {
			f.inquired[reads[i]] = a
		}
		f.takeInquired(e)
		found = separate(e.wrong, e.right)
	}
	return found
}

// unasked returns the reads of the explanation's sort that the fixture allows and that have no answer yet.
func (f *finder) unasked(e *explanation) []model.Read {
	const mostConsidered = 5000
	return slices.DeleteFunc(f.World.AllReads(mostConsidered), func(r model.Read) bool {
		_, asked := f.inquired[r]
		return asked || f.Session.Known(r) != nil || !e.concerns(r) || f.leftOut[r.Subject]
	})
}

// takeInquired sorts the answers to all inquiries so far, also to those for other causes, into wrong and right.
func (f *finder) takeInquired(e *explanation) {
	if e.taken == nil {
		e.taken = map[*judge.Answer]bool{nil: true}
	}
	for _, a := range f.inquired {
		if e.taken[a] || !a.Came() || !e.concerns(a.Read) {
			continue
		}
		e.taken[a] = true
		seen := f.symptoms(a)
		switch {
		case e.shows(seen):
			e.wrong = append(e.wrong, a)
		case !slices.ContainsFunc(seen, occurrence.overrules) && e.couldShow(a):
			e.right = append(e.right, a)
		}
	}
}

// tellingReads picks from the unasked reads, the most telling first.
func (e *explanation) tellingReads(found fit, unasked []model.Read) (reads []model.Read) {
	const mostRivals, accountsEachSide = 20, 6
	want := func(telling func(model.Read) bool) bool {
		if slices.ContainsFunc(reads, telling) {
			return false
		}
		i := slices.IndexFunc(unasked, telling)
		if i >= 0 {
			reads = append(reads, unasked[i])
		}
		return i >= 0
	}
	best := found.rivals[0]
	for _, rival := range found.rivals[1:min(mostRivals, len(found.rivals))] {
		want(func(r model.Read) bool { return rival.holds(r) != best.holds(r) })
	}
	// What all the wrong answers share may be part of the reason, although the fit does without it.
	for _, shared := range found.shared {
		want(func(r model.Read) bool { return best.holds(r) && !shared.holds(r) })
	}
	// Each clause is tried with more accounts on both of its sides.
	spread := func(side func(model.Read) bool, known []*judge.Answer) {
		known = answersWhere(known, side)
		callers, subjects := accountsIn(known, model.OfCaller), accountsIn(known, model.OfSubject)
		for _, r := range unasked {
			newCaller := len(callers) < accountsEachSide && !slices.Contains(callers, r.Caller)
			newSubject := len(subjects) < accountsEachSide && !slices.Contains(subjects, r.Subject)
			if (newCaller || newSubject) && side(r) && want(func(other model.Read) bool { return other == r }) {
				callers, subjects = appendNew(callers, r.Caller), appendNew(subjects, r.Subject)
			}
		}
	}
	for _, t := range best {
		spread(t.holds, e.wrong)
		for i := range t.clauses {
			others := slices.Delete(slices.Clone(t.clauses), i, i+1)
			spread(func(r model.Read) bool { return allHold(others, r) && !best.holds(r) }, e.right)
		}
	}
	return reads
}

func appendNew[T comparable](list []T, entry T) []T {
	if slices.Contains(list, entry) {
		return list
	}
	return append(list, entry)
}
