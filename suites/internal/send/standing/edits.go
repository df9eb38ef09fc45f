package standing

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Edits holds the changes to accounts that the other admin operations show. The suite looks for such changes only after
// a wrong response.
type Edits struct {
	// Caller and Account list what has changed in the caller's account and in the requested account.
	Caller, Account []live.Difference
	// UnlikeNow has the wrong values that somebody's edit of the account does not explain. They match neither the
	// fixture nor the account as it is now.
	UnlikeNow []judge.Mismatch
	// Own is true if this run created the accounts, so that nobody else should be editing them.
	Own bool
	// Busy is true if any account of the fixture is known to have changed during the run.
	Busy bool
}

// MayBeDueToAccess reports whether a wrong response could be due to an edit of the caller's rights or login. That is so
// for a 403 to an allowed request, but not for a 200 with a wrong value.
func MayBeDueToAccess(resp *judge.Response) bool {
	r := resp.Request
	return resp.Arrived() && (r.Caller != nil || r.BadLogin != nil && r.BadLogin.Barred) &&
		(!r.Allowed() || resp.Status != http.StatusOK)
}

func (e Edits) changedLogin() bool {
	return has(e.Caller, "id", "userName", "statusInfo", "passwordInfo", "authenticationInfo")
}

func (e Edits) changedCaller(resp *judge.Response) bool {
	if resp.Request.BadLogin != nil {
		return has(e.Caller, "id", "statusInfo")
	}
	return resp.RejectsLogin && e.changedLogin() || has(e.Caller, "id", "role", "permissions") ||
		has(e.Caller, "tenantsAdministered") && !resp.Request.Caller.ReadsAll()
}

// movedOrDeleted reports whether a wrong response is explained by the requested account having moved to another tenant,
// or having been deleted.
func (e Edits) movedOrDeleted(resp *judge.Response) bool {
	explainsAccess := has(e.Account, "id", "tenantId") && MayBeDueToAccess(resp)
	explainsValues := has(e.Account, "id") && resp.ValueMismatches() != nil
	return explainsAccess || explainsValues
}

func (e Evidence) changedProperties(resp *judge.Response) map[string]*target.Failure {
	if !resp.Request.Allowed() || e.Account == nil && e.AccountRejected == nil && !e.Busy {
		return nil
	}
	changed := map[string]*target.Failure{}
	for _, property := range resp.Request.Account.Unknown {
		if e.Busy {
			changed[property] = e.unexcused("a value changed between two responses, and no other operation tells it")
		}
	}
	// The server has rejected the requested account's own login. Somebody may have reset the password, and the run's
	// failed logins may have locked the account. So do not compare statusInfo and passwordInfo.
	if e.AccountRejected != nil {
		changed["statusInfo"], changed["passwordInfo"] = e.AccountRejected, e.AccountRejected
	}
	for _, d := range e.Account {
		unlike := slices.ContainsFunc(e.UnlikeNow, func(m judge.Mismatch) bool { return m.Property() == d.Property })
		changed[d.Property] = cmp.Or(changed[d.Property], e.excuse(!unlike, d.Property))
	}
	return changed
}

// excuse returns nil if somebody's edit of an account excuses a wrong response, and otherwise the reason why it does
// not.
//
// There are three conditions. The response agrees with the edited account (`fits`), all admin operations that were
// asked show the edit, and the account is not the run's own test data.
func (e Edits) excuse(fits bool, properties ...string) *target.Failure {
	disputed := slices.ContainsFunc(e.Account, func(d live.Difference) bool {
		return slices.Contains(properties, d.Property) && !d.Confirmed
	})
	if fits && !disputed && !e.Own {
		return nil
	}
	return e.unexcused("an account may have changed during the run, but the server's operations do not agree on it")
}

func (e Edits) unexcused(cause string) *target.Failure {
	if e.Own {
		return OwnDataChanged()
	}
	return &target.Failure{
		Stage: target.StageAnswer, Cause: cause,
		Fix: "That may be somebody's edit or a fault of the server. Run again while nobody edits accounts.",
	}
}

// OwnDataChanged returns the Failure for a run whose own test data no longer has the values that the run wrote. Such a
// run is never green.
func OwnDataChanged() *target.Failure {
	return &target.Failure{
		Stage: target.StageAnswer, Cause: "the run's own test data is no longer as it was written",
		Fix: "Unless somebody has edited it, the server has changed it, perhaps while reading it or during a login.",
	}
}

// OfEditedRun returns a Failure if too many accounts changed during the run for it to be green, and otherwise nil. The
// limit is a tenth of the accounts. If own is true, the run created the accounts, and none may change.
func OfEditedRun(changed, accounts int, own bool) *target.Failure {
	switch {
	case own && changed > 0:
		return OwnDataChanged()
	case 10*changed > accounts:
		return &target.Failure{
			Cause: fmt.Sprintf("%d of the %d accounts changed during the run", changed, accounts),
			Fix:   "That is more than a tenth, so it may be the server's doing. Run again while nobody edits accounts.",
		}
	}
	return nil
}

func has(differences []live.Difference, properties ...string) bool {
	return slices.ContainsFunc(differences,
		func(d live.Difference) bool { return slices.Contains(properties, d.Property) })
}
