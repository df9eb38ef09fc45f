package spec

import (
	"context"
	"slices"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Server is what a spec knows of the server under test.
type Server struct {
	World *model.World
	URL   target.URL
	// AccessPort is the Server Access Port that the user has declared, or 0.
	AccessPort int
}

// Setup is what a run lends to the specs. They reach it only through a Suite.
type Setup struct {
	Server
	Session *session.Session
	Table   *tally.Table
	Secrets *target.Secrets
	// Lab is nil unless the run may create objects.
	Lab *change.Lab
	// Fetch sends a request that a check compares with. It is nil unless the specs have sent nothing themselves.
	Fetch func(Request) *Response
	Log   interface {
		Notice(text string)
		At(activity string)
	}

	// working keeps the end of the run apart from a spec that Ginkgo has stopped waiting for.
	working sync.Mutex
	closed  bool
	// followUps judge responses that came after their spec.
	followUps []followUp
	// known has the overlooked responses that are wrong only as others are which break a MUST.
	known map[*Response]bool
	// steady has the requests that an intermittent waiver covers, and that were wrong in every repeat.
	steady map[Request]bool
}

// followUp is given the responses with a wrong account that the requirement may not have seen.
type followUp = func(ctx context.Context, overlooked []*Response)

// Begin makes the suite work on one requirement.
func (setup *Setup) Begin(s *Suite, row *tally.Row) {
	s.Server, s.setup, s.row = setup.Server, setup, row
}

// Close ends the specs' work.
func (setup *Setup) Close(ctx context.Context) {
	setup.work(func() {
		setup.closed = true
		setup.Session.Finish(ctx)
		var overlooked []*Response
		setup.known = map[*Response]bool{}
		for _, resp := range slices.Concat(setup.Session.Responses(), setup.Session.Incidental()) {
			if setup.isOverlooked(resp) {
				overlooked = append(overlooked, resp)
				setup.known[resp] = setup.Table.Knows(resp) || !resp.ShowsRequestedAccount()
			}
		}
		for _, resp := range setup.Session.Resent() {
			setup.Table.NoteResent(resp)
		}
		for _, judgeLateResponses := range setup.followUps {
			judgeLateResponses(ctx, overlooked)
		}
		setup.Table.RecordPostponed()
		for _, notice := range setup.Table.SettleIntermittent() {
			setup.Log.Notice(notice)
		}
		setup.Table.HasRetiredLogins = setup.Session.RetiredLogins() != nil
	})
}

func (setup *Setup) work(do func()) {
	setup.working.Lock()
	defer setup.working.Unlock()
	if !setup.closed {
		do()
	}
}

// isOverlooked leaves out what has requirements of its own that are no MUSTs: cookies, and what a change affects.
func (setup *Setup) isOverlooked(resp *Response) bool {
	r := resp.Request
	switch {
	case !resp.HoldsServersAccount() || !setup.World.Has(r.Account):
		return false
	case r.Allowed():
		return resp.Discloses() || resp.ValueMismatches() != nil && !setup.Table.Knows(resp)
	}
	return !resp.SentCookies && r.Change == nil && (r.Caller == nil || setup.World.Has(r.Caller))
}

// recheck finds out whether a failure comes and goes. After many steady ones it sends no more, since the run has
// failed.
func (setup *Setup) recheck(ctx context.Context, resp *Response, isMended func(*Response) bool) session.Recurrence {
	if len(setup.steady) >= session.MostSteady && session.MayRepeat(resp) {
		return session.Steady
	}
	recurrence := setup.Session.Recheck(ctx, resp, session.MostTries, isMended)
	if recurrence == session.Steady {
		if setup.steady == nil {
			setup.steady = map[Request]bool{}
		}
		setup.steady[resp.Request] = true
	}
	return recurrence
}
