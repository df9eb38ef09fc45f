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
	// AccessPort is the value of --server-access-port, or 0 if the user gave none.
	AccessPort int
}

// Setup holds the parts of a run that the specs need, such as the session and the table. Specs reach it only through a
// Suite.
type Setup struct {
	Server
	Session *session.Session
	Table   *tally.Table
	Secrets *target.Secrets
	// Lab is nil unless the run may create objects.
	Lab *change.Lab
	// Fetch is set only by `replay`. It sends a request on demand when a check needs a second response to compare with.
	Fetch func(Request) *Response
	Log   interface {
		Notice(text string)
		At(activity string)
	}

	// working is held while a spec sends or records. It keeps Close from running at the same time as a spec that Ginkgo
	// has abandoned.
	working sync.Mutex
	closed  bool
	// followUps has one function for each spec, which checks the responses that arrived after that spec ended.
	followUps []followUp
	// known marks the late responses whose wrong values show only faults that the run has already found. Close does not
	// report those again, unless they leak something new.
	known map[*Response]bool
	// steady has the requests that an intermittent waiver matches, but that failed in every repeat.
	steady map[Request]bool
}

// followUp lets one requirement check, after the last spec, the responses that its own spec did not see. The parameter
// `overlooked` has the run's responses that may have wrong values or leak an account.
type followUp = func(ctx context.Context, overlooked []*Response)

// Begin prepares the Suite for the spec of one requirement.
func (setup *Setup) Begin(s *Suite, row *tally.Row) {
	s.Server, s.setup, s.row = setup.Server, setup, row
}

// Close runs after the last spec. It checks the responses that arrived late, and applies the limits of the intermittent
// waivers.
func (setup *Setup) Close(ctx context.Context) {
	setup.work(func() {
		setup.closed = true
		setup.Session.Finish(ctx)
		var overlooked []*Response
		setup.known = map[*Response]bool{}
		for _, resp := range slices.Concat(setup.Session.Responses(), setup.Session.Incidental()) {
			if setup.isOverlooked(resp) {
				overlooked = append(overlooked, resp)
				hasRightValues := resp.Request.Allowed() && resp.ValueMismatches() == nil
				setup.known[resp] = hasRightValues || setup.Table.Knows(resp) || !resp.ShowsRequestedAccount()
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

// isOverlooked reports whether a response must be checked after the last spec, even if no spec asked for it. An example
// is a health check that returned a new kind of wrong value, or a password. Access through a cookie or after a revoked
// role does not count here, since it has its own requirements.
func (setup *Setup) isOverlooked(resp *Response) bool {
	r := resp.Request
	switch {
	case !resp.HoldsServersAccount() || !setup.World.Has(r.Account):
		return false
	case r.Allowed():
		wrongValues := resp.ValueMismatches()
		isNewFault := wrongValues != nil && !setup.Table.Knows(resp)
		return isNewFault || resp.Discloses() || setup.Table.IsNewDisclosure(resp, wrongValues)
	}
	return !resp.SentCookies && r.Change == nil && (r.Caller == nil || setup.World.Has(r.Caller))
}

// recheck repeats a failing request to see whether the failure comes and goes. Once many requests have failed in every
// repeat, recheck stops repeating, since the run has failed anyway.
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
