package spec

import (
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
)

// blocking finds the failure that keeps a test case from being checked, such as a 500 in place of an account. It looks
// in the test case's own response, and in the response that it is compared with. For an unused id, it also looks in the
// response to the caller's first request.
func (setup *Setup) blocking(requirement string, resp, against *Response) tally.Blocking {
	candidates := []*Response{resp, against}
	if caller := resp.Request.Caller; caller != nil && resp.Request.Account == nil {
		candidates = append(candidates, setup.Session.Known(setup.World.FirstRequest(caller)))
	}
	for _, candidate := range candidates {
		if candidate == nil || !candidate.Arrived() {
			continue
		}
		if mismatches := mismatchesFor(requirement, candidate); mismatches != nil {
			return tally.Blocking{Response: candidate, Mismatches: mismatches}
		}
	}
	return tally.Blocking{}
}

// mismatchesFor returns what the given requirement, such as RESPONSE-JSON, would find wrong in a response. It handles
// only the requirements whose failure can keep others from being checked.
func mismatchesFor(requirement string, resp *Response) []Mismatch {
	switch isAllowed := resp.Request.Allowed(); {
	case requirement == "RESPONSE-STATUS" && isAllowed:
		return resp.StatusAmong(http.StatusOK)
	case requirement == "ERROR-MISSING-USER" && !resp.Is4xx():
		return []Mismatch{resp.WrongStatus("a 4xx")}
	case (requirement == "AUTHN-" || requirement == "AUTHZ-") && !isAllowed:
		return resp.AsRefusal()
	}
	aspect, hasOne := map[string]judge.Aspect{
		"RESPONSE-JSON": judge.JSON, "RESPONSE-SCHEMA": judge.Schema, "DETAILS-INCLUDED": judge.DetailsKeys,
		"DETAILS-OMITTED": judge.NoDetailsKeys, "ERROR-ENVELOPE": judge.Envelope,
	}[requirement]
	if !hasOne {
		return nil
	}
	return resp.Mismatches(aspect)
}
