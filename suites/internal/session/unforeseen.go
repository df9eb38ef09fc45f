package session

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file is about what a server holds although the fixture does not say so.

// explainTenants looks up the tenants that an account administers although the fixture lacks them: a provisioned
// run elsewhere gives its administrator temporary ones. It reports whether the response is to be judged anew.
func (s *Session) explainTenants(ctx context.Context, conn *target.Conn, a *judge.Response) bool {
	const tenantAPI = 25
	ids, requested := a.UnknownTenants(), a.Request.Account
	if len(ids) == 0 || !requested.Holds(fixtures.Administrator) && !requested.Holds(tenantAPI) {
		return false
	}
	names, failure := s.tenantNames(ctx, conn, ids)
	var next *judge.Response
	// A tenant that has just been deleted has no name, and is gone from the next response. A made-up id is not.
	if failure == nil && names != nil && len(names) < len(ids) {
		next, _ = s.sendOnce(ctx, conn, a.Request, target.RetryFreely)
		failure = next.NoResponse
	}
	if failure != nil {
		a.NoResponse = failure
		return false
	}
	for _, id := range ids {
		name, exists := names[id]
		vanished := !exists && next != nil && next.ShowsRequestedAccount() && !next.Administers(id)
		if exists || vanished || next == nil || next.ShowsRequestedAccount() {
			s.inspector.NoteTenant(id, vanished || live.PrefixOf(name) != "")
		}
	}
	return true
}

// tenantNames leaves out the tenants that do not exist. It is nil on a server that tells of no tenant.
func (s *Session) tenantNames(
	ctx context.Context, conn *target.Conn, ids []int64,
) (names map[int64]string, failure *target.Failure) {
	const path, mostBytes = "/api/admin/tenants", 256 << 20
	admin := s.world.BestRequest().Caller
	get := func(path string, into any) (worked bool) {
		failure = cmp.Or(failure, s.obstacleFor(admin))
		if failure != nil {
			return false
		}
		var response *target.Response
		response, failure = conn.Do(ctx, target.Request{
			Path: path, Header: "Cache-Control: no-cache", Credentials: admin.Credentials(), MaxBody: mostBytes,
		})
		return failure == nil && response.Status == http.StatusOK && response.Decode(into) == nil
	}
	var list struct {
		Tenants []fixtures.Tenant `json:"tenants"`
	}
	if !get(path, &list) || list.Tenants == nil {
		return nil, failure
	}
	names = map[int64]string{}
	for _, id := range ids {
		var tenant fixtures.Tenant
		if i := slices.IndexFunc(list.Tenants, func(t fixtures.Tenant) bool { return t.ID == id }); i >= 0 {
			names[id] = list.Tenants[i].Name
		} else if get(fmt.Sprint(path, "/", id), &tenant) && tenant.ID == id { // the list may lag
			names[id] = tenant.Name
		}
	}
	return names, failure
}

// checkMissingUser blames the fixture for a missingUserId that an account has.
func (s *Session) checkMissingUser(a *judge.Response) {
	id := s.world.Fixture.MissingUserID
	if a.Came() && id != 0 && a.HoldsAccount() && a.ShownID() == id && a.Request.ID == strconv.FormatInt(id, 10) {
		a.NoResponse = &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("the fixture's missingUserId %d is an account on the server", id),
			Fix:   "Set missingUserId to an id that no account has, or remove it.",
		}
	}
}
