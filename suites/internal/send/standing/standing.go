// Package standing decides whether a response counts. It is the only place that does, and it does no I/O: health
// checks, logins, look-ups and repeats only supply the evidence.
package standing

import (
	"cmp"
	"maps"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Kind says what becomes of a response's test cases.
type Kind int

// Test cases pass or fail only with the first.
const (
	Counts Kind = iota
	NoResponse
	// Gateway is a response that may not be the server's. Its request is sent again.
	Gateway
	// LoginRejected leaves the test cases to another caller.
	LoginRejected
	DataChanged
	NotReproduced
)

// Standing is what a response is worth. The zero value counts.
type Standing struct {
	Kind Kind
	// Why keeps the run from being green. Only a change of data can do without.
	Why *target.Failure
	// values has, for a response that counts, the properties that do not, each with its Why.
	values map[string]*target.Failure
}

// Evidence is all that is known of a response besides itself.
type Evidence struct {
	// Gateway is what health checks show in the server's place, and Doubt why a wrong response is not confirmed.
	Gateway, Doubt *target.Failure
	// Once means that the response is in doubt only because it has not come again.
	Once bool
	// Rejected is why the response's login is no longer used, and AccountRejected why that of its account is not.
	Rejected, AccountRejected *target.Failure
	// IDTaken means that the fixture calls an id unused, and that the response shows an account with it.
	IDTaken *target.Failure

	// Caller and Account are what the other operations show to have changed. They are looked up only after a miss.
	// Own means that the run has made them.
	Caller, Account []live.Difference
	Own             bool
	// UnlikeNow are the response's values that do not fit the account as it is now either.
	UnlikeNow []judge.Mismatch
	// Busy means that some account is known to have changed during the run.
	Busy bool
}

// Of returns the standing of a response.
func Of(resp *judge.Response, e Evidence) Standing {
	rejected := e.Rejected != nil || resp.NoResponse.IsRejection()
	switch {
	case e.Gateway != nil:
		return Standing{Kind: Gateway, Why: e.Gateway}
	case rejected && e.changedLogin():
		return Standing{Kind: DataChanged, Why: cmp.Or(e.Rejected, resp.NoResponse)}
	case rejected:
		return Standing{Kind: LoginRejected, Why: cmp.Or(e.Rejected, resp.NoResponse)}
	case resp.NoResponse != nil:
		return Standing{Kind: NoResponse, Why: resp.NoResponse}
	case e.IDTaken != nil:
		return Standing{Kind: DataChanged, Why: e.IDTaken}
	case TurnsOnAccess(resp) && e.changedCaller(resp):
		return Standing{Kind: DataChanged, Why: e.unexcused("the account of a caller changed during the run")}
	case TurnsOnAccess(resp) && has(e.Account, "id", "tenantId"), resp.ValueProblems() != nil && has(e.Account, "id"):
		// Only a refusal is excused, and never an account for a caller who must be refused.
		return Standing{Kind: DataChanged, Why: e.excuse(resp.Request.Allowed() && resp.Is4xx(), "id", "tenantId")}
	case e.Doubt != nil:
		return Standing{Kind: NotReproduced, Why: e.Doubt}
	}
	return Standing{values: e.changedValues(resp)}
}

// TurnsOnAccess reports a response that, if it is wrong, a change of the caller's rights or login could explain.
func TurnsOnAccess(resp *judge.Response) bool {
	r := resp.Request
	return resp.Came() && (r.Caller != nil || r.BadLogin != nil && r.BadLogin.Barred) &&
		(!r.Allowed() || resp.Status != http.StatusOK)
}

func (e Evidence) changedLogin() bool {
	return has(e.Caller, "id", "userName", "statusInfo", "passwordInfo", "authenticationInfo")
}

func (e Evidence) changedCaller(resp *judge.Response) bool {
	if resp.Request.BadLogin != nil {
		return has(e.Caller, "id", "statusInfo")
	}
	return resp.LikeBadLogin && e.changedLogin() || has(e.Caller, "id", "role", "permissions") ||
		has(e.Caller, "tenantsAdministered") && !resp.Request.Caller.ReadsAll()
}

func (e Evidence) changedValues(resp *judge.Response) map[string]*target.Failure {
	if !resp.Request.Allowed() || e.Account == nil && e.AccountRejected == nil && !e.Busy {
		return nil
	}
	values := map[string]*target.Failure{}
	for _, property := range resp.Request.Account.Unknown {
		if e.Busy {
			values[property] = e.unexcused("a value changed between two responses, and no other operation tells it")
		}
	}
	if e.AccountRejected != nil { // its password may have been reset, and the rejections may have locked it
		values["statusInfo"], values["passwordInfo"] = e.AccountRejected, e.AccountRejected
	}
	for _, d := range e.Account {
		unlike := slices.ContainsFunc(e.UnlikeNow, func(m judge.Mismatch) bool { return m.Property() == d.Property })
		values[d.Property] = cmp.Or(values[d.Property], e.excuse(!unlike, d.Property))
	}
	return values
}

// excuse is nil for a change that the run can be green with: one of somebody else's account, which every operation
// shows and which the response fits. The server's operations share their faults, so less would prove nothing.
func (e Evidence) excuse(fits bool, properties ...string) *target.Failure {
	disputed := slices.ContainsFunc(e.Account, func(d live.Difference) bool {
		return slices.Contains(properties, d.Property) && !d.Confirmed
	})
	if fits && !disputed && !e.Own {
		return nil
	}
	return e.unexcused("an account may have changed during the run, but the server's operations do not agree on it")
}

func (e Evidence) unexcused(cause string) *target.Failure {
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

func has(differences []live.Difference, properties ...string) bool {
	return slices.ContainsFunc(differences,
		func(d live.Difference) bool { return slices.Contains(properties, d.Property) })
}

// And returns the standing of a comparison between two responses.
func (s Standing) And(other Standing) Standing {
	switch {
	case s.Why != nil, s.Kind != Counts && other.Why == nil:
		return s
	case other.Kind != Counts:
		return other
	}
	values := map[string]*target.Failure{}
	maps.Copy(values, other.values)
	for property, why := range s.values {
		values[property] = cmp.Or(why, values[property])
	}
	return Standing{values: values}
}

// Sift returns those mismatches of a test case that count. If it had some and none does, the data has changed.
func (s Standing) Sift(mismatches []judge.Mismatch) ([]judge.Mismatch, Standing) {
	if s.Kind != Counts {
		return nil, s
	}
	changed := Standing{Kind: DataChanged}
	var left []judge.Mismatch
	for _, m := range mismatches {
		why, differs := s.values[m.Property()]
		changed.Why = cmp.Or(changed.Why, why)
		if !differs {
			left = append(left, m)
		}
	}
	if left == nil && len(mismatches) > 0 {
		return nil, changed
	}
	return left, s
}
