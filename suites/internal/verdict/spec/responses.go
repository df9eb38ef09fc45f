package spec

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Responses are what an expectation is about.
type Responses struct {
	list  []*Response
	setup *Setup
	row   *tally.Row
	// work does more under the context of the spec.
	work func(do func(context.Context))
	// later selects responses from other specs that the same matcher must judge, or is nil.
	later func(*Response) bool
	// covers is true of any request that the spec is about. If it is nil, those are the requests of the list.
	covers func(Request) bool
	// leftOut says why there may be no response to judge, in which case the requirement does not apply.
	leftOut string
	// usual means that this is so on many servers, and worth no notice.
	usual bool
}

// And adds more responses.
func (a Responses) And(more Responses) Responses {
	a.list, a.leftOut = append(a.list, more.list...), cmp.Or(more.leftOut, a.leftOut)
	return a
}

// Provided keeps the responses only if one of them is the test case that a requirement
// is really about, since the others alone would pass it without testing it.
func (a Responses) Provided(telling Condition) Responses {
	if !slices.ContainsFunc(a.list, func(response *Response) bool { return telling(response.Request) }) {
		a.list, a.covers = nil, nil
	}
	return a
}

// OrNotApplicable says why the requirement does not apply if there was nothing to send.
func (a Responses) OrNotApplicable(why string) Responses {
	if len(a.list) == 0 {
		a.leftOut = cmp.Or(a.leftOut, why)
	}
	return a
}

// AndEveryOther adds the run's other responses that are wanted, also those still
// to come, so that the result does not depend on the order of the specs.
func (a Responses) AndEveryOther(wanted func(*Response) bool) Responses {
	return a.andEvery(func(response *Response) bool { return !response.Aside && wanted(response) })
}

// AndAllOthers adds even the responses to request variants and to those after a change.
func (a Responses) AndAllOthers() Responses { return a.andEvery(func(*Response) bool { return true }) }

func (a Responses) andEvery(wanted func(*Response) bool) Responses {
	a.later = func(response *Response) bool { return response.Status != 0 && wanted(response) }
	return a
}

// everyResponse is a Gomega matcher that applies one check to each of a spec's
// responses and records every outcome, so that a failure shows all its cases.
type everyResponse struct {
	check               func(*Response) Outcome
	evenWithoutResponse bool
	row                 *tally.Row
	setup               *Setup
}

// All matches responses that each pass the check.
func All(check func(*Response) Outcome) Matcher { return &everyResponse{check: check} }

// AllEvenWithoutResponse also checks the requests whose response does not count, and no change excuses what it finds.
func AllEvenWithoutResponse(check func(*Response) Outcome) Matcher {
	return &everyResponse{check: check, evenWithoutResponse: true}
}

func (m *everyResponse) Match(actual any) (bool, error) {
	got, ok := actual.(Responses)
	if !ok {
		return false, fmt.Errorf("expected responses, got %T", actual)
	}
	setup, matches := got.setup, true
	m.row, m.setup, got.row.Check, got.row.CheckAsIs = got.row, setup, m.outcome, m.check
	got.work(func(ctx context.Context) {
		m.record(ctx, got.list)
		m.recordOthers(ctx, got.later)
		setup.followUps = append(setup.followUps, m.followUp(got))
		if stopped := setup.Session.Stopped; stopped != nil && (got.leftOut != "" || len(got.list) == 0) {
			got.leftOut = ""
			m.record(ctx, []*Response{{NoResponse: stopped}})
		}
		m.row.Finish()
		if got.leftOut != "" && len(got.list) == 0 && m.row.ServerError == "" {
			m.row.Decide(report.NotApplicable, got.leftOut)
			if !got.usual {
				setup.Log.Notice(m.row.ID + " is not tested: " + got.leftOut + ".")
			}
		} else if got.leftOut != "" {
			setup.Log.Notice(m.row.ID + " is tested only in part: " + got.leftOut + ".")
		}
		matches = m.row.FailedCases+m.row.WaivedCases == 0
	})
	return matches, nil
}

// outcome applies the check as far as the response counts.
func (m *everyResponse) outcome(resp *Response) (outcome Outcome) {
	stands := m.setup.Session.Standing(resp)
	mayBeAGateways := stands.Kind == standing.Gateway ||
		stands.Kind == standing.NotReproduced && !resp.ShowsRealAccount()
	if !resp.Planned && (stands.Kind == standing.Counts || m.evenWithoutResponse && !mayBeAGateways) {
		outcome = m.check(resp)
	}
	if outcome.Against != nil {
		stands = stands.And(m.setup.Session.Standing(outcome.Against))
	}
	if !m.evenWithoutResponse || outcome.Mismatches == nil {
		outcome.Mismatches, stands = stands.Sift(outcome.Mismatches)
	}
	outcome.Standing = stands
	return outcome
}

// record has the evidence gathered before it blames the server.
func (m *everyResponse) record(ctx context.Context, responses []*Response) {
	if m.setup.Lookup != nil {
		var suspects []*Response
		for _, resp := range responses {
			if outcome := m.outcome(resp); outcome.Mismatches != nil || outcome.BlockedBy != "" {
				suspects = append(suspects, resp, cmp.Or(outcome.Against, resp))
			}
		}
		m.setup.Lookup.Explain(ctx, suspects)
	}
	m.setup.Table.HasLostLogins = m.setup.Session.Lost != nil
	for _, resp := range responses {
		outcome := m.outcome(resp)
		switch against := cmp.Or(outcome.Against, resp); {
		case outcome.Standing.Kind != standing.NotReproduced || outcome.Mismatches != nil:
			m.row.Record(resp, outcome)
		case m.setup.Session.Evidence.On(resp).Once:
			m.row.RecordUnreproduced(resp, m.check(resp))
			m.row.Postpone(resp, resp, outcome)
		case m.setup.Session.Evidence.On(against).Once:
			m.row.Postpone(resp, against, outcome)
		default:
			m.row.Record(resp, outcome)
		}
	}
}

// recordOthers takes the wanted responses of the whole run that the requirement has not seen.
func (m *everyResponse) recordOthers(ctx context.Context, wanted func(*Response) bool) {
	if wanted != nil {
		var unseen []*Response
		for _, resp := range m.setup.Session.Responses {
			if !m.row.Seen(resp) && wanted(resp) {
				unseen = append(unseen, resp)
			}
		}
		m.record(ctx, unseen)
	}
}

// followUp returns what is to be done after the last spec. A requirement does not pass while any response of the run
// breaks it, also one that came for another purpose, as a health check's does.
func (m *everyResponse) followUp(got Responses) followUp {
	covers, later := got.covers, got.later
	if covers == nil { // not the list itself, which a large run has no room to keep
		covers = func(r Request) bool {
			return slices.ContainsFunc(m.setup.Session.Responses, func(resp *Response) bool {
				return m.row.Seen(resp) && resp.Request.WithHost("") == r.WithHost("")
			})
		}
	}
	return func(ctx context.Context, overlooked []*Response) {
		m.recordOthers(ctx, later)
		for _, resp := range m.setup.Session.Unreproduced() {
			if resp.Came() && (covers(resp.Request) || later != nil && later(resp)) {
				m.row.RecordUnreproduced(resp, m.check(resp))
			}
		}
		if m.row.FailedCases == 0 {
			m.record(ctx, slices.DeleteFunc(slices.Clone(overlooked), func(resp *Response) bool {
				return m.row.Seen(resp) || !covers(resp.Request) || m.check(resp).Mismatches == nil
			}))
		}
	}
}

func (m *everyResponse) FailureMessage(any) string {
	q := m.row.Result()
	return fmt.Sprintf("%s %s\n%s", q.ID, q.Status, q.Explain())
}

func (m *everyResponse) NegatedFailureMessage(any) string { return m.row.ID + " holds" }
