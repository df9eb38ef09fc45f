package cause

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// explanation says what the server does, and when.
type explanation struct {
	groups      []*group
	failedCases []tally.FailedCase
	// does follows the words "the server", and has %s for the places. With says, that is the whole sentence instead.
	does, says string
	places     []string
	// guess is the change that it says is made to a value, if it says one.
	guess *transformation
	// wrong are the responses that show it, and right those that could have and do not.
	wrong, right []*judge.Response
	taken        map[*judge.Response]bool

	// One of these may end the sentence.
	when  predicate
	state state

	evidence []report.Evidence
	// example is the miss to show, and curl what shows it if a plain request does not.
	example tally.FailedCase
	curl    string
	// unsteady means that one and the same request was answered rightly and wrongly.
	unsteady bool
}

func (e *explanation) note(label, text string) {
	e.evidence = append(e.evidence, report.Evidence{Label: label, Text: text})
}

// newExplanation takes the responses that show what the server does, and those that speak against it always doing so.
func (f *finder) newExplanation(groups []*group, does, place string, wrong, right []*judge.Response) *explanation {
	e := &explanation{groups: groups, does: does, places: []string{place}, wrong: wrong, right: right}
	isWrong, reads := map[*judge.Response]bool{}, map[model.Request]bool{}
	for _, resp := range wrong {
		isWrong[resp], reads[resp.Request] = true, true
	}
	for _, g := range groups {
		for _, failed := range g.failedCases {
			if isWrong[failed.Response] {
				e.failedCases = append(e.failedCases, failed)
			}
		}
		if g.class != other &&
			slices.ContainsFunc(f.others(g), func(resp *judge.Response) bool { return reads[resp.Request] }) {
			e.unsteady = true
		}
	}
	if e.unsteady && len(right) == 0 { // whatever a guess would do to them, those responses were right
		e.right = f.others(groups[0])
	}
	return e
}

func (f *finder) explain(g *group) []*explanation {
	if g.class == wrongValue {
		return f.explainValues(g)
	}
	does, place := g.wording()
	var right []*judge.Response
	if g.place != "url" && (g.class != other || g.detail == "") { // the others have neither that port nor that login
		right = f.others(g)
	}
	return []*explanation{f.newExplanation([]*group{g}, does, place, responsesOf(g.occurrences), right)}
}

// explainTurned returns one explanation for the allowed requests that are refused and the forbidden ones that are not,
// or nil unless one term fits both.
func (f *finder) explainInverted(ctx context.Context) *explanation {
	groups := lists.Filter(f.groups, func(g *group) bool { return g.breaksAccessRule() })
	if len(groups) < 2 {
		return nil
	}
	e := f.newExplanation(groups, "refuses an allowed request and returns an account for %s", "a forbidden one",
		responsesOf(slices.Concat(groups[0].occurrences, groups[1].occurrences)),
		slices.Concat(f.others(groups[0]), f.others(groups[1])))
	if len(e.failedCases) == 0 {
		return nil
	}
	if found := f.examine(ctx, e); e.state.kind == stateless && (len(found.rivals) == 0 || len(found.rivals[0]) > 1) {
		return nil
	}
	return e
}

// examine finds out when the server does what the explanation says, and returns what fits.
func (f *finder) examine(ctx context.Context, e *explanation) fit {
	e.example = simplest(e.failedCases)
	f.examineState(ctx, e)
	f.takeInquired(e)
	if e.state.kind != stateless || len(e.right) == 0 {
		return fit{}
	}
	found := f.inquire(ctx, e)
	e.when = e.stated(found.rivals)
	leak := e.groups[0].class == leaksAccount || e.groups[0].class == leaksPassword
	switch {
	case leak && (len(e.when) != 1 || e.when[0].cost() > len(e.when[0].clauses)):
		e.when = nil // the others may have had nothing to give away that can be recognised
	case e.when == nil:
		f.noteHistory(e)
	case len(e.when) == 1 && len(e.when[0].clauses) == 1 && e.when[0].clauses[0].AsIf != "":
		e.note("hint", "The server acts as if it "+e.when[0].clauses[0].AsIf+".")
	}
	return found
}

// check has a new response judged by a spec that has missed for a request of its kind.
func (e *explanation) check(resp *judge.Response) tally.Outcome {
	for _, failed := range e.failedCases {
		if failed.Against == nil && failed.Response.Request.Kind() == resp.Request.Kind() {
			return failed.Row.Check(resp)
		}
	}
	return tally.Outcome{}
}

// fails reports a new response that is wrong by a spec which has missed for a request of its kind. It is true of any
// response if only comparisons have missed, since those cannot say which of two responses is the wrong one.
func (e *explanation) fails(resp *judge.Response) bool {
	var rows []*tally.Row
	for _, failed := range e.failedCases {
		if failed.Against == nil && failed.Response.Request.Kind() == resp.Request.Kind() {
			rows = appendNew(rows, failed.Row)
		}
	}
	return rows == nil ||
		slices.ContainsFunc(rows, func(row *tally.Row) bool { return row.Check(resp).Mismatches != nil })
}

func (e *explanation) hasFailed() bool {
	return slices.ContainsFunc(e.failedCases,
		func(failed tally.FailedCase) bool { return failed.Row.Result().Status == report.Failed })
}

// concerns reports a request of the sort whose responses it is about.
func (e *explanation) concerns(r model.Request) bool {
	return slices.ContainsFunc(e.groups, func(g *group) bool { return g.class != other && g.concerns(r) })
}

func (e *explanation) shows(seen []occurrence) bool {
	return slices.ContainsFunc(seen, func(s occurrence) bool {
		return slices.ContainsFunc(e.groups, func(g *group) bool { return g.symptom == s.symptom }) &&
			(e.guess == nil || e.guess.fits(s))
	})
}

// couldShow is false for a right response whose value the guess would leave as it is.
func (e *explanation) couldShow(resp *judge.Response) bool {
	return e.guess == nil || e.guess.wouldShow(e.groups[0].symptom, resp)
}

// predicts reports whether it accounts for a request that it was not inferred from.
func (e *explanation) predicts(r model.Request) bool { return e.when == nil || e.when.holds(r) }
