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
	failedCases []tally.FailedCase
	others      []*judge.Response
}

// sighting is a symptom that a response has.
type responseSymptom struct {
	response *judge.Response
	symptom
}

type finder struct {
	Run
	// responses are those to the usual requests that a spec has judged, and missed those that it has not passed.
	responses []*judge.Response
	failed    map[*judge.Response]bool
	// overruled has the responses whose status or body leaves nothing else to see.
	overruled  map[*judge.Response]symptom
	hasSymptom map[responseSymptom]bool
	// refusals has the form in which the server refuses most forbidden requests.
	refusals map[judge.Fingerprint]int
	groups   []*group
	// misses are those that are yet to be explained, and leftOut the requested accounts whose responses explain
	// nothing.
	failedCases []tally.FailedCase
	leftOut     map[*model.Account]bool
	// inquired has the responses to the requests that test conditions, and inquiries counts those.
	inquired  map[model.Request]*judge.Response
	inquiries int
}

// Find returns the causes of the misses that no waiver covers. It sends requests only if a requirement has failed.
func Find(ctx context.Context, run Run) []report.Cause {
	if len(run.Table.FailedCases) == 0 {
		return nil
	}
	f := &finder{
		Run:         run,
		overruled:   map[*judge.Response]symptom{},
		refusals:    map[judge.Fingerprint]int{},
		hasSymptom:  map[responseSymptom]bool{},
		failed:      map[*judge.Response]bool{},
		failedCases: slices.Clone(run.Table.FailedCases),
		leftOut:     map[*model.Account]bool{},
		inquired:    map[model.Request]*judge.Response{},
	}
	var faults [][]*explanation
	if e := f.explainByIDs(); e != nil {
		faults = append(faults, []*explanation{e})
	}
	unusual := f.assignFailedCases(f.observe())
	usual := f.explainUsual(ctx)
	return f.inOrder(append(faults, merged(append(usual, f.explainUnusual(ctx, unusual, usual)...))...))
}

func (f *finder) explainUsual(ctx context.Context) (found []*explanation) {
	turned := f.explainInverted(ctx)
	if turned != nil {
		found = append(found, turned)
	}
	for _, g := range f.groups {
		if len(g.failedCases) == 0 || turned != nil && g.breaksAccessRule() {
			continue
		}
		for _, e := range f.explain(g) {
			if len(e.failedCases) > 0 {
				f.examine(ctx, e)
				found = append(found, f.byRequirement(e)...)
			}
		}
	}
	return found
}

// observe puts the responses that have missed into the groups of their symptoms, and returns those for each response.
func (f *finder) observe() map[*judge.Response][]membership {
	for _, failed := range f.failedCases {
		f.failed[failed.Response], f.failed[failed.Against] = true, true
	}
	refused := 0
	for _, resp := range slices.Concat(f.Session.Responses(), f.Session.Incidental(), f.Session.Resent()) {
		if isUsual(resp) && f.Session.Counts(resp) &&
			(f.failed[resp] || f.Table.Passed(resp) && !f.leftOut[resp.Request.Account]) {
			f.responses = append(f.responses, resp)
			if resp.Request.Forbidden() && resp.Is4xx() {
				f.refusals[resp.Fingerprint()]++
				refused++
			}
		}
	}
	maps.DeleteFunc(f.refusals, func(_ judge.Fingerprint, n int) bool { return 2*n < refused })
	in := map[*judge.Response][]membership{}
	for _, resp := range f.responses {
		for _, s := range f.symptoms(resp) {
			if s.overrules() {
				f.overruled[resp] = s.symptom
			}
			// Without a miss, as under a waiver or a filter, it is an example of neither side.
			f.hasSymptom[responseSymptom{response: resp, symptom: s.symptom}] = true
			if f.failed[resp] {
				in[resp] = append(in[resp], membership{group: f.add(s), covers: s.covers})
			}
		}
	}
	// The responses around a change are no usual ones, but the search for passwords judges them too.
	for _, failed := range f.failedCases {
		resp := failed.Response
		if resp.IsSpecial && resp.Request.Variant == nil && in[resp] == nil {
			for _, s := range passwordsIn(resp).all {
				in[resp] = append(in[resp], membership{group: f.add(s), covers: s.covers})
			}
		}
	}
	return in
}

// isUsual also takes a wrong password that was sent as a request variant.
func isUsual(resp *judge.Response) bool {
	return resp.Arrived() &&
		(!resp.IsSpecial || resp.Request.Variant == nil && resp.Request.Change == nil && resp.Request.BadLogin != nil)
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
func (f *finder) assignFailedCases(in map[*judge.Response][]membership) (unusual []tally.FailedCase) {
	for _, failed := range f.failedCases {
		request := failed.Response.Request
		if request.Variant != nil || request.Change != nil || request.Jar != nil || f.isRightInEnglish(failed) {
			unusual = append(unusual, failed)
			continue
		}
		var groups []*group
		for _, m := range failed.Mismatches {
			found, blamed := f.groupFor(in, failed, m)
			if !slices.Contains(groups, found) {
				groups = append(groups, found)
				share := failed
				share.Response = blamed
				found.failedCases = append(found.failedCases, share)
			}
		}
	}
	return unusual
}

// groupFor also says which response is at fault, since a comparison may miss because of the other one.
func (f *finder) groupFor(
	in map[*judge.Response][]membership, failed tally.FailedCase, m judge.Mismatch,
) (*group, *judge.Response) {
	suspects := []*judge.Response{failed.Response, failed.Against}
	// An unused id is not found, rather than refused, by a server that lets an anonymous caller in.
	if request := failed.Response.Request; request == (model.Request{ID: request.ID}) {
		existing := f.Session.Known(model.Request{Account: f.World.BestRequest().Account})
		if f.overruled[existing].request != "" {
			suspects = []*judge.Response{existing}
		}
	}
	for _, resp := range suspects {
		if i := slices.IndexFunc(in[resp], func(p membership) bool { return p.accountsFor(m) }); i >= 0 {
			return in[resp][i].group, resp
		}
	}
	s := occurrence{
		symptom: symptom{
			request: failed.Response.Request.Kind(),
			class:   other,
			place:   withoutIndexes(m.Path),
			detail:  "",
		},
		response: failed.Response,
	}
	s.want, s.got = m.Expected, m.Actual
	if resp := failed.Response; resp.RejectsLogin && resp.Request.Allowed() {
		s.detail = f.World.TraitOf(resp.Request.Caller).Text
	}
	return f.add(s), failed.Response
}

// others returns the responses that could have had a group's symptom, and have passed instead.
func (f *finder) others(g *group) []*judge.Response {
	if g.others != nil {
		return g.others
	}
	for _, resp := range f.responses {
		_, overruled := f.overruled[resp]
		if f.passed(g, resp) && !overruled && g.concerns(resp.Request) && (!resp.IsSpecial || g.class == admitted) {
			g.others = append(g.others, resp)
		}
	}
	g.others = slices.Clip(g.others)
	return g.others
}

// passed goes by the requirements that have missed where no symptom tells what is wrong.
func (f *finder) passed(g *group, resp *judge.Response) bool {
	if g.class == other {
		return !g.has[resp] &&
			slices.ContainsFunc(g.failedCases, func(failed tally.FailedCase) bool { return failed.Row.Passed(resp) })
	}
	return f.Table.Passed(resp) && !g.has[resp] && !f.hasSymptom[responseSymptom{response: resp, symptom: g.symptom}]
}
