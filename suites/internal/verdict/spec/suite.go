// Package spec is all that a spec may use: conditions to choose requests, ways to send them, and matchers.
// Like Ginkgo, it is made to be imported with a dot.
package spec

import (
	"context"
	"slices"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// The types that specs name.
type (
	// Request is one request to the endpoint.
	Request = model.Request
	// Response is what came of a Request. All in it is redacted.
	Response = judge.Response
	// Mismatch is one thing that is wrong with a Response.
	Mismatch = judge.Mismatch
	// Outcome is what a check makes of one Response.
	Outcome = tally.Outcome
	// Check judges one Response.
	Check = func(*Response) Outcome
	// Matcher judges Responses.
	Matcher = types.GomegaMatcher
	// Area declares the specs for one part of the specification.
	Area = func(*Suite)
)

// Suite is what a spec works with. It has its own Gomega, so that a host's
// fail handler stays as it is and a missed SHOULD need not fail the spec.
type Suite struct {
	gomega.Gomega
	Server

	within func(node context.Context, do func(run context.Context))
	setup  *Setup
	row    *tally.Row
}

// NewSuite takes the fail handler, and a function that lets a node of Ginkgo work under the run's context.
func NewSuite(failed types.GomegaFailHandler, within func(node context.Context, do func(run context.Context))) *Suite {
	return &Suite{Gomega: gomega.NewGomega(failed), within: within}
}

// Checks labels a spec with its requirement's id and level.
func (s *Suite) Checks(id string) ginkgo.Labels { return ginkgo.Label(id, string(contract.Level(id))) }

// Notice tells the user something that is no finding.
func (s *Suite) Notice(text string) { s.setup.Log.Notice(text) }

// Requests returns the requests for existing accounts by good logins that meet every condition.
func (s *Suite) Requests(conditions ...Condition) []Request { return s.World.Requests(conditions...) }

// Send returns the responses to the requests. One that another spec has sent is not sent again.
func (s *Suite) Send(node context.Context, requests ...[]Request) Responses {
	all := requests[0]
	if len(requests) > 1 {
		all = slices.Concat(requests...)
	}
	return s.gather(node, func(ctx context.Context) []*Response { return s.setup.Session.Send(ctx, all) })
}

// SendWhere is Send for the requests that meet every condition. A large run has no room for a copy of them all.
func (s *Suite) SendWhere(node context.Context, conditions ...Condition) Responses {
	const batch = 4096
	return s.gather(node, func(ctx context.Context) (responses []*Response) {
		var requests []Request
		for _, r := range s.World.Matrix {
			if meetsAll(r, conditions) {
				requests = append(requests, r)
			}
			if len(requests) == batch {
				responses, requests = append(responses, s.setup.Session.Send(ctx, requests)...), requests[:0]
			}
		}
		return append(responses, s.setup.Session.Send(ctx, requests)...)
	})
}

// SendAll is SendWhere for a spec that is about any such request, also one that is sent for another purpose.
func (s *Suite) SendAll(node context.Context, conditions ...Condition) Responses {
	got := s.SendWhere(node, conditions...)
	got.covers = func(r Request) bool {
		expectsUsualResponse := r.Variant == nil || r.Allowed() && !r.Variant.AnyResponse
		return r.Caller != nil && r.Account != nil && expectsUsualResponse && meetsAll(r, conditions)
	}
	return got
}

// Repeat sends requests that have been sent before, overlapping.
func (s *Suite) Repeat(node context.Context, requests []Request) Responses {
	return s.gather(node, func(ctx context.Context) []*Response { return s.setup.Session.Repeat(ctx, requests) })
}

// SendInPairs returns the responses to the second request of each pair. List them
// first: a finding shows its first case, and only a pair reproduces a fault of state.
func (s *Suite) SendInPairs(node context.Context, pairs []model.Pair) Responses {
	return s.gather(node, func(ctx context.Context) []*Response { return s.setup.Session.InPairs(ctx, pairs) })
}

// SendWithCookies is SendInPairs that leaves out a pair in which the server sets no cookie.
func (s *Suite) SendWithCookies(node context.Context, pairs []model.Pair) Responses {
	got := s.gather(node, func(ctx context.Context) []*Response {
		return slices.DeleteFunc(s.setup.Session.InPairs(ctx, pairs),
			func(resp *Response) bool { return resp.Arrived() && !resp.SentCookies })
	})
	got.usual = true
	if len(pairs) > 0 && len(got.list) == 0 {
		got.leftOut = "the server sets no cookie"
		if slices.ContainsFunc(s.setup.Session.Responses(), func(resp *Response) bool {
			return resp.Request.Jar != nil && resp.Header("Set-Cookie") != ""
		}) {
			got.leftOut, got.usual = cookiesKeptBack(s.URL), false
		}
	}
	return got
}

func cookiesKeptBack(url target.URL) string {
	why := "for another path or domain, or expired"
	if url.Scheme == "http" {
		why = "marked Secure, which needs an https target, or are " + why
	}
	return "the server sets cookies, but a client does not send them back: they are " + why
}

// FirstContact returns the redirect that ended the preflight if one did, and else the response to the best request.
func (s *Suite) FirstContact(node context.Context) Responses {
	contact := s.Send(node, []Request{s.World.BestRequest()})
	if redirect := s.setup.Session.Redirect(); redirect != nil {
		contact.list = []*Response{redirect}
	}
	return contact
}

// LostLogins returns a response that does not count for each login that the server has rejected.
func (s *Suite) RetiredLogins(node context.Context) Responses {
	return s.gather(node, func(context.Context) []*Response { return s.setup.Session.RetiredLogins() })
}

// NeverLoggedIn reports a request whose login the server has rejected from the start.
func (s *Suite) NeverLoggedIn(request Request) bool {
	return s.setup.Session.NeverLoggedIn(request.Caller)
}

// ResponseTo returns the response that Send has got for a request, or nil.
func (s *Suite) ResponseTo(request Request) *Response {
	if s.setup.Fetch != nil {
		return s.setup.Fetch(request)
	}
	return s.setup.Session.Known(request)
}

// Standing says whether a response counts.
func (s *Suite) Standing(resp *Response) standing.Standing { return s.setup.Session.Standing(resp) }

// Counts reports a response that has come and counts.
func (s *Suite) Counts(resp *Response) bool { return s.setup.Session.Counts(resp) }

func (s *Suite) gather(node context.Context, send func(context.Context) []*Response) Responses {
	got := Responses{setup: s.setup, row: s.row}
	got.work = func(do func(context.Context)) {
		s.within(node, func(ctx context.Context) { got.setup.work(func() { do(ctx) }) })
	}
	got.work(func(ctx context.Context) { got.list = send(ctx) })
	return got
}

// SendVariants returns the responses to requests that a firewall may dislike. One that gets none is not counted.
func (s *Suite) SendVariants(node context.Context, requests []Request) Responses {
	var leftOut string
	got := s.gather(node, func(ctx context.Context) (responses []*Response) {
		// A firewall may ban the client for the variants, so the usual requests of the last spec go first.
		if len(requests) > 0 && !s.setup.Table.Row("ERROR-BAD-ID").Finished() {
			s.setup.Session.Send(ctx, slices.Concat(s.World.BadIDs(), s.World.ToBeRespelled()))
		}
		responses, leftOut = s.setup.Session.SendVariants(ctx, requests)
		return responses
	})
	got.leftOut = leftOut
	return got
}
