package cause

import (
	"cmp"
	"maps"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// memory describes one way in which a cache on the server could make an earlier request affect a later one.
type memory struct {
	text string
	// counts reports whether a response would have been stored in the cache. key returns the parts of a request that
	// make up the cache key.
	counts func(*judge.Response) bool
	key    func(model.Request) model.Request
	// otherFlag is true for a cache whose key leaves out the details flag. Such a cache goes wrong when an account is
	// read first with details=true and then without it, or the other way round.
	otherFlag bool
}

// memories returns the kinds of cache that a cause may suspect, from the most specific to the most general.
func memories() []memory {
	granted := func(resp *judge.Response) bool { return resp.Status == http.StatusOK && resp.Request.Allowed() }
	asItIs := func(r model.Request) model.Request { return r }
	url := func(r model.Request) model.Request { return model.Request{Account: r.Account, Query: r.Query} }
	account := func(r model.Request) model.Request { return model.Request{Account: r.Account} }
	pair := func(r model.Request) model.Request { return model.Request{Caller: r.Caller, Account: r.Account} }
	return []memory{
		{text: "the same request had been sent", counts: (*judge.Response).Arrived, key: asItIs, otherFlag: false},
		{text: "somebody had been given the account at the same URL", counts: granted, key: url, otherFlag: false},
		{
			text:      "somebody had read the account with details",
			counts:    func(resp *judge.Response) bool { return granted(resp) && resp.Request.Details() },
			key:       account,
			otherFlag: false,
		},
		{text: "the caller had read the account with the other flag", counts: granted, key: pair, otherFlag: true},
		{text: "somebody had read the account with the other flag", counts: granted, key: account, otherFlag: true},
		{text: "somebody had read the account", counts: granted, key: account, otherFlag: false},
	}
}

// suspectCache reports whether a cache on the server would explain a fault. For example, a response may be wrong only
// when somebody has read the same account before. If so, suspectCache adds a hint about the cache to the explanation,
// and a curl line with both requests.
func (f *finder) suspectCache(e *explanation) bool {
	for _, m := range memories() {
		firsts := f.possibleFirsts(m)
		bears := func(first, resp *judge.Response) bool {
			return first != resp && (!m.otherFlag || first.Request.Details() != resp.Request.Details())
		}
		mayHaveFollowed := func(resp *judge.Response) int {
			return slices.IndexFunc(firsts[m.key(resp.Request)], func(first *judge.Response) bool {
				return bears(first, resp) && first.Began < resp.Ended
			})
		}
		mayFollow := func(resp *judge.Response) bool { return mayHaveFollowed(resp) >= 0 }
		follows := func(resp *judge.Response) bool {
			its := firsts[m.key(resp.Request)]
			return its != nil && its[0].Ended <= resp.Began &&
				!slices.ContainsFunc(its, func(first *judge.Response) bool { return !bears(first, resp) })
		}
		if count(e.wrong, mayFollow) == len(e.wrong) && count(e.right, follows) == 0 {
			e.state = state{kind: cached, text: inSomeRequests}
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

// possibleFirsts returns, for each key of a suspected cache, the response that would have filled that cache entry. If
// several requests overlapped, any of them may have been first, so it returns them all.
func (f *finder) possibleFirsts(m memory) map[model.Request][]*judge.Response {
	all := slices.DeleteFunc(slices.AppendSeq(slices.Clone(f.responses), maps.Values(f.inquired)),
		func(resp *judge.Response) bool { return !m.counts(resp) })
	slices.SortFunc(all, func(resp, b *judge.Response) int { return cmp.Compare(resp.Ended, b.Ended) })
	firsts := map[model.Request][]*judge.Response{}
	for _, resp := range all {
		if key := m.key(resp.Request); firsts[key] == nil || resp.Began < firsts[key][0].Ended {
			firsts[key] = append(firsts[key], resp)
		}
	}
	return firsts
}
