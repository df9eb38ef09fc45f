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
func (a *Response) WrongStatus(expected string) Mismatch {
	return Mismatch{Path: "status", Expected: expected, Actual: target.StatusText(a.Status),
		Discloses: a.statusDiscloses()}
}

// StatusAmong returns a mismatch unless the response has one of the statuses.
func (a *Response) StatusAmong(wanted ...int) []Mismatch {
	if slices.Contains(wanted, a.Status) {
		return nil
	}
	var texts []string
	for _, status := range wanted {
		texts = append(texts, target.StatusText(status))
	}
	return []Mismatch{a.WrongStatus(strings.Join(texts, " or "))}
}

// AsRefusal returns what keeps the response from being a 4xx that holds none of the requested account's data.
func (a *Response) AsRefusal() []Mismatch {
	if a.Is4xx() {
		return a.Problems(AccountData)
	}
	return append([]Mismatch{a.WrongStatus("a refusal (4xx)")}, a.Problems(AccountData)...)
}

// AsGrant returns what keeps the response from being a 200 with an account, whatever that account's values.
func (a *Response) AsGrant() []Mismatch {
	if a.Status == http.StatusOK && !a.HoldsAccount() && a.ShownID() != a.Request.Account.ID {
		return []Mismatch{{Path: "body", Expected: "the account", Actual: "none"}}
	}
	return a.StatusAmong(http.StatusOK)
}

// AsUsualRefusal returns a mismatch for a status other than the one that a request of its kind should be refused with.
func (a *Response) AsUsualRefusal() []Mismatch {
	switch r := a.Request; {
	case r.Caller == nil:
		return a.StatusAmong(http.StatusUnauthorized)
	case r.Forbidden():
		return a.StatusAmong(http.StatusForbidden, http.StatusNotFound)
	case r.Kind() == model.UnusedID:
		return a.StatusAmong(http.StatusNotFound)
	case !a.Is4xx():
		return []Mismatch{a.WrongStatus("a 4xx")}
	}
	return nil
}

// AsRejectedLogin is the mismatch of a login that does not work. Another operation may have rejected it.
func (a *Response) AsRejectedLogin() []Mismatch {
	actual := "a rejection"
	if a.Status != 0 {
		actual = target.StatusText(a.Status)
	}
	return []Mismatch{{Path: "status", Expected: "a successful login", Actual: actual}}
}

// GivesAway reports a password, or data of an account that the caller may not read.
func (a *Response) GivesAway() bool {
	return a.Problems(Passwords) != nil || a.Problems(AccountData) != nil
}

// IsOfTheRightKind reports an account for an allowed request, the documented error for an unused id, and a refusal for
// any other request. None of them may give anything away.
func (a *Response) IsOfTheRightKind() bool {
	switch {
	case a.GivesAway():
		return false
	case a.Request.Allowed():
		return a.AsGrant() == nil
	case a.Request.Kind() == model.UnusedID &&
		slices.Concat(a.Problems(Envelope), a.Problems(Code), a.Problems(NamesID)) != nil:
		return false
	}
	return a.AsRefusal() == nil && !a.HoldsAccount()
}
