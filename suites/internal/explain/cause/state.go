package cause

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
)

type stateKind int

const (
	stateless stateKind = iota
	sometimes
	afterAnother
	overlapping
	cached
)

// state says how a fault depends on other requests, for example that it shows only while requests overlap.
type state struct {
	kind stateKind
	text string
}

// experiment repeats one failing request, to see whether the fault depends on other requests. It never sends wrong
// credentials, but it may repeat an anonymous request.
type experiment struct {
	finder  *finder
	e       *explanation
	request model.Request
}

// examineState finds out whether a fault depends on other requests, as a race or a cache would, and records that in
// e.state. To do so it may repeat a failing request: alone, after other requests, and in parallel with them.
func (f *finder) examineState(ctx context.Context, e *explanation) {
	paired := slices.IndexFunc(e.failedCases,
		func(failed tally.FailedCase) bool { return failed.Response.After != nil })
	if paired >= 0 && e.unsteady {
		e.example = e.failedCases[paired]
	}
	resp := e.example.Response
	repeatable := resp.Request.BadLogin == nil && resp.Request.Variant == nil &&
		(resp.Request.Caller == nil || !resp.RejectsLogin)
	if e.hasFailed() && repeatable && e.groups[0].class != other {
		experiment{finder: f, e: e, request: resp.Request}.run(ctx)
	}
	if e.state.kind == stateless && e.unsteady && !f.suspectCache(e) {
		e.state = state{kind: sometimes, text: "on some tries only: the same request also got the right response"}
		e.curl = f.Client.CurlOften(false, resp.Request.HTTP())
	}
}

// hits returns the number of responses that show the fault. It returns -1 if any response is unusable, for example
// because a gateway sent it.
func (x experiment) hits(responses []*judge.Response) (n int) {
	for _, resp := range responses {
		if !x.finder.Session.Counts(resp) {
			return -1
		}
		if resp.Request == x.request && x.e.shows(x.finder.symptoms(resp)) && x.e.fails(resp) {
			n++
		}
	}
	return n
}

// alone sends the failing request several times with no other traffic, each time on a new connection. It returns how
// many tries showed the fault, or -1 if a response was unusable. An extra first try is not counted, because the request
// before it could still affect it.
func (x experiment) alone(ctx context.Context, tries int) int {
	probes := session.Probes(true, slices.Repeat([]model.Request{x.request}, tries+1)...)
	return x.hits(x.finder.Session.InTurn(ctx, probes)[1:])
}

func (x experiment) run(ctx context.Context) {
	const rareTries = 52
	tries := logins.Nodes
	hits := x.alone(ctx, tries)
	if hits == 0 && x.request.Caller != nil {
		hits, tries = x.alone(ctx, rareTries), tries+rareTries
	}
	if hits < 0 || hits == tries {
		return
	}
	e, request := x.e, x.request.HTTP()
	e.curl = x.finder.Client.CurlOften(false, request)
	e.note("repeated", fmt.Sprintf("wrong in %d of %d tries by itself, each on a new connection", hits, tries))
	if hits > 0 {
		e.state = state{kind: sometimes, text: "on some tries only"}
		e.note("hint", "One node of several may be wrong, or may keep something between requests.")
		return
	}
	neighbours := x.finder.neighbours(e.example.Response)
	for _, before := range neighbours {
		if text := x.after(ctx, before); text != "" {
			e.state, e.curl = state{kind: afterAnother, text: text}, x.finder.Client.Curl(before.HTTP(), request)
			return
		}
	}
	for _, beside := range slices.Repeat(neighbours, 2) {
		if x.request.Caller != nil && x.overlapping(ctx, beside) {
			e.state = state{kind: overlapping, text: "but only while requests overlap"}
			e.curl = x.finder.Client.CurlOften(true, request, beside.HTTP())
			return
		}
	}
	e.state = state{kind: overlapping, text: "which was not reproducible"}
}

// after tests whether sending the request `before` first makes the fault show every time. If so, it returns an ending
// for the cause's sentence, such as "right after another request, but not alone". If not, it returns "".
func (x experiment) after(ctx context.Context, before model.Request) string {
	const times = 3
	pairs := func(newConnection bool, n int) []*judge.Response {
		pair := []session.Probe{
			{Request: before, NewConnection: true},
			{Request: x.request, NewConnection: newConnection},
		}
		return x.finder.Session.InTurn(ctx, slices.Repeat(pair, n))
	}
	if x.hits(pairs(false, 1)) != 1 {
		return ""
	}
	kept := pairs(false, times)
	if x.hits(kept) != times || x.alone(ctx, 1) != 0 {
		return ""
	}
	if kept[1].Reused && x.hits(pairs(true, times)) == 0 {
		return "but only right after another request on the same connection"
	}
	return "right after another request, but not alone"
}

// overlapping reports whether the fault shows when the request runs in parallel with another, but not when the two are
// sent one after the other.
func (x experiment) overlapping(ctx context.Context, other model.Request) bool {
	probes := session.Probes(false, slices.Repeat([]model.Request{x.request, other, other}, 6)...)
	return x.hits(x.finder.Session.Together(ctx, probes)) > 0 && x.hits(x.finder.Session.InTurn(ctx, probes)) == 0
}

// neighbours returns a few requests with valid logins that were sent shortly before or after the request of a response.
func (f *finder) neighbours(resp *judge.Response) (requests []model.Request) {
	most := 12
	if resp.Request.Caller == nil { // Each repeat of an anonymous request is a failed login, so use few.
		most = 2
	}
	distance := func(b *judge.Response) int32 { return max(b.Began-resp.Began, resp.Began-b.Began) }
	near := lists.Filter(f.responses, func(b *judge.Response) bool {
		return b.Request.Caller != nil && !b.RejectsLogin && b.Request != resp.Request && distance(b) <= 48
	})
	slices.SortStableFunc(near, func(b, c *judge.Response) int { return cmp.Compare(distance(b), distance(c)) })
	if resp.After != nil {
		requests = append(requests, *resp.After)
	}
	for _, b := range near {
		requests = appendNew(requests, b.Request)
	}
	return requests[:min(most, len(requests))]
}
