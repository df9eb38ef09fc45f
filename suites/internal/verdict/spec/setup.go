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
func (u *Setup) Begin(s *Suite, row *tally.Row) { s.Server, s.setup, s.row = u.Server, u, row }

// Close ends the specs' work.
func (u *Setup) Close(ctx context.Context) {
	u.work(func() {
		u.closed = true
		u.Session.Finish(ctx)
		var overlooked []*Response
		u.known = map[*Response]bool{}
		for _, resp := range slices.Concat(u.Session.Responses(), u.Session.Incidental()) {
			if u.isOverlooked(resp) {
				overlooked = append(overlooked, resp)
				u.known[resp] = u.Table.Knows(resp) || !resp.ShowsRequestedAccount()
			}
		}
		for _, resp := range u.Session.Resent() {
			u.Table.NoteResent(resp)
		}
		for _, judgeLateResponses := range u.followUps {
			judgeLateResponses(ctx, overlooked)
		}
		u.Table.RecordPostponed()
		for _, notice := range u.Table.SettleIntermittent() {
			u.Log.Notice(notice)
		}
		u.Table.HasLostLogins = u.Session.LostLogins() != nil
	})
}

func (u *Setup) work(do func()) {
	u.working.Lock()
	defer u.working.Unlock()
	if !u.closed {
		do()
	}
}

// isOverlooked leaves out what has requirements of its own that are no MUSTs: cookies, and what a change affects.
func (u *Setup) isOverlooked(resp *Response) bool {
	r := resp.Request
	switch {
	case !resp.HoldsServersAccount() || !u.World.Has(r.Account):
		return false
	case r.Allowed():
		return resp.Discloses() || resp.ValueProblems() != nil && !u.Table.Knows(resp)
	}
	return !resp.SentCookies && r.Change == nil && (r.Caller == nil || u.World.Has(r.Caller))
}

// recheck finds out whether a failure comes and goes. After many steady ones it sends no more, since the run has
// failed.
func (u *Setup) recheck(ctx context.Context, resp *Response, isMended func(*Response) bool) session.Recurrence {
	if len(u.steady) >= session.MostSteady && session.MayRepeat(resp) {
		return session.Steady
	}
	recurrence := u.Session.Recheck(ctx, resp, session.MostTries, isMended)
	if recurrence == session.Steady {
		if u.steady == nil {
			u.steady = map[Request]bool{}
		}
		u.steady[resp.Request] = true
	}
	return recurrence
}
