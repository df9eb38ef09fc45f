package cause

import (
	"fmt"
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// memory is a sort of earlier request that a server may remember.
type memory struct {
	text string
	// counts picks the earlier answers, and key is what a later read must have in common with one.
	counts func(*judge.Answer) bool
	key    func(model.Read) model.Read
	// otherFlag means that only the first such answer bears on a read, and only if it differs in the flag.
	otherFlag bool
}

// memories has the most specific first.
func memories() []memory {
	granted := func(a *judge.Answer) bool { return a.Status == http.StatusOK && a.Read.Allowed() }
	asItIs := func(r model.Read) model.Read { return r }
	url := func(r model.Read) model.Read { return model.Read{Subject: r.Subject, Query: r.Query} }
	account := func(r model.Read) model.Read { return model.Read{Subject: r.Subject} }
	pair := func(r model.Read) model.Read { return model.Read{Caller: r.Caller, Subject: r.Subject} }
	return []memory{
		{"the same request had been sent", (*judge.Answer).Came, asItIs, false},
		{"somebody had been given the account at the same URL", granted, url, false},
		{
			"somebody had read the account with details",
			func(a *judge.Answer) bool { return granted(a) && a.Read.Details() }, account, false,
		},
		{"the caller had read the account with the other flag", granted, pair, true},
		{"somebody had read the account", granted, account, false},
	}
}

// noteHistory reports whether an earlier request tells the wrong answers from the right ones. The run cannot
// make the server forget, so that is given as what was seen, and is not stated as the cause.
func (f *finder) noteHistory(e *explanation) bool {
	for _, m := range memories() {
		firsts := map[model.Read]*judge.Answer{}
		for _, a := range f.answers {
			if key := m.key(a.Read); m.counts(a) && (firsts[key] == nil || a.Began < firsts[key].Began) {
				firsts[key] = a
			}
		}
		// Requests overlap, so one may have come first if it began before the other ended.
		mayFollow := func(a *judge.Answer) bool {
			first := firsts[m.key(a.Read)]
			return first != nil && first != a && first.Began < a.Ended &&
				(!m.otherFlag || first.Read.Details() != a.Read.Details())
		}
		follows := func(a *judge.Answer) bool { return mayFollow(a) && firsts[m.key(a.Read)].Ended <= a.Began }
		if count(e.wrong, mayFollow) == len(e.wrong) && count(e.right, follows) == 0 {
			e.state = state{"history", fmt.Sprintf("in %d of %d answers", len(e.wrong), len(e.wrong)+len(e.right))}
			e.note("in each", m.text+" by then, unlike in the right answers. A cache would do that; it was not tested.")
			e.curl = f.Client.Curl(firsts[m.key(e.example.Answer.Read)].Read.Request(), e.example.Answer.Read.Request())
			return true
		}
	}
	return false
}
