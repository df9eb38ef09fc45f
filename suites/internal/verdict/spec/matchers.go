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

// WhenReadable runs a check only if the response is a 200 with valid JSON. Any other response leaves the test case
// unchecked, and RESPONSE-STATUS or RESPONSE-JSON reports the failure.
func WhenReadable(resp *Response, check func() Outcome) Outcome {
	switch {
	case resp.Status != http.StatusOK:
		return BlockedBy("RESPONSE-STATUS")
	case resp.Mismatches(judge.JSON) != nil:
		return BlockedBy("RESPONSE-JSON")
	}
	return check()
}

// AllBeRightIn matches if every response is right in one aspect, such as its schema. A response that is not a 200 with
// valid JSON is left unchecked, since another requirement reports that failure.
func AllBeRightIn(aspect judge.Aspect) Matcher {
	return All(func(resp *Response) Outcome {
		return WhenReadable(resp, func() Outcome { return RightIn(resp, aspect) })
	})
}

// RightIn checks one aspect of an account. If the only fault is that properties are missing because the schema is
// broken, RightIn leaves that failure to RESPONSE-SCHEMA.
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

// WhenRefused runs a check that makes sense only for a 4xx response, such as whether the status is 403. Any other
// response leaves the test case unchecked, since an AUTHN or AUTHZ requirement already fails for a request that was not
// refused.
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

// SameAs checks that two responses have the same status, error code and account. If a 200 to an allowed request is not
// valid JSON, SameAs leaves that failure to RESPONSE-JSON, instead of reporting a difference in every property.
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
