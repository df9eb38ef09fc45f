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
}

// followUp is given the wrong accounts of a sort that no MUST has missed for.
type followUp = func(ctx context.Context, overlooked []*Response)

// Begin makes the suite work on one requirement.
func (u *Setup) Begin(s *Suite, row *tally.Row) { s.Server, s.setup, s.row = u.Server, u, row }

// Close ends the specs' work.
func (u *Setup) Close(ctx context.Context) {
	u.work(func() {
		u.closed = true
		u.Session.Finish(ctx)
		var overlooked []*Response
		for _, resp := range slices.Concat(u.Session.Responses(), u.Session.Incidental()) {
			if u.isOverlooked(resp) {
				overlooked = append(overlooked, resp)
			}
		}
		for _, judgeLateResponses := range u.followUps {
			judgeLateResponses(ctx, overlooked)
		}
		u.Table.RecordPostponed()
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
	if !resp.ShowsRequestedAccount() || u.Table.Knows(resp) || !u.World.Has(r.Account) {
		return false
	}
	if r.Allowed() {
		return resp.ValueProblems() != nil
	}
	return !resp.SentCookies && r.Change == nil && (r.Caller == nil || u.World.Has(r.Caller))
}
