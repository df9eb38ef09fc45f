package judge

import (
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file checks whether a request got the right kind of response: an account, a refusal or an error. The specs, the
// search for causes and package session all use these same checks.

// WrongStatus returns a mismatch in the response's status.
func (resp *Response) WrongStatus(expected string) Mismatch {
	return Mismatch{Path: "status", Expected: expected, Actual: target.StatusText(resp.Status),
		Discloses: resp.statusDiscloses()}
}

// StatusAmong returns a mismatch unless the response has one of the statuses.
func (resp *Response) StatusAmong(wanted ...int) []Mismatch {
	if slices.Contains(wanted, resp.Status) {
		return nil
	}
	var texts []string
	for _, status := range wanted {
		texts = append(texts, target.StatusText(status))
	}
	return []Mismatch{resp.WrongStatus(strings.Join(texts, " or "))}
}

// AsRefusal checks that the response is a 4xx without any of the requested account's data, and returns the mismatches.
func (resp *Response) AsRefusal() []Mismatch {
	if resp.Is4xx() {
		return resp.Mismatches(AccountData)
	}
	return append([]Mismatch{resp.WrongStatus("a refusal (4xx)")}, resp.Mismatches(AccountData)...)
}

// AsGrant checks that the response is a 200 with an account, and returns the mismatches. It does not check the
// account's values.
func (resp *Response) AsGrant() []Mismatch {
	if resp.Status == http.StatusOK && !resp.HoldsAccount() && resp.ShownID() != resp.Request.Account.ID {
		return []Mismatch{{Path: "body", Expected: "the account", Actual: "none"}}
	}
	return resp.StatusAmong(http.StatusOK)
}

// AsUsualRefusal checks that a refusal has the customary status, such as 401 for a failed login or 404 for an unused
// id. It returns the mismatch, if there is one.
func (resp *Response) AsUsualRefusal() []Mismatch {
	switch r := resp.Request; {
	case r.Caller == nil:
		return resp.StatusAmong(http.StatusUnauthorized)
	case r.Forbidden():
		return resp.StatusAmong(http.StatusForbidden, http.StatusNotFound)
	case r.Kind() == model.UnusedID:
		return resp.StatusAmong(http.StatusNotFound)
	case !resp.Is4xx():
		return []Mismatch{resp.WrongStatus("a 4xx")}
	}
	return nil
}

// AsRejectedLogin returns the mismatch to report when a valid login is rejected. If the rejection came from another
// admin operation, and not from the endpoint under test, the response's Status is 0.
func (resp *Response) AsRejectedLogin() []Mismatch {
	actual := "a rejection"
	if resp.Status != 0 {
		actual = target.StatusText(resp.Status)
	}
	return []Mismatch{{Path: "status", Expected: "a successful login", Actual: actual}}
}

// GivesAway reports whether the response leaks a password, or has the requested account's data although it is not a 200
// to an allowed request. For an unused or malformed id, only a password counts.
func (resp *Response) GivesAway() bool {
	return resp.Mismatches(Passwords) != nil || resp.Mismatches(AccountData) != nil
}

// IsOfTheRightKind is a rough check that ignores an account's values. An allowed request must get an account, an unused
// id the documented error, and any other request a refusal without account data. No response may hold a password.
func (resp *Response) IsOfTheRightKind() bool {
	switch {
	case resp.GivesAway():
		return false
	case resp.Request.Allowed():
		return resp.AsGrant() == nil
	case resp.Request.Kind() == model.UnusedID &&
		slices.Concat(resp.Mismatches(Envelope), resp.Mismatches(Code), resp.Mismatches(NamesID)) != nil:
		return false
	}
	return resp.AsRefusal() == nil && !resp.HoldsAccount()
}
