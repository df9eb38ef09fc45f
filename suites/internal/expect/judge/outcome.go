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

// AsRejectedLogin returns the mismatch to report when the server rejects a valid login. It also works for a response
// with Status 0, which stands for a rejection by another admin operation.
func (resp *Response) AsRejectedLogin() []Mismatch {
	actual := "a rejection"
	if resp.Status != 0 {
		actual = target.StatusText(resp.Status)
	}
	return []Mismatch{{Path: "status", Expected: "a successful login", Actual: actual}}
}

// GivesAway reports whether the response leaks a password, or shows the requested account's data anywhere but in a 200
// to an allowed request.
func (resp *Response) GivesAway() bool {
	return resp.Mismatches(Passwords) != nil || resp.Mismatches(AccountData) != nil
}

// IsOfTheRightKind reports whether the response is roughly right, without comparing an account's values. For example,
// an allowed request must get an account, and a forbidden request must get a 4xx. A response that leaks a password is
// never right.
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
