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
	// covers selects all requests that the requirement applies to, including those sent by other specs or as health
	// checks. If it is nil, the requirement applies only to the requests of its own test cases.
	covers func(Request) bool
	// leftOut says why some requests were not tested, for example because the server sets no cookie. If no response is
	// left to check, the requirement is not-applicable for this reason.
	leftOut string
	// usual is true if it is normal for the requirement to be not-applicable, as with a server that sets no cookie. The
	// user then gets no notice about it.
	usual bool
}

// And returns both sets of responses as one. Put a set from SendAll or AndEveryOther first, because only the first set
// can make the requirement check other specs' responses too.
func (got Responses) And(more Responses) Responses {
	got.list, got.leftOut = append(got.list, more.list...), cmp.Or(more.leftOut, got.leftOut)
	return got
}

// Provided returns the responses if at least one of their requests meets the condition, and otherwise none. That keeps
// a requirement from passing without a real test. For example, AUTHZ-SELF needs a caller who may not read their own
// account.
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

// AndEveryOther makes the requirement also check other specs' responses for which `wanted` is true. That includes
// responses that arrive later, so the order of the specs does not matter. Responses to unusual requests, such as
// request variants or requests with cookies, are left out.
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
