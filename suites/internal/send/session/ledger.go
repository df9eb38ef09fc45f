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
	// testCases are the responses that specs have asked for.
	testCases []*judge.Response
	// evidence leads from a response to its standing.Evidence. Most responses have none.
	evidence sync.Map
	numbered atomic.Int32
	// hasReadAnAccount means that some allowed request has returned its account.
	hasReadAnAccount atomic.Bool

	mu sync.Mutex
	// incidental has the wrong accounts among the responses that were only asked for as evidence.
	incidental []*judge.Response
	// resent has the server errors that a waiver expects, and whose requests were sent again.
	resent []*judge.Response
}

// note adds to the evidence on a response. One goroutine at a time may do so for the same response.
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

// standing goes by what has been noted on a response, and by what the run knows of its accounts.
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
