// Package cause turns missed cases into causes: what the server does instead, inferred from its responses.
//
// Each response has symptoms. Responses with one symptom make a group, a group gets one or more
// explanations, each is tested with more requests, and explanations that say the same become one cause.
package cause

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Run is what the causes are inferred from.
type Run struct {
	Describer describe.Describer
	Client    *target.Client
	World     *model.World
	Session   *session.Session
	Table     *tally.Table
	Settle    time.Duration
	// Drift and OtherIDs are advice for causes that a fixture file could explain too. Each may be "".
	Drift, OtherIDs string
	// KeptChanges has what the other operations show to have changed in the accounts of a kept fixture.
	KeptChanges map[*model.Account][]string
	// ShownWrongly has the values of a provisioned fixture that the other operations do not show as they were sent.
	ShownWrongly []live.Difference
	// IDsFile is the map of --ids, or "".
	IDsFile string
}

// mostGroups bounds the work for a server that is wrong in ever new places.
const mostGroups = 40

// group is the responses that have one symptom.
type group struct {
	symptom
	occurrences []occurrence
	has         map[*judge.Response]bool
	misses      []tally.Miss
	others      []*judge.Response
}

// sighting is a symptom that a response has.
type sighting struct {
	response *judge.Response
	symptom
}

type finder struct {
	Run
	// responses are those to the usual requests that a spec has judged, and missed those that it has not passed.
	responses []*judge.Response
	missed    map[*judge.Response]bool
	// overruled has the responses whose status or body leaves nothing else to see.
	overruled map[*judge.Response]symptom
	tainted   map[sighting]bool
	// refusals has the form in which the server refuses most forbidden requests.
	refusals map[judge.Form]int
	groups   []*group
	// misses are those that are yet to be explained, and leftOut the requested accounts whose responses explain
	// nothing.
	misses  []tally.Miss
	leftOut map[*model.Account]bool
	// inquired has the responses to the requests that test conditions, and inquiries counts those.
	inquired  map[model.Request]*judge.Response
	inquiries int
}

// Find returns the causes of the misses that no waiver covers. It sends requests only if a requirement has failed.
func Find(ctx context.Context, run Run) []report.Cause {
	if len(run.Table.Misses) == 0 {
		return nil
	}
	f := &finder{
		Run:       run,
		overruled: map[*judge.Response]symptom{},
		refusals:  map[judge.Form]int{},
		tainted:   map[sighting]bool{},
		missed:    map[*judge.Response]bool{},
		misses:    slices.Clone(run.Table.Misses),
		leftOut:   map[*model.Account]bool{},
		inquired:  map[model.Request]*judge.Response{},
	}
	var faults [][]*explanation
	if e := f.explainByIDs(); e != nil {
		faults = append(faults, []*explanation{e})
	}
	unusual := f.sortMisses(f.observe())
	usual := f.explainUsual(ctx)
	return f.inOrder(append(faults, merged(append(usual, f.explainUnusual(ctx, unusual, usual)...))...))
}

func (f *finder) explainUsual(ctx context.Context) (found []*explanation) {
	turned := f.explainTurned(ctx)
	if turned != nil {
		found = append(found, turned)
	}
	for _, g := range f.groups {
		if len(g.misses) == 0 || turned != nil && g.breaksAccessRule() {
			continue
		}
		for _, e := range f.explain(g) {
			if len(e.misses) > 0 {
				f.examine(ctx, e)
				found = append(found, f.byRequirement(e)...)
			}
		}
	}
	return found
}

// observe puts the responses that have missed into the groups of their symptoms, and returns those for each response.
func (f *finder) observe() map[*judge.Response][]membership {
	for _, miss := range f.misses {
		f.missed[miss.Response], f.missed[miss.Against] = true, true
	}
	refused := 0
	for _, a := range slices.Concat(f.Session.Responses(), f.Session.Incidental(), f.Session.Resent()) {
		if isUsual(a) && f.Session.Counts(a) &&
			(f.missed[a] || f.Table.Passed(a) && !f.leftOut[a.Request.Account]) {
			f.responses = append(f.responses, a)
			if a.Request.Forbidden() && a.Is4xx() {
				f.refusals[a.Form()]++
				refused++
			}
		}
	}
	maps.DeleteFunc(f.refusals, func(_ judge.Form, n int) bool { return 2*n < refused })
	in := map[*judge.Response][]membership{}
	for _, a := range f.responses {
		for _, s := range f.symptoms(a) {
			if s.overrules() {
				f.overruled[a] = s.symptom
			}
			// Without a miss, as under a waiver or a filter, it is an example of neither side.
			f.tainted[sighting{a, s.symptom}] = true
			if f.missed[a] {
				in[a] = append(in[a], membership{f.add(s), s.covers})
			}
		}
	}
	// The responses around a change are no usual ones, but the search for passwords judges them too.
	for _, miss := range f.misses {
		a := miss.Response
		if a.Aside && a.Request.Variant == nil && in[a] == nil {
			for _, s := range passwordsIn(a).all {
				in[a] = append(in[a], membership{f.add(s), s.covers})
			}
		}
	}
	return in
}

// isUsual also takes a wrong password that was sent as a request variant.
func isUsual(a *judge.Response) bool {
	return a.Came() && (!a.Aside || a.Request.Variant == nil && a.Request.Change == nil && a.Request.BadLogin != nil)
}

// membership is a group that a response is in, with the places of the mismatches that this accounts for.
type membership struct {
	*group
	covers []string
}

func (p membership) accountsFor(m judge.Mismatch) bool {
	if p.class == leaksPassword || m.IsPassword() {
		return p.class == leaksPassword && slices.Contains(p.covers, m.Path)
	}
	return p.overrules() && m.Path != "url" || slices.ContainsFunc(p.covers, func(place string) bool {
		return within(m.Path, place) || within(place, m.Path)
	})
}

func within(path, outer string) bool {
	rest, starts := strings.CutPrefix(path, outer)
	return starts && (rest == "" || rest[0] == '.' || rest[0] == '[')
}

func (f *finder) add(s occurrence) *group {
	isItsGroup := func(g *group) bool { return g.symptom == s.symptom }
	if len(f.groups) >= mostGroups && !slices.ContainsFunc(f.groups, isItsGroup) {
		s.symptom = symptom{class: other, place: "yet other places"}
	}
	i := slices.IndexFunc(f.groups, isItsGroup)
	if i < 0 {
		i, f.groups = len(f.groups), append(f.groups, &group{symptom: s.symptom, has: map[*judge.Response]bool{}})
	}
	g := f.groups[i]
	s.covers = nil
	g.occurrences, g.has[s.response] = append(g.occurrences, s), true
	return g
}

// sortMisses gives each miss to the groups that account for it. It returns those of request variants and of changes.
func (f *finder) sortMisses(in map[*judge.Response][]membership) (unusual []tally.Miss) {
	for _, miss := range f.misses {
		request := miss.Response.Request
		if request.Variant != nil || request.Change != nil || request.Jar != nil || f.isRightInEnglish(miss) {
			unusual = append(unusual, miss)
			continue
		}
		var groups []*group
		for _, m := range miss.Mismatches {
			found, blamed := f.groupFor(in, miss, m)
			if !slices.Contains(groups, found) {
				groups = append(groups, found)
				share := miss
				share.Response = blamed
				found.misses = append(found.misses, share)
			}
		}
	}
	return unusual
}

// groupFor also says which response is at fault, since a comparison may miss because of the other one.
func (f *finder) groupFor(
	in map[*judge.Response][]membership, miss tally.Miss, m judge.Mismatch,
) (*group, *judge.Response) {
	suspects := []*judge.Response{miss.Response, miss.Against}
	// An unused id is not found, rather than refused, by a server that lets an anonymous caller in.
	if request := miss.Response.Request; request == (model.Request{ID: request.ID}) {
		existing := f.Session.Known(model.Request{Account: f.World.BestRequest().Account})
		if f.overruled[existing].request != "" {
			suspects = []*judge.Response{existing}
		}
	}
	for _, a := range suspects {
		if i := slices.IndexFunc(in[a], func(p membership) bool { return p.accountsFor(m) }); i >= 0 {
			return in[a][i].group, a
		}
	}
	s := occurrence{
		symptom:  symptom{miss.Response.Request.Kind(), other, withoutIndexes(m.Path), ""},
		response: miss.Response,
	}
	s.want, s.got = m.Expected, m.Actual
	if a := miss.Response; a.LikeBadLogin && a.Request.Allowed() {
		s.detail = f.World.TraitOf(a.Request.Caller).Text
	}
	return f.add(s), miss.Response
}

// others returns the responses that could have had a group's symptom, and have passed instead.
func (f *finder) others(g *group) []*judge.Response {
	if g.others != nil {
		return g.others
	}
	for _, a := range f.responses {
		_, overruled := f.overruled[a]
		if f.passed(g, a) && !overruled && g.concerns(a.Request) && (!a.Aside || g.class == admitted) {
			g.others = append(g.others, a)
		}
	}
	g.others = slices.Clip(g.others)
	return g.others
}

// passed goes by the requirements that have missed where no symptom tells what is wrong.
func (f *finder) passed(g *group, a *judge.Response) bool {
	if g.class == other {
		return !g.has[a] && slices.ContainsFunc(g.misses, func(m tally.Miss) bool { return m.Row.Passed(a) })
	}
	return f.Table.Passed(a) && !g.has[a] && !f.tainted[sighting{a, g.symptom}]
}
