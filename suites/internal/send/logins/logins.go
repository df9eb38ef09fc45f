// Package logins keeps a run from locking an account. It decides whether a login may be sent now, and which valid
// logins must follow a wrong password. It does no I/O. Package target decides whether a response is a rejected login.
package logins

import (
	"cmp"
	"slices"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Nodes is the number of server nodes behind a round-robin balancer that a run tries to reach. Each node may keep its
// own count of failed logins.
const Nodes = 8

// Guard tracks the wrong passwords that each account got, and the retired logins. A retired login is one that the run
// no longer sends, usually because the server rejected it.
type Guard struct {
	mu     sync.Mutex
	logins map[*model.Account]*login
	// failed has the responses to the requests without valid credentials.
	failed []*judge.Response
	// restated holds better reasons for retired logins. It maps the original reason, such as "rejected", to a reason
	// found later, such as "locked".
	restated map[*target.Failure]*target.Failure
}

type login struct {
	// retired says why the run no longer sends this login, or is nil. unreviewed is the response that caused this. It
	// is cleared once Guard.Review has checked whether a gateway sent that response.
	retired    *target.Failure
	unreviewed *judge.Response
	// restored is true if the login was put back into use after a rejection that may have been a gateway's, and has not
	// worked since.
	restored bool
	// rejectedAtOnce is true if the login was rejected on its first try. hasWorked is true if any request with this
	// login has returned the requested account.
	rejectedAtOnce, hasWorked bool
	// locked is true if the login is retired, and the server shows its account as locked.
	locked         bool
	wrongPasswords int
}

// NewGuard returns a guard that has not retired any login yet.
func NewGuard() *Guard {
	return &Guard{logins: map[*model.Account]*login{}, restated: map[*target.Failure]*target.Failure{}}
}

func (g *Guard) with(account *model.Account, do func(*login)) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.logins[account] == nil {
		g.logins[account] = &login{}
	}
	do(g.logins[account])
}

// Note updates the guard with a response. Call it for every response that arrives.
func (g *Guard) Note(resp *judge.Response) {
	g.with(resp.Request.Caller, func(l *login) {
		l.restored = l.restored && resp.RejectsLogin
		l.hasWorked = l.hasWorked || resp.ShowsRequestedAccount()
		if resp.Request.Caller == nil {
			g.failed = append(g.failed, resp)
		}
	})
}

// FailedLoginsBefore counts the failed logins that the run made before a gateway began to block it, for an error
// message. The block began after request number `request`, and `block` describes the gateway's response.
func (g *Guard) FailedLoginsBefore(request int, block judge.Fingerprint) (n int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, resp := range g.failed {
		if int(resp.Ended) <= request || resp.Fingerprint() != block {
			n++
		}
	}
	return n
}

// Retire stops the run from sending the login of this response again, since more rejections could lock the account.
func (g *Guard) Retire(resp *judge.Response, why *target.Failure) {
	g.with(resp.Request.Caller, func(l *login) { l.retired, l.unreviewed = why, resp })
}

// Restate replaces the reason for which a login was retired by a more detailed reason.
func (g *Guard) Restate(account *model.Account, fuller *target.Failure) {
	g.with(account, func(l *login) { g.restated[l.retired], l.retired = fuller, fuller })
}

// Restated returns the more detailed reason that Restate gave for this one. If there is none, it returns its argument.
func (g *Guard) Restated(why *target.Failure) *target.Failure {
	g.mu.Lock()
	defer g.mu.Unlock()
	return cmp.Or(g.restated[why], why)
}

// NoteRejectedAtOnce records that an account's login was rejected on its first try.
func (g *Guard) NoteRejectedAtOnce(account *model.Account) {
	g.with(account, func(l *login) { l.rejectedAtOnce = true })
}

// NeverLoggedIn reports whether the server rejected an account's login from the start, although it does not show the
// account as locked.
func (g *Guard) NeverLoggedIn(account *model.Account) (never bool) {
	g.with(account, func(l *login) { never = l.rejectedAtOnce && !l.hasWorked && !l.locked && l.retired.IsRejection() })
	return never
}

// NoteLocked records that the server shows the account of a retired login as locked.
func (g *Guard) NoteLocked(account *model.Account) {
	g.with(account, func(l *login) { l.locked = true })
}

// Obstacle returns the reason why an account's login is retired, or nil if the login may be sent.
func (g *Guard) Obstacle(account *model.Account) *target.Failure {
	g.mu.Lock()
	defer g.mu.Unlock()
	if l := g.logins[account]; l != nil {
		return l.retired
	}
	return nil
}

// WrongPasswords returns how many wrong passwords for an account may have reached the server. That includes those to
// which a gateway responded.
func (g *Guard) WrongPasswords(account *model.Account) (n int) {
	g.with(account, func(l *login) { n = l.wrongPasswords })
	return n
}

// TakeWrongPassword asks for permission to send one wrong password for an account. It returns nil and counts the
// password, or returns why the password must not be sent. An account gets two at most, and all wrong passwords stop
// once one of them may have locked an account.
func (g *Guard) TakeWrongPassword(account *model.Account) (why *target.Failure) {
	g.with(account, func(l *login) {
		for other, its := range g.logins {
			if its.retired != nil && (its.wrongPasswords > 0 || its.locked && other.Login.Disposable) {
				why = &target.Failure{
					Cause: "no more wrong passwords were sent, since one may have locked an account",
					Fix:   "Run again once that account can log in.",
				}
			}
		}
		if why == nil && l.wrongPasswords == model.WrongPasswordsEach {
			why = &target.Failure{
				Cause: "a wrong password got no response of the server's, and another try could lock its account",
				Fix:   "Run again. With more disposable logins in the fixture, one of those gets the next try.",
			}
		}
		if why == nil {
			l.wrongPasswords++
		}
	})
	return why
}

// ReturnWrongPassword cancels a reservation of TakeWrongPassword, if the request was never sent or the server accepted
// the password.
func (g *Guard) ReturnWrongPassword(account *model.Account) {
	g.with(account, func(l *login) { l.wrongPasswords-- })
}

// JustRetired reports whether any login was retired since the last call of Review.
func (g *Guard) JustRetired() (some bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, l := range g.logins {
		some = some || l.unreviewed != nil
	}
	return some
}

// Review puts newly retired logins back into use if it was a gateway that rejected them. A login is not put back twice
// in a row, because its password may really be wrong. Review returns the reasons for which the restored logins had been
// retired.
func (g *Guard) Review(byGateway func(*judge.Response) bool) (revoked []*target.Failure) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, l := range g.logins {
		if l.unreviewed != nil && !l.restored && byGateway(l.unreviewed) {
			revoked = append(revoked, l.retired)
			l.retired, l.restored = nil, l.unreviewed.RejectsLogin
		}
		l.unreviewed = nil
	}
	return revoked
}

// NewRound returns a filter for requests that will be sent in parallel. The filter admits only one wrong password for
// each account.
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

// Resets returns valid logins to send after wrong passwords, so that the server resets its count of failed logins. Each
// affected caller gets one list, with a request for each node. Send a list's requests together, so that a balancer
// spreads them over the nodes.
func Resets(world *model.World, sent []model.Request) (resets [][]model.Request) {
	done := map[*model.Account]bool{}
	for _, request := range sent {
		if slices.Contains(world.Callers, request.Login()) && request.CountsTowardsLock() && !done[request.Login()] {
			done[request.Login()] = true
			resets = append(resets, slices.Repeat([]model.Request{world.FirstRequest(request.Login())}, Nodes))
		}
	}
	return resets
}
