package spec

import (
	"cmp"
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
)

// Responses is the set of responses that a spec passes to Expect.
type Responses struct {
	list  []*Response
	setup *Setup
	row   *tally.Row
	// work runs a function under the spec's context, so that a matcher can send more requests.
	work func(do func(context.Context))
	// later selects responses of other specs that the matcher must check too. It may be nil.
	later func(*Response) bool
	// covers selects all requests that the requirement applies to, even if another spec sent them. If it is nil, the
	// requirement applies only to the requests in list.
	covers func(Request) bool
	// leftOut says why some requests were not tested. If list is empty too, the requirement is not-applicable for this
	// reason.
	leftOut string
	// usual is true if the reason in leftOut is common, so that the user needs no notice about it.
	usual bool
}

// And appends the responses in `more`. It does not carry over what SendAll, AndEveryOther or AndAllOthers has added to
// `more` about other specs' responses.
func (got Responses) And(more Responses) Responses {
	got.list, got.leftOut = append(got.list, more.list...), cmp.Or(more.leftOut, got.leftOut)
	return got
}

// Provided keeps the responses only if at least one of their requests meets the condition. Otherwise the requirement is
// left without test cases. Use it when the other requests alone would let the requirement pass without really testing
// it.
func (got Responses) Provided(telling Condition) Responses {
	if !slices.ContainsFunc(got.list, func(resp *Response) bool { return telling(resp.Request) }) {
		got.list, got.covers = nil, nil
	}
	return got
}

// OrNotApplicable makes the requirement not-applicable, with the given reason, if there is no response to check.
func (got Responses) OrNotApplicable(why string) Responses {
	if len(got.list) == 0 {
		got.leftOut = cmp.Or(got.leftOut, why)
	}
	return got
}

// AndEveryOther adds the other specs' responses for which wanted is true, including those that arrive later. The result
// then does not depend on the order of the specs. Responses to request variants, to requests with cookies and to
// diagnostic requests are never added.
func (got Responses) AndEveryOther(wanted func(*Response) bool) Responses {
	return got.andEvery(func(resp *Response) bool { return !resp.IsSpecial && wanted(resp) })
}

// AndAllOthers adds the responses of all other test cases, including those to request variants and those after a
// change.
func (got Responses) AndAllOthers() Responses {
	return got.andEvery(func(*Response) bool { return true })
}

func (got Responses) andEvery(wanted func(*Response) bool) Responses {
	got.later = func(resp *Response) bool { return resp.Status != 0 && wanted(resp) }
	return got
}
