package cause

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
)

// sharedCode returns hints for a wrong value that the other admin operations show too. The fault is then probably in
// the write, or in code that all operations share.
func (f *finder) sharedCode(failed tally.FailedCase) []string {
	request := failed.Response.Request
	isInvolved := func(d live.Difference) bool {
		if failed.Mismatches[0].Path == "status" && request.Caller != nil {
			isItsRole := d.Property == "role" && slices.Contains(request.Caller.Permissions.Roles, d.ID)
			return isItsRole || d.ID == request.Caller.ID &&
				(d.Property == "permissions" || d.Property == "tenantsAdministered")
		}
		return request.Account != nil && d.ID == request.Account.ID &&
			slices.ContainsFunc(failed.Mismatches,
				func(m judge.Mismatch) bool { return within(m.Path, "$."+d.Property) })
	}
	i := slices.IndexFunc(f.ShownWrongly, isInvolved)
	if i < 0 {
		return nil
	}
	d := f.ShownWrongly[i]
	return []string{
		fmt.Sprintf("The other admin operations do not show %s as it was sent either, and no policy explains that.",
			strings.Replace(d.Property, "role", "the role", 1)),
		"Sent: " + d.Was, "Shown: " + d.Is,
		"The write, or code that all operations share, may be to blame. " +
			"If the server does so on purpose, a waiver accepts it: use --write-waivers.",
	}
}

// namesakes returns a hint if the wrong access decisions could come from comparing roles or tenants by name instead of
// by id. Otherwise it returns "".
func (f *finder) namesakes(wrong, right []*judge.Response) string {
	// A cause can also cover anonymous requests and unused ids, which involve no access decision.
	isAccessDecision := func(resp *judge.Response) bool { return resp.Request.Allowed() || resp.Request.Forbidden() }
	wrong, right = lists.Filter(wrong, isAccessDecision), lists.Filter(right, isAccessDecision)
	if len(wrong) == 0 {
		return ""
	}
	all := func(holds func(*judge.Response) bool) bool {
		return !slices.ContainsFunc(wrong, func(resp *judge.Response) bool { return !holds(resp) })
	}
	first := wrong[0].Request
	if slices.ContainsFunc(right, func(resp *judge.Response) bool {
		return resp.Request.Caller == first.Caller && resp.Request.Account.TenantID == first.Account.TenantID
	}) {
		return "" // If a name decided, this caller would get the same decision for every account in the tenant.
	}
	for _, role := range first.Caller.Roles {
		twin := slices.IndexFunc(f.World.Fixture.Roles, func(other fixtures.Role) bool {
			return other.Name == role.Name && other.ID != role.ID && !slices.Equal(other.Permissions, role.Permissions)
		})
		switch {
		case role.Name == "" ||
			!all(func(resp *judge.Response) bool { return slices.Contains(resp.Request.Caller.Roles, role) }):
		case role.Name == "Administrator" || role.Name == "ViewUsers":
			return fmt.Sprintf("Role %d of these callers is named %s. Only its permissions may count.", role.ID,
				role.Name)
		case twin >= 0:
			return fmt.Sprintf("Role %d of these callers has the same name as role %d, and other permissions.",
				role.ID, f.World.Fixture.Roles[twin].ID)
		}
	}
	for _, tenant := range f.World.Fixture.Tenants {
		if own := first.Account.Tenant; tenant.Name == own.Name && tenant.ID != own.ID && own.Name != "" &&
			all(func(resp *judge.Response) bool {
				return resp.Request.Account.Tenant == own && resp.Request.Caller.Administers(tenant.ID)
			}) {
			return fmt.Sprintf("These callers administer tenant %d, which has the same name as tenant %d.", tenant.ID,
				own.ID)
		}
	}
	return ""
}
