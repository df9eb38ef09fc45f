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

// Edits is what the other admin operations show to have changed. They are asked only about a wrong response.
type Edits struct {
	// Caller and Account have the differences of the two accounts.
	Caller, Account []live.Difference
	// UnlikeNow are the response's values that do not fit the account as it is now either.
	UnlikeNow []judge.Mismatch
	// Own means that the run has created the accounts, so that nobody else should change them.
	Own bool
	// Busy means that some account is known to have changed during the run.
	Busy bool
}

// TurnsOnAccess reports a response that, if it is wrong, a change of the caller's rights or login could explain.
func TurnsOnAccess(resp *judge.Response) bool {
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

// movedOrDeleted reports a wrong response that is explained by the requested account's being elsewhere, or gone.
func (e Edits) movedOrDeleted(resp *judge.Response) bool {
	explainsAccess := has(e.Account, "id", "tenantId") && TurnsOnAccess(resp)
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
	if e.AccountRejected != nil { // its password may have been reset, and the rejections may have locked it
		changed["statusInfo"], changed["passwordInfo"] = e.AccountRejected, e.AccountRejected
	}
	for _, d := range e.Account {
		unlike := slices.ContainsFunc(e.UnlikeNow, func(m judge.Mismatch) bool { return m.Property() == d.Property })
		changed[d.Property] = cmp.Or(changed[d.Property], e.excuse(!unlike, d.Property))
	}
	return changed
}

// excuse is nil for a change that the run can be green with: one of somebody else's account, which every operation
// shows and which the response fits. The server's operations share their faults, so less would prove nothing.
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

// OwnDataChanged is why a run is never green once its own test data differs from what it has written.
func OwnDataChanged() *target.Failure {
	return &target.Failure{
		Stage: target.StageAnswer, Cause: "the run's own test data is no longer as it was written",
		Fix: "Unless somebody has edited it, the server has changed it, perhaps while reading it or during a login.",
	}
}

// OfEditedRun returns why a run cannot be green in which so many of the accounts have changed, or nil if it can.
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
