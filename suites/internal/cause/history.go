package cause

import (
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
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
		firsts := map[model.Request]*judge.Response{}
		for _, a := range f.responses {
			if key := m.key(a.Request); m.counts(a) && (firsts[key] == nil || a.Began < firsts[key].Began) {
				firsts[key] = a
			}
		}
		// Requests overlap, so one may have come first if it began before the other ended.
		mayFollow := func(a *judge.Response) bool {
			first := firsts[m.key(a.Request)]
			return first != nil && first != a && first.Began < a.Ended &&
				(!m.otherFlag || first.Request.Details() != a.Request.Details())
		}
		follows := func(a *judge.Response) bool { return mayFollow(a) && firsts[m.key(a.Request)].Ended <= a.Began }
		if count(e.wrong, mayFollow) == len(e.wrong) && count(e.right, follows) == 0 {
			e.state = state{cached, inSomeRequests}
			e.note("hint", "Before each wrong response, and before no right one, "+m.text+
				". A cache would do that; it was not tested.")
			example := e.example.Response.Request
			e.curl = f.Client.Curl(firsts[m.key(example)].Request.HTTP(), example.HTTP())
			return true
		}
	}
	return false
}
