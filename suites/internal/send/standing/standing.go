// Package standing decides whether a response counts, and what becomes of its test cases if it does not. It is the
// only place that does, and it does no I/O: package session supplies the evidence.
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

// Test cases pass or fail only with the first.
const (
	Counts Kind = iota
	// Planned is a request that a plan has counted and not sent.
	Planned
	NoResponse
	// Gateway is a response that may not be the server's. Its request is sent again.
	Gateway
	// Firewall is a request variant that the server itself has not responded to. It is no test case.
	Firewall
	// LoginRejected is a request whose login the server does not accept.
	LoginRejected
	// LoginUnproved is a refusal that may be a rejected login, since no request has shown that the login works.
	LoginUnproved
	DataChanged
	NotReproduced
)

// Standing is what a response is worth. The zero value counts.
type Standing struct {
	Kind Kind
	// Why keeps the run from being green. It is nil for a response that counts, and for one that is excused.
	Why *target.Failure
	// changedProperties has the properties that do not count in a response that does, each with its Why.
	changedProperties map[string]*target.Failure
	// mayBeAGateways means that not even a password in the response can be blamed on the server.
	mayBeAGateways bool
	// cameOnce is the wrong response itself, if all that speaks against it is that it has not come again.
	cameOnce *judge.Response
}

// Evidence is all that is known of a response besides itself.
type Evidence struct {
	// Gateway is what health checks show in the server's place.
	Gateway *target.Failure
	// Doubt says why a wrong response is not confirmed. CameOnce means that a repeat of its request was different.
	Doubt    *target.Failure
	CameOnce bool
	// MayMeetFirewall marks a request variant that has had all its tries while the run and its login were in order.
	MayMeetFirewall bool

	// BadLogin says why the response's login is no longer used: it was rejected, or could not be proved.
	BadLogin *target.Failure
	// AccountRejected says that the login of the requested account was rejected.
	AccountRejected *target.Failure
	// IDTaken means that the fixture calls an id unused, and that the response shows an account with it.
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
	case TurnsOnAccess(resp) && e.changedCaller(resp):
		return Standing{Kind: DataChanged, Why: e.unexcused("the account of a caller changed during the run")}
	case e.movedOrDeleted(resp):
		// Only a refusal is excused, and never an account for a caller who must be refused.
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

// And returns the standing of a comparison between two responses.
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

// Sift returns those mismatches of a test case that count. If it had some and none does, the data has changed.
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
