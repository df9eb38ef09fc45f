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

// explanation says what the server does wrong, and for which requests.
type explanation struct {
	groups      []*group
	failedCases []tally.FailedCase
	// These fields give the cause's sentence. Usually that is "the server" followed by `does`, such as "sends %s in
	// lower case", with `places` filling the %s. If `says` is set, it is the whole sentence instead.
	does, says string
	places     []string
	// guess is the transformation that the server seems to apply to a value. It is nil if the explanation is not about
	// a value.
	guess *transformation
	// wrong has the responses that show the fault. right has the responses that could have shown it, but do not.
	wrong, right []*judge.Response
	taken        map[*judge.Response]bool

	// These two fields give the end of the cause's sentence. `when` says which requests fail, as in "where the
	// requested account is locked". `state` says how the fault depends on other requests, as in "but only while
	// requests overlap".
	when  predicate
	state state

	evidence []report.Evidence
	// example is the failed test case that the report shows. curl replaces its curl line if the fault takes several
	// requests to reproduce.
	example tally.FailedCase
	curl    string
	// unsteady is true if the same request got both a right and a wrong response.
	unsteady bool
}

func (e *explanation) note(label, text string) {
	e.evidence = append(e.evidence, report.Evidence{Label: label, Text: text})
}

// newExplanation returns an explanation. The parameter `wrong` has the responses that show the fault, and `right` has
// comparable responses that do not.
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
	// The same request got both wrong and right responses. Use the right ones as counterexamples.
	if e.unsteady && len(right) == 0 {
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
	// Collect right responses to compare the wrong responses with. That makes no sense for a wrong port or for a
	// rejected login, so skip those two.
	if g.place != "url" && (g.class != other || g.detail == "") {
		right = f.others(g)
	}
	return []*explanation{f.newExplanation([]*group{g}, does, place, responsesOf(g.occurrences), right)}
}

// explainInverted looks for one fault behind two opposite symptoms: the server refuses allowed requests, and also
// accepts forbidden requests. For example, the server may check the rights of the wrong caller. explainInverted returns
// nil unless both symptoms occur and seem to have a common reason.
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

// examine finds out under which conditions the explained fault occurs, and may send more requests for that. It returns
// the conditions that fit.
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
		// Do not say which requests leak. The responses that seem right may leak as well, in a form that the suite
		// cannot recognise.
		e.when = nil
	case e.when == nil:
		f.suspectCache(e)
	case len(e.when) == 1 && len(e.when[0].clauses) == 1 && e.when[0].clauses[0].AsIf != "":
		e.note("hint", "The server acts as if it "+e.when[0].clauses[0].AsIf+".")
	}
	return found
}

// check tests the response to an extra request, which was sent only to investigate this fault. It uses the check of a
// requirement that the fault has broken for the same kind of request.
func (e *explanation) check(resp *judge.Response) tally.Outcome {
	for _, failed := range e.failedCases {
		if failed.Against == nil && failed.Response.Request.Kind() == resp.Request.Kind() {
			return failed.Row.Check(resp)
		}
	}
	return tally.Outcome{}
}

// fails reports whether the response to a repeated request breaks any requirement that the fault has broken. If those
// requirements all compare two responses, it cannot tell, and returns true.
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

// concerns reports whether a request could show the explained fault. For example, only a request with details=true can
// show a wrong tenantName. It is always false for an unclassified symptom, which cannot be recognised in a new
// response.
func (e *explanation) concerns(r model.Request) bool {
	return slices.ContainsFunc(e.groups, func(g *group) bool { return g.class != other && g.concerns(r) })
}

func (e *explanation) shows(seen []occurrence) bool {
	return slices.ContainsFunc(seen, func(s occurrence) bool {
		return slices.ContainsFunc(e.groups, func(g *group) bool { return g.symptom == s.symptom }) &&
			(e.guess == nil || e.guess.fits(s))
	})
}

// couldShow reports whether a right response could have shown the fault, and so is evidence against the explanation.
// For example, a name in lower case says nothing about a server that lower-cases names.
func (e *explanation) couldShow(resp *judge.Response) bool {
	return e.guess == nil || e.guess.wouldShow(e.groups[0].symptom, resp)
}

// predicts reports whether a request should fail too, going by this explanation. Without a condition, every request
// should.
func (e *explanation) predicts(r model.Request) bool { return e.when == nil || e.when.holds(r) }
