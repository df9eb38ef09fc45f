package cause

import (
	"cmp"
	"net/http"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
)

// history is the part of a fact about an earlier request. Requests overlap, so
// the fact holds if one may have come first, and is sure only if it was over by then.
type history struct {
	sure    func(*judge.Answer) bool
	earlier func(*judge.Answer) *judge.Answer
}

// historyFacts are the earlier requests that a server may remember, the most specific first.
func historyFacts(answers []*judge.Answer) []fact {
	type key struct {
		caller, subject *model.Account
		query           string
	}
	granted := func(a *judge.Answer) bool { return a.Status == http.StatusOK && a.Read.Allowed() }
	firstBy := func(counts func(*judge.Answer) bool, keyOf func(model.Read) key) func(*judge.Answer) *judge.Answer {
		firsts := sync.OnceValue(func() map[key]*judge.Answer {
			firsts := map[key]*judge.Answer{}
			for _, a := range answers {
				if k := keyOf(a.Read); counts(a) && (firsts[k] == nil || a.Began < firsts[k].Began) {
					firsts[k] = a
				}
			}
			return firsts
		})
		return func(a *judge.Answer) *judge.Answer { return firsts()[keyOf(a.Read)] }
	}
	after := func(is string, earlier func(*judge.Answer) *judge.Answer) fact {
		came := func(a *judge.Answer) bool { return earlier(a) != nil && earlier(a) != a }
		return fact{
			is: is, route: true, holds: func(a *judge.Answer) bool { return came(a) && earlier(a).Began < a.Ended },
			history: &history{func(a *judge.Answer) bool { return came(a) && earlier(a).Ended <= a.Began }, earlier},
		}
	}
	bySubject := func(r model.Read) key { return key{subject: r.Subject} }
	byPair := func(r model.Read) key { return key{r.Caller, r.Subject, ""} }
	withFlag := func(details bool) func(*judge.Answer) bool {
		return func(a *judge.Answer) bool { return granted(a) && a.Read.Details() == details }
	}
	firstWith := map[bool]func(*judge.Answer) *judge.Answer{
		true: firstBy(withFlag(true), byPair), false: firstBy(withFlag(false), byPair),
	}
	otherFlagFirst := after("the caller's first read of the account had the other flag",
		func(a *judge.Answer) *judge.Answer { return firstWith[!a.Read.Details()](a) })
	// It is decided at the first read with this flag, not at a later one.
	atFirst := func(holds func(*judge.Answer) bool) func(*judge.Answer) bool {
		return func(a *judge.Answer) bool { return holds(a) && holds(cmp.Or(firstWith[a.Read.Details()](a), a)) }
	}
	otherFlagFirst.sure = atFirst(otherFlagFirst.sure)
	return []fact{
		after("the same request was sent before",
			firstBy((*judge.Answer).Came, func(r model.Read) key { return key{r.Caller, r.Subject, r.Query + r.ID} })),
		after("somebody has been given the account at the same URL before",
			firstBy(granted, func(r model.Read) key { return key{nil, r.Subject, r.Query} })),
		after("somebody has read the account with details before", firstBy(withFlag(true), bySubject)),
		otherFlagFirst,
		after("somebody has read the account before", firstBy(granted, bySubject)),
	}
}
