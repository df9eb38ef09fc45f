package cause

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// state is how a fault depends on other requests. Its kind is "" if it does not.
type state struct{ kind, text string }

// examineState repeats a missed request alone, and then in company. It sends good logins only.
func (f *finder) examineState(ctx context.Context, e *explanation) {
	e.example = simplest(e.misses)
	a := e.example.Answer
	earlier, remembered := e.when.find(func(f fact) bool { return f.history != nil })
	if remembered {
		e.curl = f.Client.Curl(earlier.earlier(a).Read.Request(), a.Read.Request())
	}
	failed := slices.ContainsFunc(e.misses, func(m tally.Miss) bool { return m.Row.Result().Status == report.Failed })
	if failed && a.Read.Caller != nil && !a.LikeBadLogin && e.groups[0].class != other && f.probe(ctx, e, a) {
		return
	}
	paired := slices.IndexFunc(e.misses, func(m tally.Miss) bool { return m.Answer.After != nil })
	switch {
	case remembered || !e.unsteady:
	case paired >= 0:
		e.example = e.misses[paired]
		a = e.example.Answer
		e.state = state{"earlier", "but only right after a good login on the same connection"}
		e.curl = f.Client.Curl(a.After.Request(), a.Read.Request())
	default:
		e.state = state{"sometimes", "on some tries only: the same request was also answered rightly"}
		e.curl = f.Client.CurlOften(false, a.Read.Request())
	}
}

// probe reports whether it has found that the fault depends on something besides the request.
func (f *finder) probe(ctx context.Context, e *explanation, a *judge.Answer) bool {
	shows := func(again *judge.Answer) bool { return again.Came() && e.shows(f.symptoms(again)) }
	tries := 4
	if e.unsteady || e.unexplained > 0 || e.when != nil {
		tries = min(60, 12+4*e.unexplained/e.wrong) // enough to see a rare fault again
	}
	hits := 0
	f.Session.Alone(ctx, a.Read) // this one still comes right after another request
	for range tries {
		again := f.Session.Alone(ctx, a.Read)
		if shows(again) {
			hits++
		} else if !again.Came() || again.LikeBadLogin || !f.isUsual(again) {
			return false // something else has answered
		}
	}
	if hits == tries {
		return false
	}
	request := a.Read.Request()
	e.curl, e.mayBeDrift, e.mayBeOtherIDs = f.Client.CurlOften(false, request), false, false
	e.evidence = append(e.evidence, report.Evidence{
		Label: "alone", Text: fmt.Sprintf("wrong in %d of %d tries, each on a new connection", hits, tries),
	})
	if hits > 0 {
		e.state = state{"sometimes", "on some tries only, as when one node of several is wrong"}
		return true
	}
	neighbours := f.neighbours(a)
	for _, before := range neighbours {
		if follows := func() bool { return shows(f.Session.Alone(ctx, before, a.Read)) }; follows() {
			if !follows() { // once may be chance
				continue
			}
			e.state, e.curl = state{"earlier", "but only right after another request"},
				f.Client.Curl(before.Request(), request)
			return true
		}
	}
	for _, beside := range slices.Repeat(neighbours, 2) {
		if slices.ContainsFunc(f.Session.Together(ctx, slices.Repeat([]model.Read{a.Read, beside, beside}, 6)), shows) {
			e.state, e.curl = state{"overlap", "but only while requests overlap"},
				f.Client.CurlOften(true, request, beside.Request())
			return true
		}
	}
	e.state = state{"overlap", "but only amid other requests; it could not be had again"}
	return true
}

// isUsual reports an answer of a form that the run has seen from the server.
func (f *finder) isUsual(a *judge.Answer) bool {
	return a.ShowsSubject() ||
		slices.ContainsFunc(f.answers, func(seen *judge.Answer) bool { return seen.Form() == a.Form() })
}

// neighbours returns the reads with good logins that went out closest to an answer's own.
func (f *finder) neighbours(a *judge.Answer) (reads []model.Read) {
	const most = 12
	distance := func(b *judge.Answer) int32 { return max(b.Began-a.Began, a.Began-b.Began) }
	near := slices.DeleteFunc(slices.Clone(f.answers), func(b *judge.Answer) bool {
		return b.Read.Caller == nil || b.LikeBadLogin || b.Read == a.Read || distance(b) > 4*most
	})
	slices.SortStableFunc(near, func(b, c *judge.Answer) int { return cmp.Compare(distance(b), distance(c)) })
	if a.After != nil {
		reads = append(reads, *a.After)
	}
	for _, b := range near {
		if !slices.Contains(reads, b.Read) && len(reads) < most {
			reads = append(reads, b.Read)
		}
	}
	return reads
}
