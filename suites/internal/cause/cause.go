// Package cause turns missed cases into causes: what the server does instead, inferred from its answers.
//
// Each answer has symptoms. Answers with one symptom make a group, a group gets one or more
// explanations that no answer contradicts, and explanations that say the same become one cause.
package cause

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Run is what the causes are inferred from.
type Run struct {
	World   *model.World
	Session *session.Session
	Client  *target.Client
	Table   *tally.Table
	Settle  time.Duration
	// Drift and OtherIDs are advice for causes that a fixture file could explain too. Each may be "".
	Drift, OtherIDs string
}

// mostGroups bounds the work for a server that is wrong in ever new places.
const mostGroups = 40

// group is the answers that have one symptom.
type group struct {
	symptom
	sightings []sighting
	has       map[*judge.Answer]bool
	misses    []tally.Miss
}

type finder struct {
	Run
	// answers are those to the usual requests, in the order of their specs.
	answers []*judge.Answer
	// overruled has the answers whose status or body leaves nothing else to see.
	overruled map[*judge.Answer]symptom
	// refusals has the form in which the server refuses most forbidden reads.
	refusals map[judge.Form]int
	groups   []*group
	history  []fact
}

// Find returns the causes of the misses that no waiver covers. It sends requests only if a requirement has failed.
func Find(ctx context.Context, run Run) []report.Cause {
	if len(run.Table.Misses) == 0 {
		return nil
	}
	f := &finder{Run: run, overruled: map[*judge.Answer]symptom{}, refusals: map[judge.Form]int{}}
	odd := f.sortMisses(f.observe())
	f.history = historyFacts(f.answers)
	explanations := f.explainAccess()
	for _, g := range f.groups {
		if !slices.ContainsFunc(explanations, func(e *explanation) bool { return slices.Contains(e.groups, g) }) &&
			len(g.misses) > 0 {
			explanations = append(explanations, f.explain(g)...)
		}
	}
	explanations = slices.DeleteFunc(explanations, func(e *explanation) bool { return len(e.misses) == 0 })
	for _, e := range explanations {
		f.examineState(ctx, e)
	}
	explanations = append(explanations, f.explainOdd(odd, explanations)...)
	var causes []report.Cause
	for _, alike := range merged(explanations) {
		causes = append(causes, f.cause(alike))
	}
	// failed, warned
	slices.SortStableFunc(causes, func(a, b report.Cause) int { return cmp.Compare(a.Status, b.Status) })
	return causes
}

// observe puts every usual answer into the groups of its symptoms, and returns those for each answer.
func (f *finder) observe() map[*judge.Answer][]placed {
	refused := 0
	for _, a := range f.Session.Answers {
		if a.Came() && (!a.Aside || a.Read.Spelling == nil && a.Read.Change == nil && a.Read.BadLogin != nil) {
			f.answers = append(f.answers, a)
			if a.Read.Forbidden() && a.Is4xx() {
				f.refusals[a.Form()]++
				refused++
			}
		}
	}
	maps.DeleteFunc(f.refusals, func(_ judge.Form, n int) bool { return 2*n < refused })
	in := map[*judge.Answer][]placed{}
	for _, a := range f.answers {
		for _, s := range f.symptoms(a) {
			if s.overrules() {
				f.overruled[a] = s.symptom
			}
			in[a] = append(in[a], placed{f.add(s), s.covers})
		}
	}
	return in
}

// placed is a group that an answer is in, with the places of the mismatches that this accounts for.
type placed struct {
	*group
	covers []string
}

func (p placed) accountsFor(m report.Mismatch) bool {
	if p.class == leaksPassword || m.Expected == judge.NoPassword {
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

func (f *finder) add(s sighting) *group {
	isItsGroup := func(g *group) bool { return g.symptom == s.symptom }
	if len(f.groups) >= mostGroups && !slices.ContainsFunc(f.groups, isItsGroup) {
		s.symptom = symptom{class: other, place: "yet other places"}
	}
	i := slices.IndexFunc(f.groups, isItsGroup)
	if i < 0 {
		i, f.groups = len(f.groups), append(f.groups, &group{symptom: s.symptom, has: map[*judge.Answer]bool{}})
	}
	g := f.groups[i]
	s.covers = nil
	g.sightings, g.has[s.answer] = append(g.sightings, s), true
	return g
}

// sortMisses gives each miss to the groups that account for it. It returns those of odd requests and of changes.
func (f *finder) sortMisses(in map[*judge.Answer][]placed) (odd []tally.Miss) {
	for _, miss := range f.Table.Misses {
		if read := miss.Answer.Read; read.Spelling != nil || read.Change != nil {
			odd = append(odd, miss)
			continue
		}
		var groups []*group
		for _, m := range miss.Mismatches {
			found, blamed := f.groupFor(in, miss, m)
			if !slices.Contains(groups, found) {
				groups = append(groups, found)
				share := miss
				share.Answer = blamed
				found.misses = append(found.misses, share)
			}
		}
	}
	return odd
}

// groupFor also says which answer is at fault, since a comparison may miss because of the other one.
func (f *finder) groupFor(in map[*judge.Answer][]placed, miss tally.Miss, m report.Mismatch) (*group, *judge.Answer) {
	suspects := []*judge.Answer{miss.Answer, miss.Against}
	// An unused id is not found, rather than refused, by a server that lets an anonymous caller in.
	if read := miss.Answer.Read; read == (model.Read{ID: read.ID}) {
		if existing := f.Session.Known(model.Read{
			Subject: f.World.BestRead().Subject,
		}); f.overruled[existing].request != "" {
			suspects = []*judge.Answer{existing}
		}
	}
	for _, a := range suspects {
		if i := slices.IndexFunc(in[a], func(p placed) bool { return p.accountsFor(m) }); i >= 0 {
			return in[a][i].group, a
		}
	}
	s := sighting{symptom: symptom{kindOf(miss.Answer.Read), other, withoutIndexes(m.Path), ""}, answer: miss.Answer}
	s.want, s.got = m.Expected, m.Actual
	return f.add(s), miss.Answer
}

// others returns the answers that could have had a group's symptom, and do not.
func (f *finder) others(g *group) (answers []*judge.Answer) {
	for _, a := range f.answers {
		_, overruled := f.overruled[a]
		switch {
		case g.has[a] || overruled || kindOf(a.Read) != g.request || a.Aside && g.class != admitted:
		case g.class == wrongValue && isDetail(g.place) && !a.Read.Details():
		case g.class == unasked && a.Read.Details(), g.class == leaksSubject && a.Read.Subject == a.Read.Caller:
		default:
			answers = append(answers, a)
		}
	}
	return answers
}
