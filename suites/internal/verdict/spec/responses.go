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
func (got Responses) And(more Responses) Responses {
	got.list, got.leftOut = append(got.list, more.list...), cmp.Or(more.leftOut, got.leftOut)
	return got
}

// Provided keeps the responses only if one of them is the test case that a requirement
// is really about, since the others alone would pass it without testing it.
func (got Responses) Provided(telling Condition) Responses {
	if !slices.ContainsFunc(got.list, func(resp *Response) bool { return telling(resp.Request) }) {
		got.list, got.covers = nil, nil
	}
	return got
}

// OrNotApplicable says why the requirement does not apply if there was nothing to send.
func (got Responses) OrNotApplicable(why string) Responses {
	if len(got.list) == 0 {
		got.leftOut = cmp.Or(got.leftOut, why)
	}
	return got
}

// AndEveryOther adds the run's other responses that are wanted, also those still
// to come, so that the result does not depend on the order of the specs.
func (got Responses) AndEveryOther(wanted func(*Response) bool) Responses {
	return got.andEvery(func(resp *Response) bool { return !resp.IsSpecial && wanted(resp) })
}

// AndAllOthers adds even the responses to request variants and to those after a change.
func (got Responses) AndAllOthers() Responses {
	return got.andEvery(func(*Response) bool { return true })
}

func (got Responses) andEvery(wanted func(*Response) bool) Responses {
	got.later = func(resp *Response) bool { return resp.Status != 0 && wanted(resp) }
	return got
}
