// Package standing decides whether a response counts, and what happens to its test cases if it does not. No other
// package decides that. It does no I/O: package session supplies the evidence.
package standing

import (
	"cmp"
	"maps"
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Kind says whether a response counts, or why it does not.
type Kind int

// Normally only a response of the kind Counts can pass or fail a test case. A few requirements, such as the one against
// leaked passwords, check other kinds too: see Scope.
const (
	Counts Kind = iota
	// Planned is a request of a dry run, which was counted but not sent.
	Planned
	NoResponse
	// Gateway is a response that may not be the server's. Its request is sent again.
	Gateway
	// Firewall is a request variant that got no response from the server itself, probably because a firewall stopped
	// it. It is not a test case.
	Firewall
	// LoginRejected is a request whose login the server does not accept.
	LoginRejected
	// LoginUnproved is a response that could mean "forbidden" or "login rejected". The session cannot tell which,
	// because it could not show that the login works.
	LoginUnproved
	DataChanged
	NotReproduced
)

// Standing says whether a response counts, and why not if it does not. The zero value means that it counts.
type Standing struct {
	Kind Kind
	// Why is the reason that keeps the run from being green. It is nil if the response counts, or if the run may be
	// green without it.
	Why *target.Failure
	// changedProperties has the properties that are not compared in this response, because somebody may have edited
	// them during the run. The value is nil if the edit is excused. Otherwise it says why the run cannot be green.
	changedProperties map[string]*target.Failure
	// mayBeAGateways is true if a gateway may have sent the response. Then nothing in it is blamed on the server, not
	// even a leaked password.
	mayBeAGateways bool
	// cameOnce is the response itself if it was wrong, but a repeat of its request did not reproduce that. Otherwise it
	// is nil.
	cameOnce *judge.Response
}

// Evidence is everything that the session has found out about a response, apart from its content.
type Evidence struct {
	// Gateway is set if a gateway may have sent the response, for example because health checks were blocked at the
	// time. It gives the reason.
	Gateway *target.Failure
	// Doubt says why a wrong response cannot be blamed on the server for certain. CameOnce is true if the reason is
	// that a repeat did not reproduce the response.
	Doubt    *target.Failure
	CameOnce bool
	// MayMeetFirewall is true for a request variant that got no usable response, for no known reason. A firewall may
	// have stopped it.
	MayMeetFirewall bool

	// BadLogin is set if the request failed because of the caller's login. It says why: the server rejected the login,
	// or the session could not show that the login works.
	BadLogin *target.Failure
	// AccountRejected is set if the requested account has a login too, and the server rejected that login.
	AccountRejected *target.Failure
	// IDTaken is set if the fixture says that an id is unused, but the server returned an account with that id.
	IDTaken *target.Failure

	Edits
}

// Of returns the standing of a response.
func Of(resp *judge.Response, e Evidence) Standing {
	s := weigh(resp, e)
	isThrottled := resp.NoResponse != nil && resp.NoResponse.Busy == http.StatusTooManyRequests
	if e.MayMeetFirewall && s.Kind != Counts && s.Kind != Planned && !isThrottled {
		return Standing{Kind: Firewall, mayBeAGateways: true}
	}
	return s
}

func weigh(resp *judge.Response, e Evidence) Standing {
	badLogin := e.BadLogin
	if badLogin == nil && resp.NoResponse.IsRejection() {
		badLogin = resp.NoResponse
	}
	switch {
	case resp.Planned:
		return Standing{Kind: Planned}
	case e.Gateway != nil:
		return Standing{Kind: Gateway, Why: e.Gateway, mayBeAGateways: true}
	case badLogin != nil && e.changedLogin():
		return Standing{Kind: DataChanged, Why: badLogin}
	case badLogin.IsRejection():
		return Standing{Kind: LoginRejected, Why: badLogin}
	case badLogin != nil:
		return Standing{Kind: LoginUnproved, Why: badLogin}
	case !resp.Arrived():
		return Standing{Kind: NoResponse, Why: resp.NoResponse}
	case e.IDTaken != nil:
		return Standing{Kind: DataChanged, Why: e.IDTaken}
	case MayBeDueToAccess(resp) && e.changedCaller(resp):
		return Standing{Kind: DataChanged, Why: e.unexcused("the account of a caller changed during the run")}
	case e.movedOrDeleted(resp):
		// If the requested account was moved or deleted, that explains why an allowed request was refused. It never
		// excuses a leak.
		isRefused := resp.Request.Allowed() && resp.Is4xx()
		return Standing{Kind: DataChanged, Why: e.excuse(isRefused, "id", "tenantId")}
	case e.Doubt != nil:
		s := Standing{Kind: NotReproduced, Why: e.Doubt, mayBeAGateways: !resp.ShowsRealAccount()}
		if e.CameOnce {
			s.cameOnce = resp
		}
		return s
	}
	return Standing{changedProperties: e.changedProperties(resp)}
}

// And combines the standings of two responses that a test case compares. The comparison counts only if both responses
// count.
func (s Standing) And(other Standing) Standing {
	switch {
	case s.Why != nil, s.Kind != Counts && other.Why == nil:
		return s
	case other.Kind != Counts:
		return other
	}
	changed := map[string]*target.Failure{}
	maps.Copy(changed, other.changedProperties)
	for property, why := range s.changedProperties {
		changed[property] = cmp.Or(why, changed[property])
	}
	return Standing{changedProperties: changed}
}

// Sift returns the mismatches that can be blamed on the server, by removing those in properties that somebody has
// edited. If the edits explain every mismatch, the returned standing is DataChanged. A response that does not count
// yields no mismatches.
func (s Standing) Sift(mismatches []judge.Mismatch) ([]judge.Mismatch, Standing) {
	if s.Kind != Counts {
		return nil, s
	}
	changed := Standing{Kind: DataChanged}
	var left []judge.Mismatch
	for _, m := range mismatches {
		why, differs := s.changedProperties[m.Property()]
		changed.Why = cmp.Or(changed.Why, why)
		if !differs {
			left = append(left, m)
		}
	}
	if left == nil && len(mismatches) > 0 {
		return nil, changed
	}
	return left, s
}
