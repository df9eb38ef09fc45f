package spec

import (
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

// This file has the matchers that several spec files share. A matcher that only one spec file uses is defined in that
// file.

// Passed returns the outcome of a test case that meets its requirement.
func Passed() Outcome { return Outcome{} }

// FailsFor returns the outcome of a test case with these mismatches. If there are none, the test case passes.
func FailsFor(mismatches ...Mismatch) Outcome {
	return Outcome{Mismatches: mismatches}
}

// BlockedBy returns the outcome of a test case that cannot be checked, because the response already breaks another
// requirement. For example, a 500 has no body to compare. Pass that requirement's id, or a prefix of ids.
func BlockedBy(requirement string) Outcome { return Outcome{BlockedBy: requirement} }

// StatusAmong passes a response with one of the statuses.
func StatusAmong(resp *Response, wanted ...int) Outcome {
	return FailsFor(resp.StatusAmong(wanted...)...)
}

// WhenReadable runs a check only if the response is a 200 with valid JSON. Otherwise the test case is blocked, since
// RESPONSE-STATUS or RESPONSE-JSON reports that failure.
func WhenReadable(resp *Response, check func() Outcome) Outcome {
	switch {
	case resp.Status != http.StatusOK:
		return BlockedBy("RESPONSE-STATUS")
	case resp.Mismatches(judge.JSON) != nil:
		return BlockedBy("RESPONSE-JSON")
	}
	return check()
}

// AllBeRightIn matches if no response has a mismatch in the aspect. A response that is not a readable account is
// blocked: another requirement reports it.
func AllBeRightIn(aspect judge.Aspect) Matcher {
	return All(func(resp *Response) Outcome {
		return WhenReadable(resp, func() Outcome { return RightIn(resp, aspect) })
	})
}

// RightIn checks one aspect of an account. If the values are missing only because the schema is broken, the test case
// is blocked, and RESPONSE-SCHEMA reports the failure.
func RightIn(resp *Response, aspect judge.Aspect) Outcome {
	outcome, faults := FailsFor(resp.Mismatches(aspect)...), resp.Mismatches(judge.Schema)
	hasItsPlace := func(m Mismatch) bool {
		return !m.Absent || !slices.ContainsFunc(faults, func(fault Mismatch) bool {
			return strings.HasPrefix(m.Path+".", fault.Path+".")
		})
	}
	if aspect != judge.Schema && outcome.Mismatches != nil && !slices.ContainsFunc(outcome.Mismatches, hasItsPlace) {
		outcome.BlockedBy = "RESPONSE-SCHEMA"
	}
	return outcome
}

// Refused checks that a response is a 4xx without any of the requested account's data.
func Refused(resp *Response) Outcome { return FailsFor(resp.AsRefusal()...) }

// AllBeRefused matches if every response passes the check Refused.
func AllBeRefused() Matcher { return All(Refused) }

// WhenRefused runs a check that makes sense only for a refusal, such as a check of its status. If the request was not
// refused at all, the test case is blocked, since an AUTHN or AUTHZ requirement already fails for it.
func WhenRefused(resp *Response, check func() Outcome) Outcome {
	switch {
	case resp.Is4xx():
		return check()
	case resp.Request.Caller == nil:
		return BlockedBy("AUTHN-")
	}
	return BlockedBy("AUTHZ-")
}

// Comparing runs a check that compares a response with another. The test case counts only if both responses count.
func Comparing(other *Response, check func() Outcome) (outcome Outcome) {
	if other.Arrived() {
		outcome = check()
	}
	outcome.Against = other
	return outcome
}

// SameAs checks that two responses have the same status, error code and account. If both are a 200 to an allowed
// request and one body is unreadable, the test case is blocked instead of showing a difference in every property.
func SameAs(resp, other *Response, as string) Outcome {
	return Comparing(other, func() Outcome {
		differences := FailsFor(resp.Differences(other, as)...)
		if differences.Mismatches == nil || !resp.Request.Allowed() || resp.Status != http.StatusOK ||
			other.Status != http.StatusOK {
			return differences
		}
		return WhenReadable(resp, func() Outcome { return WhenReadable(other, func() Outcome { return differences }) })
	})
}
