package model

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// burstRounds is how often the same group of overlapping requests is sent, since a race shows only now and then.
const burstRounds = 4

// Bursts returns requests to send at the same time, to provoke races. First several callers ask for the same account,
// which exposes a server that merges such requests. Then comes a random mix of callers and accounts. Both parts are
// repeated a few times.
func (w *World) Bursts() []Request {
	const accounts, callersEach, mixed = 3, 8, 24
	var chosen []*Account
	var burst []Request
	for _, request := range w.Matrix {
		if len(chosen) == accounts {
			break
		}
		if !request.Allowed() || slices.Contains(chosen, request.Account) {
			continue
		}
		chosen = append(chosen, request.Account)
		alike := w.Requests(func(r Request) bool { return r.Account == request.Account })
		burst = append(burst, interleave(alike, callersEach)...)
	}
	return slices.Repeat(append(burst, interleave(w.Matrix, mixed)...), burstRounds)
}

// interleave returns up to n of the requests, alternating between allowed and forbidden requests. It returns nil if no
// request is allowed.
func interleave(requests []Request, n int) []Request {
	var allowed, forbidden, mixed []Request
	for _, request := range requests {
		if request.Allowed() && len(allowed) < n {
			allowed = append(allowed, request)
		} else if !request.Allowed() && len(forbidden) < n {
			forbidden = append(forbidden, request)
		}
	}
	if len(allowed) == 0 {
		return nil
	}
	for i := 0; i < max(len(allowed), len(forbidden)); i++ {
		if i < len(allowed) {
			mixed = append(mixed, allowed[i])
		}
		if i < len(forbidden) {
			mixed = append(mixed, forbidden[i])
		}
	}
	return mixed[:min(n, len(mixed))]
}

// Pair is two requests that go out one after the other on one connection.
type Pair struct{ First, Then Request }

// SharingCookies returns pairs of requests in which two callers share one cookie jar. One caller may read the requested
// account, and the other may not.
func (w *World) SharingCookies() (pairs []Pair) {
	for _, forbidden := range w.ToBeRefused() {
		allowed := Request{Caller: w.BestRequest().Caller, Account: forbidden.Account}
		if forbidden.Caller == nil || !allowed.Allowed() {
			continue
		}
		weakerFirst := Pair{First: w.FirstRequest(forbidden.Caller), Then: allowed}
		for _, pair := range []Pair{{First: allowed, Then: forbidden}, weakerFirst} {
			pair.First.Jar = target.NewJar()
			pair.Then.Jar = pair.First.Jar
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// After returns pairs of requests that test whether one request affects the next on the same connection. The first
// request of each pair is an allowed request with details=true, and at most `most` different ones are used. The
// callback `next` supplies the second requests.
func (w *World) After(most int, next func(Request) []Request) []Pair {
	var pairs []Pair
	// Start with the run's best request. Its account was already requested anonymously before any login, so that
	// earlier response shows what an anonymous request normally gets.
	best := w.BestRequest().WithQuery(DetailsTrue)
	firsts := w.Requests(func(r Request) bool { return r == best }, Request.Allowed)
	for _, request := range w.Matrix {
		if len(firsts) < most && request.Details() && request.Allowed() && request != best {
			firsts = append(firsts, request)
		}
	}
	for _, first := range firsts[:min(most, len(firsts))] {
		for _, then := range next(first) {
			pairs = append(pairs, Pair{First: first, Then: then})
		}
	}
	return pairs
}
