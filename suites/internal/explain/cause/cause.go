// Package cause explains failed test cases: it infers from the responses what the server does wrong.
//
// It first finds the symptoms of each wrong response, and groups the responses by symptom. It then proposes
// explanations for each group, and tests them with more requests. Explanations that say the same thing are merged into
// one cause.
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

// Run holds the results of a run that the search for causes needs.
type Run struct {
	Describer describe.Describer
	Client    *target.Client
	World     *model.World
	Session   *session.Session
	Table     *tally.Table
	Settle    time.Duration
	// Drift is the hint that tells the user that the fixture may be out of date. OtherIDs is the hint that the
	// fixture's ids may not be the server's. A hint is "" if it cannot apply to this run's test data.
	Drift, OtherIDs string
	// KeptChanges describes how each account has been edited since an earlier run saved it with --keep. The other admin
	// operations are the source of this information.
	KeptChanges map[*model.Account][]string
	// ShownWrongly lists the values that the server seems not to have stored as the run provisioned them: the other
	// admin operations show something else.
	ShownWrongly []live.Difference
	// IDsFile is the path that the user gave to --ids, or "".
	IDsFile string
}

// mostGroups limits the number of symptom groups, for a server that is wrong in very many different places.
const mostGroups = 40

// group holds the responses that share one symptom.
type group struct {
	symptom
	occurrences []occurrence
	has         map[*judge.Response]bool
	failedCases []tally.FailedCase
	others      []*judge.Response
}

// responseSymptom pairs a response with one of its symptoms, for use as a map key.
type responseSymptom struct {
	response *judge.Response
	symptom
}

type finder struct {
	Run
	// responses has the checked responses to ordinary requests (see isUsual). failed is true for each response that was
	// part of a failed test case.
	responses []*judge.Response
	failed    map[*judge.Response]bool
	// overruled has the responses that are wrong as a whole, for example in their status, so that their values are not
	// compared.
	overruled  map[*judge.Response]symptom
	hasSymptom map[responseSymptom]bool
	// refusals has the error that this server usually gives to a forbidden request. If an allowed request gets the same
	// error, the cause can say that the server refused it.
	refusals map[judge.Fingerprint]int
	groups   []*group
	// failedCases has the failed test cases that still need an explanation. leftOut has the accounts whose wrong
	// responses are already explained by a mistake in the --ids file.
	failedCases []tally.FailedCase
	leftOut     map[*model.Account]bool
	// inquired has the responses to the extra requests that test possible causes. inquiries counts those requests.
	inquired  map[model.Request]*judge.Response
	inquiries int
}

// Find returns the causes of the failed test cases that no waiver accepts. It sends extra requests only if a
// requirement has failed, and not for a mere warning.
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

// observe sorts the failed responses into groups by symptom. It returns the groups that each response belongs to.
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
			// Record the symptom even if the response failed no test case, because of a waiver or --skip. Otherwise a
			// cause might show this response as an example of a right one.
			f.hasSymptom[responseSymptom{response: resp, symptom: s.symptom}] = true
			if f.failed[resp] {
				in[resp] = append(in[resp], membership{group: f.add(s), covers: s.covers})
			}
		}
	}
	// A response to a request that tests a change was not examined above. If it leaks a password, that leak still needs
	// a cause.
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

// isUsual reports whether a response has arrived and answers an ordinary request: a plain GET, with a good or a bad
// login. A request variant, or a request that tests a change to an account, is not ordinary.
func isUsual(resp *judge.Response) bool {
	return resp.Arrived() &&
		(!resp.IsSpecial || resp.Request.Variant == nil && resp.Request.Change == nil && resp.Request.BadLogin != nil)
}

// membership links a response to one symptom group. covers has the JSON paths of the mismatches that this symptom
// explains.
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

// assignFailedCases adds each failed test case to the groups of the symptoms that made it fail. It returns the test
// cases of unusual requests, such as those with cookies, which are explained separately.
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

// groupFor finds the symptom behind one mismatch of a failed test case, and returns the group of responses with that
// symptom. It also returns the response that has the symptom. In a test case that compares two responses, that may be
// either of them.
func (f *finder) groupFor(
	in map[*judge.Response][]membership, failed tally.FailedCase, m judge.Mismatch,
) (*group, *judge.Response) {
	suspects := []*judge.Response{failed.Response, failed.Against}
	// Suppose that a server needs no login at all. It then answers an anonymous request for an unused id with 404
	// instead of 401. Blame the real fault instead, which shows in the anonymous request for an existing account.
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

// others returns the responses that lack a group's symptom although their request is of the same kind. They serve as
// counterexamples.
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

// passed reports whether a response can serve as a counterexample to a group of wrong responses. It must have passed a
// test case, and must not have the group's symptom.
func (f *finder) passed(g *group, resp *judge.Response) bool {
	if g.class == other {
		return !g.has[resp] &&
			slices.ContainsFunc(g.failedCases, func(failed tally.FailedCase) bool { return failed.Row.Passed(resp) })
	}
	return f.Table.Passed(resp) && !g.has[resp] && !f.hasSymptom[responseSymptom{response: resp, symptom: g.symptom}]
}
