package cause

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
)

// These limit the extra requests that a run sends to test the conditions of its causes.
const (
	mostInquiryRequests = 400
	mostRounds          = 6
	requestsInARound    = 40
)

// inquire looks for conditions that tell the wrong responses from the right ones. If a requirement has failed, it sends
// extra requests that could refute the simplest condition, or decide between competing conditions.
func (f *finder) inquire(ctx context.Context, e *explanation) fit {
	found := separate(e.wrong, e.right)
	for round := 0; round < mostRounds && len(found.rivals) > 0 && e.hasFailed(); round++ {
		requests := e.tellingRequests(found, f.unasked(e))
		requests = requests[:min(len(requests), requestsInARound, mostInquiryRequests-f.inquiries)]
		if len(requests) == 0 {
			break
		}
		f.inquiries += len(requests)
		for i, resp := range f.Session.Together(ctx, session.Probes(false, requests...)) {
			f.inquired[requests[i]] = resp
		}
		f.takeInquired(e)
		found = separate(e.wrong, e.right)
	}
	return found
}

// unasked returns the possible requests of the kind that an explanation is about, and that have not been sent yet.
func (f *finder) unasked(e *explanation) []model.Request {
	const mostConsidered = 5000
	return slices.DeleteFunc(f.World.AllRequests(mostConsidered), func(r model.Request) bool {
		_, asked := f.inquired[r]
		return asked || f.Session.Known(r) != nil || !e.concerns(r) || f.leftOut[r.Account]
	})
}

// takeInquired sorts the responses to the extra requests into an explanation's wrong and right responses. That includes
// requests which were sent for other causes.
func (f *finder) takeInquired(e *explanation) {
	if e.taken == nil {
		e.taken = map[*judge.Response]bool{}
	}
	for _, resp := range f.inquired {
		if e.taken[resp] || !f.Session.Counts(resp) || !e.concerns(resp.Request) {
			continue
		}
		e.taken[resp] = true
		seen := f.symptoms(resp)
		switch outcome := e.check(resp); {
		case e.shows(seen) && outcome.Mismatches != nil:
			e.wrong = append(e.wrong, resp)
		case !e.shows(seen) && outcome.BlockedBy == "" && !slices.ContainsFunc(seen, occurrence.overrules) &&
			e.couldShow(resp):
			e.right = append(e.right, resp)
		}
	}
}

// tellingRequests picks further requests that would show which of the candidate conditions is the real one. First come
// requests for which the candidates predict different results, then requests with new callers and accounts.
func (e *explanation) tellingRequests(found fit, unasked []model.Request) (requests []model.Request) {
	const mostRivals, accountsEachSide = 20, 6
	want := func(telling func(model.Request) bool) bool {
		if slices.ContainsFunc(requests, telling) {
			return false
		}
		i := slices.IndexFunc(unasked, telling)
		if i >= 0 {
			requests = append(requests, unasked[i])
		}
		return i >= 0
	}
	best := found.rivals[0]
	for _, rival := range found.rivals[1:min(mostRivals, len(found.rivals))] {
		want(func(r model.Request) bool { return rival.holds(r) != best.holds(r) })
	}
	// Test whether something else that the failing requests have in common is part of the cause. Suppose that the best
	// condition is "the account is locked", and that every failing request also had details=true. Then ask for a locked
	// account without details=true.
	for _, shared := range found.shared {
		want(func(r model.Request) bool { return best.holds(r) && !shared.holds(r) })
	}
	// Gather evidence from more callers and accounts. Pick requests that meet the suspected condition, and requests
	// that miss it in just one respect.
	spread := func(side func(model.Request) bool, known []*judge.Response) {
		known = responsesWhere(known, side)
		callers, accounts := describe.Accounts(known, model.OfCaller), describe.Accounts(known, model.OfAccount)
		for _, r := range unasked {
			newCaller := len(callers) < accountsEachSide && !slices.Contains(callers, r.Caller)
			newAccount := len(accounts) < accountsEachSide && !slices.Contains(accounts, r.Account)
			if (newCaller || newAccount) && side(r) && want(func(other model.Request) bool { return other == r }) {
				callers, accounts = appendNew(callers, r.Caller), appendNew(accounts, r.Account)
			}
		}
	}
	for _, t := range best {
		spread(t.holds, e.wrong)
		for i := range t.clauses {
			others := slices.Delete(slices.Clone(t.clauses), i, i+1)
			spread(func(r model.Request) bool { return allHold(others, r) && !best.holds(r) }, e.right)
		}
	}
	return requests
}

func appendNew[T comparable](list []T, entry T) []T {
	if slices.Contains(list, entry) {
		return list
	}
	return append(list, entry)
}
