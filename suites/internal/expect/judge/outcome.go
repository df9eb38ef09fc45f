package judge

import (
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file says whether a request got the kind of response that it should. The specs, the search for causes and the
// comparison with health checks all go by it.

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

// AsRefusal returns what keeps the response from being a 4xx that holds none of the requested account's data.
func (resp *Response) AsRefusal() []Mismatch {
	if resp.Is4xx() {
		return resp.Mismatches(AccountData)
	}
	return append([]Mismatch{resp.WrongStatus("a refusal (4xx)")}, resp.Mismatches(AccountData)...)
}

// AsGrant returns what keeps the response from being a 200 with an account, whatever that account's values.
func (resp *Response) AsGrant() []Mismatch {
	if resp.Status == http.StatusOK && !resp.HoldsAccount() && resp.ShownID() != resp.Request.Account.ID {
		return []Mismatch{{Path: "body", Expected: "the account", Actual: "none"}}
	}
	return resp.StatusAmong(http.StatusOK)
}

// AsUsualRefusal returns a mismatch for a status other than the one that a request of its kind should be refused with.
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

// AsRejectedLogin is the mismatch of a login that does not work. Another operation may have rejected it.
func (resp *Response) AsRejectedLogin() []Mismatch {
	actual := "a rejection"
	if resp.Status != 0 {
		actual = target.StatusText(resp.Status)
	}
	return []Mismatch{{Path: "status", Expected: "a successful login", Actual: actual}}
}

// GivesAway reports a password, or data of an account that the caller may not read.
func (resp *Response) GivesAway() bool {
	return resp.Mismatches(Passwords) != nil || resp.Mismatches(AccountData) != nil
}

// IsOfTheRightKind reports an account for an allowed request, the documented error for an unused id, and a refusal for
// any other request. None of them may give anything away.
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
