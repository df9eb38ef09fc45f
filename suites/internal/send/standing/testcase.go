package standing

import (
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Scope says which responses a requirement checks.
type Scope int

// Each requirement has one of these scopes, which says whether it also checks responses that do not count.
const (
	// Usual is the scope of most requirements. They check only the responses that count.
	Usual Scope = iota
	// Always is the scope for faults that no edit of an account can excuse, such as a leaked password. The requirement
	// checks every response that the server itself sent.
	Always
	// Logins is the scope of AUTHN-BASIC, which says that valid logins work. It checks the same responses as Always. A
	// rejected login keeps this requirement from passing, whereas other requirements just use another login.
	Logins
)

// Effect says how a test case that has not failed affects its requirement.
type Effect int

// A test case that has not failed affects the status of its requirement in one of these ways.
const (
	// Judged means that the response was checked normally.
	Judged Effect = iota
	// Excused means that the test case is left out, for example because somebody edited the account. The run can still
	// be green.
	Excused
	// LeftToOtherLogins means that the caller's login was rejected. The requirement's other test cases decide its
	// status.
	LeftToOtherLogins
	// LoginFailed means that the caller's login was rejected, in a requirement with the scope Logins. The test case is
	// untested.
	LoginFailed
	// Postponed means that the request got different responses when it was repeated. What follows from that depends on
	// the waivers, so TestCase.Resolve decides it after the last spec.
	Postponed
	// Waived means that a postponed test case is dropped. Its request got two different responses, and a waiver accepts
	// the random fault that explains this.
	Waived
	// Untested means that the test case could not be checked, so its requirement cannot pass.
	Untested
)

// TestCase says whether one response counts for one requirement, and what follows if it does not.
type TestCase struct {
	Effect Effect
	Why    *target.Failure
	// CameOnce is set for a postponed test case. It is the response that did not come again when its request was
	// repeated. That may be the test case's own response, or the response that it is compared with.
	CameOnce *judge.Response
}

// MayCheck reports whether a requirement with this scope should check the response at all.
func (s Standing) MayCheck(scope Scope) bool {
	if scope == Usual {
		return s.Kind == Counts
	}
	return s.Kind != Planned && !s.mayBeAGateways
}

// TestCase takes the mismatches that a requirement's check found. It returns those that count, and the effect of the
// test case on the requirement.
func (s Standing) TestCase(scope Scope, mismatches []judge.Mismatch) ([]judge.Mismatch, TestCase) {
	if scope == Usual || mismatches == nil {
		mismatches, s = s.Sift(mismatches)
	}
	c := TestCase{Why: s.Why}
	switch {
	case s.Why == nil && (s.Kind == DataChanged || s.Kind == Firewall):
		c.Effect = Excused
	case s.Why == nil:
		c.Effect = Judged
	case scope == Logins && s.Kind == LoginRejected:
		c.Effect = LoginFailed
	case scope != Logins && s.Why.IsRejection():
		c.Effect = LeftToOtherLogins
	case s.cameOnce != nil && mismatches == nil:
		c.Effect, c.CameOnce = Postponed, s.cameOnce
	default:
		c.Effect = Untested
	}
	return mismatches, c
}

// Waivers sums up what the run knows about a response that did not come again when its request was repeated.
type Waivers struct {
	// Accept is true if waivers accept every mismatch of the response.
	Accept bool
	// IsRight is true if the response itself breaks no requirement that can fail the run.
	IsRight bool
	// KnowIntermittentFault is true if an intermittent waiver has accepted some failure in this run.
	KnowIntermittentFault bool
}

// Resolve decides on a postponed test case, whose request got a different response when it was repeated. It drops the
// test case if the first response was wrong, and waivers accept it. It also drops it if the first response was right,
// and the repeat probably met a random fault that is waived.
func (c TestCase) Resolve(w Waivers) TestCase {
	if w.Accept || w.IsRight && w.KnowIntermittentFault {
		return TestCase{Effect: Waived}
	}
	return TestCase{Effect: Untested, Why: c.Why}
}
