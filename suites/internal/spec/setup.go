package spec

import (
	"context"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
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
	// Recheck is given the responses that look wrong, before they count. It is nil if nothing can be asked.
	Recheck func(context.Context, []*Response)
	Log     interface {
		Notice(text string)
		At(activity string)
	}

	// working keeps the end of the run apart from a spec that Ginkgo has stopped waiting for.
	working sync.Mutex
	closed  bool
	// followUps judge responses that came after their spec.
	followUps []func(context.Context)
}

// Begin makes the suite work on one requirement.
func (u *Setup) Begin(s *Suite, row *tally.Row) { s.Server, s.setup, s.row = u.Server, u, row }

// Close ends the specs' work.
func (u *Setup) Close(ctx context.Context) {
	u.work(func() {
		u.closed = true
		u.Session.Finish(ctx)
		for _, judgeLateResponses := range u.followUps {
			judgeLateResponses(ctx)
		}
		if u.Recheck != nil {
			u.Recheck(ctx, append(u.Session.LostLogins(), u.Session.Unreproduced()...))
		}
	})
}

func (u *Setup) work(do func()) {
	u.working.Lock()
	defer u.working.Unlock()
	if !u.closed {
		do()
	}
}
