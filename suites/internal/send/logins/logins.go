// Package logins keeps a run from locking an account: it says whether a login may be sent now, and which must follow
// it. It does no I/O. Whether a login was rejected is for package target to say.
package logins

import (
	"cmp"
	"slices"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Nodes is how many a run reaches behind a round-robin balancer. Each may keep its own count of failed logins.
const Nodes = 8

// Guard knows which logins the run no longer uses, and what each has been sent. It is safe for concurrent use.
type Guard struct {
	mu     sync.Mutex
	logins map[*model.Account]*login
	// failed are the responses to requests without a good login.
	failed []*judge.Response
	// restated leads from the reason that a login was retired with to the fuller reason that was learnt later.
	restated map[*target.Failure]*target.Failure
}

type login struct {
	// retired is why the login is no longer sent. The response that led to that is kept until its Review.
	retired    *target.Failure
	unreviewed *judge.Response
	// restored means that a gateway may have rejected the login, and that it has not worked since.
	restored bool
	// rejectedAtOnce means that its first try was rejected, and hasWorked that it has got an account at some time.
	rejectedAtOnce, hasWorked bool
	// locked means that the server shows the account of a retired login as locked.
	locked         bool
	wrongPasswords int
}

// NewGuard returns a guard that lets every login through.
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

// Note takes each response that has come.
func (g *Guard) Note(resp *judge.Response) {
	g.with(resp.Request.Caller, func(l *login) {
		l.restored = l.restored && resp.RejectsLogin
		l.hasWorked = l.hasWorked || resp.ShowsRequestedAccount()
		if resp.Request.Caller == nil {
			g.failed = append(g.failed, resp)
		}
	})
}

// FailedLoginsBefore counts those that the server got before a block, which began after a request and has a form.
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

// Retire keeps the login of a response from being sent again, since the server may be counting.
func (g *Guard) Retire(resp *judge.Response, why *target.Failure) {
	g.with(resp.Request.Caller, func(l *login) { l.retired, l.unreviewed = why, resp })
}

// Restate replaces the reason for which a login is retired by a fuller one.
func (g *Guard) Restate(account *model.Account, fuller *target.Failure) {
	g.with(account, func(l *login) { g.restated[l.retired], l.retired = fuller, fuller })
}

// Restated returns the fuller form of a reason if there is one, and else the reason itself.
func (g *Guard) Restated(why *target.Failure) *target.Failure {
	g.mu.Lock()
	defer g.mu.Unlock()
	return cmp.Or(g.restated[why], why)
}

// NoteRejectedAtOnce is for a login whose first try has been rejected.
func (g *Guard) NoteRejectedAtOnce(account *model.Account) {
	g.with(account, func(l *login) { l.rejectedAtOnce = true })
}

// NeverLoggedIn reports a login that the server has rejected from the start, although it shows no lock.
func (g *Guard) NeverLoggedIn(account *model.Account) (never bool) {
	g.with(account, func(l *login) { never = l.rejectedAtOnce && !l.hasWorked && !l.locked && l.retired.IsRejection() })
	return never
}

// NoteLocked is for a retired login whose account the server shows as locked.
func (g *Guard) NoteLocked(account *model.Account) {
	g.with(account, func(l *login) { l.locked = true })
}

// Obstacle returns why a login may not be sent, or nil.
func (g *Guard) Obstacle(account *model.Account) *target.Failure {
	g.mu.Lock()
	defer g.mu.Unlock()
	if l := g.logins[account]; l != nil {
		return l.retired
	}
	return nil
}

// WrongPasswords counts those that may have reached the server, whatever has responded to them.
func (g *Guard) WrongPasswords(account *model.Account) (n int) {
	g.with(account, func(l *login) { n = l.wrongPasswords })
	return n
}

// TakeWrongPassword counts one more, or returns why it must not be sent. Once one may have locked an account,
// the next would lock another.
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

// ReturnWrongPassword takes back one that no server has counted: it was never sent, or it has worked.
func (g *Guard) ReturnWrongPassword(account *model.Account) {
	g.with(account, func(l *login) { l.wrongPasswords-- })
}

// JustRetired reports that a login has been retired since the last Review.
func (g *Guard) JustRetired() (some bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, l := range g.logins {
		some = some || l.unreviewed != nil
	}
	return some
}

// Review takes back the recent retirements that a gateway's response has caused, and returns their reasons.
// The others stand for good, and so does a second rejection in a row: the password may be wrong after all.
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
		if slices.Contains(world.Callers, request.Login()) && request.CountsTowardsLock() && !done[request.Login()] {
			done[request.Login()] = true
			resets = append(resets, slices.Repeat([]model.Request{world.FirstRequest(request.Login())}, Nodes))
		}
	}
	return resets
}
