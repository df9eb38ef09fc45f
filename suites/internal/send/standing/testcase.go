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
	// Logins is the scope of AUTHN-BASIC, the requirement that valid logins work. It also checks rejected logins, which
	// the other requirements leave out.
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
	// LeftToOtherLogins means that the test case was not checked, because the caller's login was rejected. The
	// requirement can still pass, through its test cases with other logins.
	LeftToOtherLogins
	// LoginFailed means that the caller's login was rejected in a test case of AUTHN-BASIC, which says that valid
	// logins work. The test case is untested, so that requirement cannot pass.
	LoginFailed
	// Postponed means that the response could not be reproduced, and the test case is decided only after the last spec.
	// By then it is known whether a waived random fault explains the response.
	Postponed
	// Waived means that the response could not be reproduced, and a waived random fault explains that. The test case is
	// left out, and the run can still be green.
	Waived
	// Untested means that the test case could not be checked, so its requirement cannot pass.
	Untested
)

// TestCase says whether one response counts for one requirement, and what follows if it does not.
type TestCase struct {
	Effect Effect
	Why    *target.Failure
	// CameOnce is the response that did not come again when its request was repeated. It is set only if Effect is
	// Postponed. In a test case that compares two responses, it may be either of the two.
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

// Waivers has the facts with which TestCase.Resolve decides whether a waived fault explains a response that could not
// be reproduced.
type Waivers struct {
	// Accept is true if waivers accept every mismatch of the response.
	Accept bool
	// IsRight is true if the response itself breaks no requirement that can fail the run.
	IsRight bool
	// KnowIntermittentFault is true if an intermittent waiver has accepted some failure in this run.
	KnowIntermittentFault bool
}

// Resolve decides on a test case whose response could not be reproduced. If a waived random fault explains that, the
// test case is left out. Otherwise it is untested.
func (c TestCase) Resolve(w Waivers) TestCase {
	if w.Accept || w.IsRight && w.KnowIntermittentFault {
		return TestCase{Effect: Waived}
	}
	return TestCase{Effect: Untested, Why: c.Why}
}
