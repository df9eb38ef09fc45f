package spec

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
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
	listed := make(map[*Response]struct{}, len(a.list))
	for _, response := range a.list {
		listed[response] = struct{}{}
	}
	a.later = func(response *Response) bool { return response.Status != 0 && wanted(response) }
	for _, response := range a.setup.Session.Responses {
		if _, has := listed[response]; !has && a.later(response) {
			a.list = append(a.list, response)
		}
	}
	return a
}

// everyResponse is a Gomega matcher that applies one check to each of a spec's
// responses and records every outcome, so that a failure shows all its cases.
type everyResponse struct {
	check               func(*Response) Outcome
	evenWithoutResponse bool
	row                 *tally.Row
}

// All matches responses that each pass the check.
func All(check func(*Response) Outcome) Matcher { return &everyResponse{check: check} }

// AllEvenWithoutResponse also checks the requests that could not be judged as a whole.
func AllEvenWithoutResponse(check func(*Response) Outcome) Matcher {
	return &everyResponse{check: check, evenWithoutResponse: true}
}

func (m *everyResponse) Match(actual any) (bool, error) {
	got, ok := actual.(Responses)
	if !ok {
		return false, fmt.Errorf("expected responses, got %T", actual)
	}
	setup, later, matches := got.setup, got.later, true
	m.row = got.row
	got.work(func(ctx context.Context) {
		m.record(ctx, setup, got.list)
		if later != nil {
			seen := len(setup.Session.Responses)
			setup.followUps = append(setup.followUps, func(ctx context.Context) {
				m.record(ctx, setup, slices.DeleteFunc(slices.Clone(setup.Session.Responses[seen:]),
					func(response *Response) bool { return !later(response) }))
			})
		}
		if setup.Table.HasIntermittentWaivers() {
			setup.followUps = append(setup.followUps, func(context.Context) { m.recordUnreproduced(got) })
		}
		if stopped := setup.Session.Stopped; stopped != nil && (got.leftOut != "" || len(got.list) == 0) {
			got.leftOut = ""
			m.row.Record(&Response{NoResponse: stopped}, Outcome{})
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

func (m *everyResponse) outcome(response *Response) Outcome {
	if response.Planned || response.NoResponse != nil && !m.evenWithoutResponse {
		return Outcome{}
	}
	return m.check(response)
}

// record has the expectation checked before it blames the server.
func (m *everyResponse) record(ctx context.Context, setup *Setup, responses []*Response) {
	if setup.Recheck != nil {
		var suspects []*Response
		for _, a := range responses {
			outcome := m.outcome(a)
			barred := a.Request.BadLogin != nil && a.Request.BadLogin.Barred
			if outcome.Mismatches != nil || outcome.BlockedBy != "" || a.NoResponse.IsRejection() || barred {
				suspects = append(suspects, a)
			}
			if outcome.Mismatches != nil && outcome.Against != nil {
				suspects = append(suspects, outcome.Against)
			}
		}
		setup.Recheck(ctx, suspects)
	}
	for _, lost := range setup.Session.LostLogins() {
		setup.Table.LostLogins[lost.Request.Caller] = true
	}
	for _, a := range responses {
		m.row.Record(a, m.outcome(a))
	}
}

func (m *everyResponse) recordUnreproduced(got Responses) {
	for _, a := range got.setup.Session.Unreproduced() {
		sameRequest := func(other *Response) bool { return other.Request.WithHost("") == a.Request.WithHost("") }
		if slices.ContainsFunc(got.list, sameRequest) || got.later != nil && got.later(a) {
			m.row.RecordUnreproduced(a, m.outcome(a))
		}
	}
}

func (m *everyResponse) FailureMessage(any) string {
	q := m.row.Result()
	return fmt.Sprintf("%s %s\n%s", q.ID, q.Status, q.Explain())
}

func (m *everyResponse) NegatedFailureMessage(any) string { return m.row.ID + " holds" }
