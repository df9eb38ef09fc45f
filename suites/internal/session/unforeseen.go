package session

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file is about what a server holds although the fixture does not say so.

// explainTenants looks up tenants that an account administers although the fixture lacks them: a provisioned
// run elsewhere gives its administrator temporary ones. It reports whether the read is worth asking again.
func (s *Session) explainTenants(ctx context.Context, conn *target.Conn, a *judge.Answer) bool {
	const tenantAPI = 25
	ids, subject, admin := a.UnknownTenants(), a.Read.Subject, s.world.BestRead().Caller
	if len(ids) == 0 || !subject.Holds(fixtures.Administrator) && !subject.Holds(tenantAPI) ||
		s.obstacleFor(admin) != nil {
		return false
	}
	var list struct {
		Tenants []fixtures.Tenant `json:"tenants"`
	}
	response, _ := conn.Do(ctx, target.Request{Path: "/api/admin/tenants", Credentials: admin.Credentials()})
	listed := response != nil && response.Decode(&list) == nil && list.Tenants != nil
	for _, id := range ids {
		at := slices.IndexFunc(list.Tenants, func(tenant fixtures.Tenant) bool { return tenant.ID == id })
		// One that is not listed may have been deleted just now, and is then gone from the next answer too.
		if !listed || at >= 0 {
			s.inspector.NoteTenant(id, listed && strings.HasPrefix(list.Tenants[at].Name, "hdpc-"))
		}
	}
	return listed
}

// checkMissingUser blames the fixture for a missingUserId that an account has.
func (s *Session) checkMissingUser(a *judge.Answer) {
	id := s.world.Fixture.MissingUserID
	if a.Came() && id != 0 && a.HoldsAccount() && a.ShownID() == id && a.Read.ID == strconv.FormatInt(id, 10) {
		a.Unanswered = &target.Failure{
			Stage: target.StageLogin,
			Cause: fmt.Sprintf("the fixture's missingUserId %d is an account on the server", id),
			Fix:   "Set missingUserId to an id that no account has, or remove it.",
		}
	}
}
