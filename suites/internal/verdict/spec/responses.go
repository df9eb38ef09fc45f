package spec

import (
	"cmp"
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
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
