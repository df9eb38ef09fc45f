package model

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// A race shows only now and then, so the same burst is sent this often.
const burstRounds = 4

// Bursts returns reads to send at once. In the first half neighbours share a
// subject, which trips up merged requests; in the second they share nothing.
func (w *World) Bursts() []Read {
	const subjects, callersEach, mixed = 3, 8, 24
	var chosen []*Account
	var burst []Read
	for _, read := range w.Matrix {
		if len(chosen) == subjects {
			break
		}
		if !read.Allowed() || slices.Contains(chosen, read.Subject) {
			continue
		}
		chosen = append(chosen, read.Subject)
		alike := w.Reads(func(r Read) bool { return r.Subject == read.Subject })
		burst = append(burst, interleave(alike, callersEach)...)
	}
	return slices.Repeat(append(burst, interleave(w.Matrix, mixed)...), burstRounds)
}

// interleave takes up to n reads, allowed and forbidden ones in turn.
func interleave(reads []Read, n int) []Read {
	var allowed, forbidden, mixed []Read
	for _, read := range reads {
		if read.Allowed() && len(allowed) < n {
			allowed = append(allowed, read)
		} else if !read.Allowed() && len(forbidden) < n {
			forbidden = append(forbidden, read)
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

// Pair is two reads that go out one after the other on one connection.
type Pair struct{ First, Then Read }

// SharingCookies returns pairs in which two callers use one client in turn: one who may read an account,
// and one who may not.
func (w *World) SharingCookies() (pairs []Pair) {
	for _, forbidden := range w.ToBeRefused() {
		allowed := Read{Caller: w.BestRead().Caller, Subject: forbidden.Subject}
		if forbidden.Caller == nil || !allowed.Allowed() {
			continue
		}
		for _, pair := range []Pair{{allowed, forbidden}, {w.FirstRead(forbidden.Caller), allowed}} {
			pair.First.Jar = target.NewJar()
			pair.Then.Jar = pair.First.Jar
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// After makes pairs of the first allowed reads with details and what next derives from each.
func (w *World) After(most int, next func(Read) []Read) []Pair {
	var pairs []Pair
	// The best read goes first, since its anonymous twin has been asked before any login.
	best := w.BestRead().WithQuery(DetailsTrue)
	firsts := w.Reads(func(r Read) bool { return r == best }, Read.Allowed)
	firsts = append(firsts, w.Reads(Read.Details, Read.Allowed, func(r Read) bool { return r != best })...)
	for _, first := range firsts[:min(most, len(firsts))] {
		for _, then := range next(first) {
			pairs = append(pairs, Pair{first, then})
		}
	}
	return pairs
}
