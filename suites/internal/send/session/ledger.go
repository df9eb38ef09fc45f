package session

import (
	"cmp"
	"fmt"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/logins"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// ledger holds the responses of a run, and the evidence on them.
type ledger struct {
	world *model.World
	guard *logins.Guard
	// testCases has the responses that serve as test cases. Most were requested by specs. Others come from the
	// preflight, or from a health check whose response has changed.
	testCases []*judge.Response
	// evidence maps a response to its standing.Evidence. Most responses have no entry.
	evidence sync.Map
	numbered atomic.Int32
	// hasReadAnAccount is true once any allowed request has returned its account.
	hasReadAnAccount atomic.Bool

	mu sync.Mutex
	// incidental has the responses to health checks and repeats that had wrong values, or leaked an account. They were
	// not sent as test cases, but must not be overlooked.
	incidental []*judge.Response
	// resent has the 5xx responses that an intermittent waiver accepts, and whose requests were then sent again.
	resent []*judge.Response
}

// note updates the evidence on a response. Two goroutines must not call it for the same response at once.
func (l *ledger) note(resp *judge.Response, add func(*standing.Evidence)) {
	e := l.noted(resp)
	add(&e)
	l.evidence.Store(resp, e)
}

func (l *ledger) noted(resp *judge.Response) standing.Evidence {
	stored, _ := l.evidence.Load(resp)
	e, _ := stored.(standing.Evidence)
	return e
}

// standing returns the standing of a response. It combines the stored evidence with the current state of the logins
// involved.
func (l *ledger) standing(resp *judge.Response) standing.Standing {
	e := l.noted(resp)
	if why := cmp.Or(e.BadLogin, resp.NoResponse); why.IsRejection() {
		e.BadLogin = l.guard.Restated(why)
	}
	if why := l.guard.Obstacle(resp.Request.Account); why.IsRejection() {
		e.AccountRejected = why
	}
	id := l.world.Fixture.MissingUserID
	if id != 0 && resp.Arrived() && resp.HoldsAccount() && resp.ShownID() == id &&
		resp.Request.ID == strconv.FormatInt(id, 10) {
		e.IDTaken = &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("the fixture's missingUserId %d is an account on the server", id),
			Fix:   "Set missingUserId to an id that no account has, or remove it.",
		}
	}
	return standing.Of(resp, e)
}

func (l *ledger) addTestCases(responses ...*judge.Response) []*judge.Response {
	l.testCases = append(l.testCases, responses...)
	return responses
}

func (l *ledger) addIncidental(resp *judge.Response) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.incidental = append(l.incidental, resp)
}

func (l *ledger) addResent(responses ...*judge.Response) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.resent = append(l.resent, responses...)
}
