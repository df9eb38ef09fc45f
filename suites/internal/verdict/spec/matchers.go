package spec

import (
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
)

// This file has the matchers that several areas share. The others stand below their specs.

// Passed is a case that meets its requirement.
func Passed() Outcome { return Outcome{} }

// Missed is a case with these mismatches. Without any, it has passed.
func FailsFor(mismatches ...Mismatch) Outcome {
	return Outcome{Mismatches: mismatches}
}

// BlockedBy is a case that cannot be judged, because it breaks another requirement or one whose id starts so.
func BlockedBy(requirement string) Outcome { return Outcome{BlockedBy: requirement} }

// StatusAmong passes a response with one of the statuses.
func StatusAmong(resp *Response, wanted ...int) Outcome {
	return FailsFor(resp.StatusAmong(wanted...)...)
}

// WhenReadable runs a check on a response that is 200 and JSON. Any other is another requirement's failure.
func WhenReadable(resp *Response, check func() Outcome) Outcome {
	switch {
	case resp.Status != http.StatusOK:
		return BlockedBy("RESPONSE-STATUS")
	case resp.Mismatches(judge.JSON) != nil:
		return BlockedBy("RESPONSE-JSON")
	}
	return check()
}

// AllBeRightIn matches accounts that have no mismatch in the aspect.
func AllBeRightIn(aspect judge.Aspect) Matcher {
	return All(func(resp *Response) Outcome {
		return WhenReadable(resp, func() Outcome { return RightIn(resp, aspect) })
	})
}

// RightIn leaves a value to the schema's requirement if that finds no place for it.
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

// Refused is a 4xx that holds none of the requested account's data.
func Refused(resp *Response) Outcome { return FailsFor(resp.AsRefusal()...) }

// AllBeRefused matches refusals.
func AllBeRefused() Matcher { return All(Refused) }

// WhenRefused runs a check on how a refusal is made. One that is none is another requirement's failure.
func WhenRefused(resp *Response, check func() Outcome) Outcome {
	switch {
	case resp.Is4xx():
		return check()
	case resp.Request.Caller == nil:
		return BlockedBy("AUTHN-")
	}
	return BlockedBy("AUTHZ-")
}

// Comparing runs a check that needs another response too, and counts only if both do.
func Comparing(other *Response, check func() Outcome) (outcome Outcome) {
	if other.Arrived() {
		outcome = check()
	}
	outcome.Against = other
	return outcome
}

// SameAs compares the status, any error code and any account with another response's. A body that cannot be read is
// one failure of another requirement, and not a difference in each property.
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
