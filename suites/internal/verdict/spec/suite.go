// Package spec has everything that a spec may use: conditions to choose requests, ways to send them, and matchers.
// Import it with a dot, like Ginkgo.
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

// These aliases let a spec name the types without importing other packages.
type (
	// Request is one request to the endpoint.
	Request = model.Request
	// Response is the checked result of a Request, with all secrets redacted.
	Response = judge.Response
	// Mismatch is one thing that is wrong with a Response.
	Mismatch = judge.Mismatch
	// Outcome is the result of checking one Response.
	Outcome = tally.Outcome
	// Check checks one Response for one requirement.
	Check = func(*Response) Outcome
	// Matcher is a Gomega matcher for Responses.
	Matcher = types.GomegaMatcher
	// Area declares the specs for one part of the specification.
	Area = func(*Suite)
)

// Suite is the object through which a spec sends requests and makes assertions. It has its own Gomega instance. That
// leaves the fail handler of a user's test suite alone, and lets a failed SHOULD be only a warning.
type Suite struct {
	gomega.Gomega
	Server

	within func(node context.Context, do func(run context.Context))
	setup  *Setup
	row    *tally.Row
}

// NewSuite returns a Suite that reports failures to Gomega's fail handler `failed`. The function `within` runs a spec's
// requests under the context of the whole run, in place of Ginkgo's context for that one spec.
func NewSuite(failed types.GomegaFailHandler, within func(node context.Context, do func(run context.Context))) *Suite {
	return &Suite{Gomega: gomega.NewGomega(failed), within: within}
}

// Checks labels a spec with its requirement's id and level.
func (s *Suite) Checks(id string) ginkgo.Labels { return ginkgo.Label(id, string(contract.Level(id))) }

// Notice prints a message for the user that is not a failure.
func (s *Suite) Notice(text string) { s.setup.Log.Notice(text) }

// Requests returns the requests in which a valid login asks for an existing account, and which meet every condition.
func (s *Suite) Requests(conditions ...Condition) []Request { return s.World.Requests(conditions...) }

// Send returns the responses to the requests. A request that another spec has already sent is not sent again.
func (s *Suite) Send(node context.Context, requests ...[]Request) Responses {
	all := requests[0]
	if len(requests) > 1 {
		all = slices.Concat(requests...)
	}
	return s.gather(node, func(ctx context.Context) []*Response { return s.setup.Session.Send(ctx, all) })
}

// SendWhere sends the requests that meet every condition. It works in batches, so that a large run never copies all
// requests at once.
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

// SendAll sends the requests that meet every condition, as SendWhere does. In addition, the requirement applies to
// matching requests that are sent later for another purpose, such as health checks.
func (s *Suite) SendAll(node context.Context, conditions ...Condition) Responses {
	got := s.SendWhere(node, conditions...)
	got.covers = func(r Request) bool {
		expectsUsualResponse := r.Variant == nil || r.Allowed() && !r.Variant.AnyResponse
		return r.Caller != nil && r.Account != nil && expectsUsualResponse && meetsAll(r, conditions)
	}
	return got
}

// Repeat sends requests again, in parallel, even if they were sent before.
func (s *Suite) Repeat(node context.Context, requests []Request) Responses {
	return s.gather(node, func(ctx context.Context) []*Response { return s.setup.Session.Repeat(ctx, requests) })
}

// SendInPairs sends each pair on one connection, and returns the responses to the second requests.
//
// When you combine these responses with others, put these first. The report's example is then a pair, which can
// reproduce a fault that depends on the previous request.
func (s *Suite) SendInPairs(node context.Context, pairs []model.Pair) Responses {
	return s.gather(node, func(ctx context.Context) []*Response { return s.setup.Session.InPairs(ctx, pairs) })
}

// SendWithCookies sends pairs of requests that share a cookie jar, and returns the responses to the second requests. It
// drops a pair if the server set no cookie, since that pair tests nothing.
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

// FirstContact returns the response to the first allowed request of the most privileged login. If the run's opening
// request was redirected to another address, it returns that redirect instead.
func (s *Suite) FirstContact(node context.Context) Responses {
	contact := s.Send(node, []Request{s.World.BestRequest()})
	if redirect := s.setup.Session.Redirect(); redirect != nil {
		contact.list = []*Response{redirect}
	}
	return contact
}

// RetiredLogins returns one response for each login that the run no longer uses, so that a spec can report those
// logins.
func (s *Suite) RetiredLogins(node context.Context) Responses {
	return s.gather(node, func(context.Context) []*Response { return s.setup.Session.RetiredLogins() })
}

// NeverLoggedIn reports whether the server has rejected the request's login from the first try on. It is false if the
// server shows the account as locked, since the lock explains the rejection.
func (s *Suite) NeverLoggedIn(request Request) bool {
	return s.setup.Session.NeverLoggedIn(request.Caller)
}

// ResponseTo returns the response that Send got for a request earlier, or nil. In `replay`, it sends the request if
// necessary.
func (s *Suite) ResponseTo(request Request) *Response {
	if s.setup.Fetch != nil {
		return s.setup.Fetch(request)
	}
	return s.setup.Session.Known(request)
}

// Standing says whether a response counts.
func (s *Suite) Standing(resp *Response) standing.Standing { return s.setup.Session.Standing(resp) }

// Counts reports whether a response arrived and counts, so that it can pass or fail a test case.
func (s *Suite) Counts(resp *Response) bool { return s.setup.Session.Counts(resp) }

func (s *Suite) gather(node context.Context, send func(context.Context) []*Response) Responses {
	got := Responses{setup: s.setup, row: s.row}
	got.work = func(do func(context.Context)) {
		s.within(node, func(ctx context.Context) { got.setup.work(func() { do(ctx) }) })
	}
	got.work(func(ctx context.Context) { got.list = send(ctx) })
	return got
}

// SendVariants sends request variants, which a firewall may block. A variant that gets no response from the server is
// not a test case.
func (s *Suite) SendVariants(node context.Context, requests []Request) Responses {
	var leftOut string
	got := s.gather(node, func(ctx context.Context) (responses []*Response) {
		// A firewall may take the unusual requests below for an attack, and ban this client. So first send the plain
		// requests that the later spec ERROR-BAD-ID needs.
		if len(requests) > 0 && !s.setup.Table.Row("ERROR-BAD-ID").Finished() {
			s.setup.Session.Send(ctx, slices.Concat(s.World.BadIDs(), s.World.ToBeRespelled()))
		}
		responses, leftOut = s.setup.Session.SendVariants(ctx, requests)
		return responses
	})
	got.leftOut = leftOut
	return got
}
