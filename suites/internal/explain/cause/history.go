package cause

import (
	"cmp"
	"maps"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// memory is a sort of earlier request that a server may remember.
type memory struct {
	text string
	// counts picks the earlier responses, and key is what a later request must have in common with one.
	counts func(*judge.Response) bool
	key    func(model.Request) model.Request
	// otherFlag means that only the first such response bears on a request, and only if it differs in the flag.
	otherFlag bool
}

// memories has the most specific first.
func memories() []memory {
	granted := func(a *judge.Response) bool { return a.Status == http.StatusOK && a.Request.Allowed() }
	asItIs := func(r model.Request) model.Request { return r }
	url := func(r model.Request) model.Request { return model.Request{Account: r.Account, Query: r.Query} }
	account := func(r model.Request) model.Request { return model.Request{Account: r.Account} }
	pair := func(r model.Request) model.Request { return model.Request{Caller: r.Caller, Account: r.Account} }
	return []memory{
		{"the same request had been sent", (*judge.Response).Came, asItIs, false},
		{"somebody had been given the account at the same URL", granted, url, false},
		{
			"somebody had read the account with details",
			func(a *judge.Response) bool { return granted(a) && a.Request.Details() }, account, false,
		},
		{"the caller had read the account with the other flag", granted, pair, true},
		{"somebody had read the account with the other flag", granted, account, true},
		{"somebody had read the account", granted, account, false},
	}
}

// noteHistory reports whether an earlier request tells the wrong responses from the right ones. The run cannot
// make the server forget, so that is given as what was seen, and is not stated as the cause.
func (f *finder) noteHistory(e *explanation) bool {
	for _, m := range memories() {
		firsts := f.possibleFirsts(m)
		bears := func(first, a *judge.Response) bool {
			return first != a && (!m.otherFlag || first.Request.Details() != a.Request.Details())
		}
		mayHaveFollowed := func(a *judge.Response) int {
			return slices.IndexFunc(firsts[m.key(a.Request)], func(first *judge.Response) bool {
				return bears(first, a) && first.Began < a.Ended
			})
		}
		mayFollow := func(a *judge.Response) bool { return mayHaveFollowed(a) >= 0 }
		follows := func(a *judge.Response) bool {
			its := firsts[m.key(a.Request)]
			return its != nil && its[0].Ended <= a.Began &&
				!slices.ContainsFunc(its, func(first *judge.Response) bool { return !bears(first, a) })
		}
		if count(e.wrong, mayFollow) == len(e.wrong) && count(e.right, follows) == 0 {
			e.state = state{cached, inSomeRequests}
			e.note("hint", "Before each wrong response, and before no right one, "+m.text+
				". A cache would do that; it was not tested.")
			example := e.example.Response
			before := firsts[m.key(example.Request)][max(0, mayHaveFollowed(example))]
			e.curl = f.Client.Curl(before.Request.HTTP(), example.Request.HTTP())
			return true
		}
	}
	return false
}

// possibleFirsts has, for each key, the response that ended first and those that had begun by then. Requests overlap,
// so any of them may have reached the server first.
func (f *finder) possibleFirsts(m memory) map[model.Request][]*judge.Response {
	all := slices.DeleteFunc(slices.AppendSeq(slices.Clone(f.responses), maps.Values(f.inquired)),
		func(a *judge.Response) bool { return !m.counts(a) })
	slices.SortFunc(all, func(a, b *judge.Response) int { return cmp.Compare(a.Ended, b.Ended) })
	firsts := map[model.Request][]*judge.Response{}
	for _, a := range all {
		if key := m.key(a.Request); firsts[key] == nil || a.Began < firsts[key][0].Ended {
			firsts[key] = append(firsts[key], a)
		}
	}
	return firsts
}
