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
func (t *Table) UnexplainedValues(a *judge.Answer) []report.Mismatch {
	return slices.DeleteFunc(a.ValueProblems(), t.Changed[a.Read.Subject].covers)
}

func (c Change) endsLogin() bool {
	return c.has("id", "userName", "passwordInfo", "authenticationInfo") || c.has("statusInfo") && !c.OwnLock
}

// Explains reports a login or a response that is no obstacle: a change accounts for it, or waivers cover it.
func (t *Table) Explains(a *judge.Answer) bool {
	return t.waivedOnce[a] || t.Changed[a.Read.Login()].endsLogin() && a.Unanswered.IsRejection() ||
		a.Came() && t.upsetsDecision(a)
}

// upsetsDecision reports a change after which it is not known whether the request was to be allowed.
func (t *Table) upsetsDecision(a *judge.Answer) bool {
	read := a.Read
	login, subject := t.Changed[read.Login()], t.Changed[read.Subject]
	switch {
	case read.BadLogin != nil:
		return read.BadLogin.Barred && login.has("id", "statusInfo")
	case read.Caller == nil:
		return subject.has("id")
	case login.has("tenantsAdministered") && !read.Caller.Holds(fixtures.Administrator):
		return true
	}
	return login.Role || login.has("id", "permissions") || subject.has("id", "tenantId") ||
		a.LikeBadLogin && login.endsLogin()
}

// allowForChanges takes from an outcome what somebody's change of the caller or the requested account accounts for.
// It reports false if that leaves no case. Nothing accounts for a leaked password.
func (t *Table) allowForChanges(a *judge.Answer, outcome Outcome) (_ Outcome, stands bool) {
	if len(t.Changed)+len(t.LostLogins) == 0 {
		return outcome, true
	}
	upset, subject := t.upsetsDecision(a), t.Changed[a.Read.Subject]
	if t.LostLogins[a.Read.Subject] { // its password may have been reset, and the rejections may have locked it
		subject.Properties = slices.Concat(subject.Properties, []string{"statusInfo", "passwordInfo"})
	}
	if !upset && (len(subject.Properties) == 0 || !a.Read.Allowed()) {
		return outcome, true
	}
	// A barred login is refused for the wrong reason once its account is gone.
	passed := len(outcome.Mismatches) == 0 && outcome.BlockedBy == "" && a.Read.BadLogin == nil
	showsValues := a.Read.Allowed() && a.ShowsSubject() && !subject.has("id")
	outcome.Mismatches = slices.DeleteFunc(slices.Clone(outcome.Mismatches), func(m report.Mismatch) bool {
		aboutDecision := !showsValues || m.Path == "status"
		return m.Expected != judge.NoPassword &&
			(upset && aboutDecision || subject.covers(m))
	})
	return outcome, passed || len(outcome.Mismatches) > 0
}
