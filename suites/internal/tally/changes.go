package tally

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Change is what somebody else has done to an account during the run, as the other admin operations show it.
type Change struct {
	// Properties are those that have other values now, or "id" for a deleted account.
	Properties []string
	// Role means that one of its roles has gained or lost permission 12 or 14.
	Role bool
	// OwnLock means that the run has sent it a wrong password, so a new lock may be the run's own doing.
	OwnLock bool
}

func (c Change) has(properties ...string) bool {
	return slices.ContainsFunc(
		c.Properties,
		func(property string) bool { return slices.Contains(properties, property) },
	)
}

func (c Change) covers(m report.Mismatch) bool {
	return slices.ContainsFunc(
		c.Properties,
		func(property string) bool { return strings.HasPrefix(m.Path, "$."+property) },
	)
}

// UnexplainedValues returns the wrong values of a response that no change of its account accounts for.
func (t *Table) UnexplainedValues(a *judge.Response) []report.Mismatch {
	change := t.Changed[a.Request.Account]
	if change.has("id") {
		return nil
	}
	return slices.DeleteFunc(a.ValueProblems(), change.covers)
}

func (c Change) endsLogin() bool {
	return c.has("id", "userName", "passwordInfo", "authenticationInfo") || c.has("statusInfo") && !c.OwnLock
}

// Explains reports a login or a response that is no obstacle: a change accounts for it, or waivers cover it.
func (t *Table) Explains(a *judge.Response) bool {
	return t.waivedOnce[a] || t.Changed[a.Request.Login()].endsLogin() && a.NoResponse.IsRejection() ||
		a.Came() && t.upsetsDecision(a)
}

// upsetsDecision reports a change after which it is not known whether the request was to be allowed.
func (t *Table) upsetsDecision(a *judge.Response) bool {
	request := a.Request
	login, requested := t.Changed[request.Login()], t.Changed[request.Account]
	switch {
	case request.BadLogin != nil:
		return request.BadLogin.Barred && login.has("id", "statusInfo")
	case request.Caller == nil:
		return requested.has("id")
	case login.has("tenantsAdministered") && !request.Caller.Holds(fixtures.Administrator):
		return true
	}
	return login.Role || login.has("id", "permissions") || requested.has("id", "tenantId") ||
		a.LikeBadLogin && login.endsLogin()
}

// allowForChanges takes from an outcome what somebody's change of the caller or the requested account accounts for.
// It reports false if that leaves no case. Nothing accounts for a leaked password.
func (t *Table) allowForChanges(a *judge.Response, outcome Outcome) (_ Outcome, stands bool) {
	if len(t.Changed)+len(t.LostLogins) == 0 {
		return outcome, true
	}
	upset, requested := t.upsetsDecision(a), t.Changed[a.Request.Account]
	if t.LostLogins[a.Request.Account] { // its password may have been reset, and the rejections may have locked it
		requested.Properties = slices.Concat(requested.Properties, []string{"statusInfo", "passwordInfo"})
	}
	if outcome.Against != nil && a.Request.Allowed() && len(t.Changed) > 0 { // nothing shows whether these have changed
		requested.Properties = slices.Concat(requested.Properties, a.Request.Account.Unknown)
	}
	if !upset && (len(requested.Properties) == 0 || !a.Request.Allowed()) {
		return outcome, true
	}
	// A barred login is refused for the wrong reason once its account is gone.
	passed := len(outcome.Mismatches) == 0 && outcome.BlockedBy == "" && a.Request.BadLogin == nil
	showsValues := a.Request.Allowed() && a.ShowsRequestedAccount() && !requested.has("id")
	outcome.Mismatches = slices.DeleteFunc(slices.Clone(outcome.Mismatches), func(m report.Mismatch) bool {
		aboutDecision := !showsValues || m.Path == "status"
		return m.Expected != judge.NoPassword &&
			(upset && aboutDecision || requested.covers(m))
	})
	return outcome, passed || len(outcome.Mismatches) > 0
}
