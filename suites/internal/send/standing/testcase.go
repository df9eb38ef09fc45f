package standing

import (
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Scope says which responses a requirement checks.
type Scope int

// The scopes.
const (
	// Usual requirements check the responses that count.
	Usual Scope = iota
	// Always is for what no edit excuses, such as a password in a response. It checks all that the server has sent.
	Always
	// Logins is Always for the requirement that logins work, where no other login can take a rejected one's place.
	Logins
)

// Effect is what becomes of a test case that has not failed.
type Effect int

// The effects.
const (
	// Judged is a test case whose check decides.
	Judged Effect = iota
	// Excused is a test case that somebody's edit has made void. The run can be green.
	Excused
	// LeftToOtherLogins is a test case of a rejected login. The requirement's other test cases decide its status.
	LeftToOtherLogins
	// LoginFailed is the same test case in the scope Logins. It is untested.
	LoginFailed
	// Postponed is a test case that depends on a wrong response which came only once. Resolve decides on it.
	Postponed
	// Waived is a postponed test case that is dropped, since waivers accept what became of it.
	Waived
	// Untested keeps the requirement from passing.
	Untested
)

// TestCase is the standing of one response for one requirement.
type TestCase struct {
	Effect Effect
	Why    *target.Failure
	// CameOnce is the response that a postponed test case depends on.
	CameOnce *judge.Response
}

// MayCheck reports whether a requirement is to check the response.
func (s Standing) MayCheck(scope Scope) bool {
	if scope == Usual {
		return s.Kind == Counts
	}
	return s.Kind != Planned && !s.mayBeAGateways
}

// TestCase is given what a requirement's check has found, and returns the mismatches that count.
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

// Waivers is what the requirements have made of a response that came only once.
type Waivers struct {
	// Accept means that waivers accept all that is wrong with the response.
	Accept bool
	// IsRight means that no requirement has found anything wrong with the response itself.
	IsRight bool
	// KnowIntermittentFault means that the run has met a waived fault which comes and goes.
	KnowIntermittentFault bool
}

// Resolve decides on a postponed test case, once every requirement has seen the response that it depends on.
// That response may also be a right one, whose repeat has met the waived fault.
func (c TestCase) Resolve(w Waivers) TestCase {
	if w.Accept || w.IsRight && w.KnowIntermittentFault {
		return TestCase{Effect: Waived}
	}
	return TestCase{Effect: Untested, Why: c.Why}
}
