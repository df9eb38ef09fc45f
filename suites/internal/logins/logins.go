// Package logins keeps a run from locking an account: it says whether a login may be sent now, and which must follow
// it. It does no I/O.
package logins

import (
	"net/http"
	"slices"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Nodes is how many a run reaches behind a round-robin balancer. Each may keep its own count of failed logins.
const Nodes = 8

const badLoginCode = 222206007

// Guard knows which logins have been rejected. It is safe for concurrent use.
type Guard struct {
	mu sync.RWMutex
	// strangers are the responses to two unknown logins.
	strangers []*judge.Response
	retired   map[*model.Account]*target.Failure
	// recent has the responses that have retired logins, until they are known not to be a gateway's.
	recent map[*model.Account]*judge.Response
	failed []failedLogin
}

// failedLogin is the response to a request without a good login, and how many requests had been sent by then.
type failedLogin struct {
	response *judge.Response
	at       int
}

// NoteFailedLogin adds to the record of what was sent.
func (g *Guard) NoteFailedLogin(a *judge.Response, sent int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.failed = append(g.failed, failedLogin{a, sent})
}

// FailedLoginsBefore counts those that the server got before a block, which began after a request and has a form.
func (g *Guard) FailedLoginsBefore(request int, block judge.Form) (n int) {
	g.mu.RLock()
	defer g.mu.RUnlock()
	for _, login := range g.failed {
		if login.at <= request || login.response.Form() != block {
			n++
		}
	}
	return n
}

// GotWrongPassword reports an account that the run itself may have locked.
func (g *Guard) GotWrongPassword(account *model.Account) bool {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return slices.ContainsFunc(g.failed, func(login failedLogin) bool {
		return login.response.Request.CountsTowardsLock() && login.response.Request.Login() == account
	})
}

// NewGuard returns one that lets every login through.
func NewGuard() *Guard {
	return &Guard{retired: map[*model.Account]*target.Failure{}, recent: map[*model.Account]*judge.Response{}}
}

// Learn takes the responses to two unknown logins, which show what a rejection looks like.
func (g *Guard) Learn(one, another *judge.Response) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.strangers = []*judge.Response{one, another}
}

// LikeRejection reports a response that proves nothing about what the caller may do.
func (g *Guard) LikeRejection(a *judge.Response) bool {
	g.mu.RLock()
	defer g.mu.RUnlock()
	switch {
	case !a.Came():
		return false
	case a.Status == http.StatusUnauthorized, a.ErrorCode() == badLoginCode:
		return true
	case a.HoldsAccount() || g.strangers == nil:
		return false
	}
	stranger := g.strangers[0]
	if stranger.HoldsAccount() || a.Status != stranger.Status {
		return false
	}
	// If two unknown logins get different words, words tell nothing.
	sameWords := a.SameWording(stranger) || !stranger.SameWording(g.strangers[1])
	return a.ErrorCode() == stranger.ErrorCode() && sameWords || a.BlamesPassword()
}

// Retire keeps the login of a response from being sent again, since the server may be counting.
func (g *Guard) Retire(a *judge.Response, why *target.Failure) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.retired[a.Request.Caller], g.recent[a.Request.Caller] = why, a
}

// Obstacle returns why a login may not be sent, or nil.
func (g *Guard) Obstacle(account *model.Account) *target.Failure {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return g.retired[account]
}

// JustRetired reports that a login has been retired since the last Review.
func (g *Guard) JustRetired() bool {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return len(g.recent) > 0
}

// Review takes back the recent retirements that a gateway's response has caused, and returns their reasons.
// The others stand for good.
func (g *Guard) Review(byGateway func(*judge.Response) bool) (void []*target.Failure) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for account, response := range g.recent {
		if byGateway(response) {
			void = append(void, g.retired[account])
			delete(g.retired, account)
		}
	}
	clear(g.recent)
	return void
}

// NewRound returns a function that admits requests to be sent side by side: never two wrong passwords for one account.
func NewRound() (admit func(model.Request) bool) {
	taken := map[*model.Account]bool{}
	return func(request model.Request) bool {
		if !request.CountsTowardsLock() {
			return true
		}
		free := !taken[request.Login()]
		taken[request.Login()] = true
		return free
	}
}

// Resets returns what must follow requests that have been sent: for each account that got a wrong password,
// its right one for every node. Send each account's in one go, so that a balancer deals them out.
func Resets(world *model.World, sent []model.Request) (resets [][]model.Request) {
	done := map[*model.Account]bool{}
	for _, request := range sent {
		if request.CountsTowardsLock() && !done[request.Login()] {
			done[request.Login()] = true
			resets = append(resets, slices.Repeat([]model.Request{world.FirstRequest(request.Login())}, Nodes))
		}
	}
	return resets
}
