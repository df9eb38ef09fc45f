// Package describe turns requests and responses into text for reports, with all secrets redacted.
package describe

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Describer describes the responses of one run.
type Describer struct {
	Client *target.Client
	World  *model.World
}

// Case describes a test case for a report: the caller, the requested account, and anything special about the request.
func (d Describer) Case(resp *judge.Response) report.Case {
	request, quote := resp.Request, d.Client.Secrets.Line
	c := report.Case{Caller: request.CallerName(), Subject: "id " + request.ID, Details: request.Details()}
	if login := request.Login(); login != nil {
		c.Caller, c.Holds = quote(c.Caller), login.Rights()
	}
	if requested := request.Account; requested != nil {
		c.Subject = quote(requested.UserName)
		c.About = fmt.Sprintf("id %d, in tenant %s", requested.ID, d.tenantLabel(requested.Tenant))
	}
	var notes []string
	if request.BadLogin != nil && request.BadLogin.Note != "" {
		notes = append(notes, request.BadLogin.Note)
	}
	if request.Variant != nil {
		notes = append(notes, request.Variant.Note)
	}
	if request.Change != nil {
		notes = append(notes, request.Change.Note)
	}
	if request.Host() != "" {
		notes = append(notes, "with Host: "+request.Host())
	}
	if request.Language() != "" {
		notes = append(notes, "with Accept-Language: "+request.Language())
	}
	switch {
	case resp.SentCookies && resp.After != nil:
		notes = append(notes, "with the cookies that the server has just set for "+quote(resp.After.CallerName()))
	case resp.SentCookies:
		notes = append(notes, "with the cookies that the server had set for this caller")
	case resp.After != nil:
		after := "right after a request with details by " + quote(resp.After.CallerName())
		if resp.Reused {
			after += " on the same connection"
		}
		notes = append(notes, after)
	}
	c.Note = strings.Join(notes, "; ")
	return c
}

// Name formats the name of an account, a role or a tenant for a list. It removes a run's prefix, and shortens a long
// name.
func (d Describer) Name(name string) string {
	const longest = 32
	if prefix := live.PrefixOf(name); strings.HasPrefix(strings.ToLower(name), prefix) {
		name = name[len(prefix):]
	}
	letters := []rune(d.Client.Secrets.Line(name))
	if len(letters) > longest {
		return string(letters[:longest]) + "…"
	}
	return string(letters)
}

func (d Describer) tenantLabel(tenant *fixtures.Tenant) string {
	return strings.TrimSuffix(fmt.Sprintf("%d (%s)", tenant.ID, d.Name(tenant.Name)), " ()")
}

// Evidence returns a finding for a response, with its description, its curl line and the exchange. The calling code
// adds the mismatches and the count.
func (d Describer) Evidence(resp *judge.Response) report.Finding {
	request := resp.Request.HTTP()
	requests := []target.Request{request}
	if resp.After != nil {
		requests = []target.Request{resp.After.HTTP(), request}
	}
	curl := d.Client.Curl(requests...)
	ofFixture := func(account *model.Account) bool { return account == nil || d.World.Has(account) }
	oneScenario := resp.Request.Change != nil || !ofFixture(resp.Request.Login()) || !ofFixture(resp.Request.Account)
	if oneScenario {
		curl = "# No curl line: this account was made for one scenario, and is never kept. Use the rerun line."
	}
	return report.Finding{
		Case: d.Case(resp), Curl: curl, OneScenario: oneScenario,
		Exchange: target.Exchange{Request: d.Client.Describe(request), Response: resp.Capture},
	}
}

// Matrix builds the report's table of who can read which tenant, from the responses that each caller got in each
// tenant.
func (d Describer) Matrix(
	responseTo func(model.Request) *judge.Response, counts func(*judge.Response) bool,
) report.Matrix {
	const mostCallers, mostTenants = 40, 12
	type place struct {
		caller *model.Account
		tenant int64
	}
	cells, asked := map[place]report.Cell{}, map[int64]bool{}
	wrongBy, wrongIn := map[*model.Account]int{}, map[int64]int{}
	for _, request := range d.World.Matrix {
		resp := responseTo(request)
		if !counts(resp) {
			continue
		}
		at := place{caller: request.Caller, tenant: request.Account.TenantID}
		cell := cells[at]
		cell.Allowed = request.Allowed()
		switch {
		case resp.AsGrant() == nil:
			cell.Read++
		case resp.AsRefusal() == nil:
			cell.Refused++
		default:
			cell.Other++
		}
		cells[at], asked[at.tenant] = cell, true
		if cell.Wrong() > 0 {
			wrongBy[at.caller], wrongIn[at.tenant] = 1, 1
		}
	}
	if len(cells) == 0 {
		return report.Matrix{}
	}
	callers := worstFirst(d.World.Callers, mostCallers, func(caller *model.Account) int { return wrongBy[caller] })
	all := lists.Filter(d.World.Fixture.Tenants,
		func(t fixtures.Tenant) bool { return asked[t.ID] })
	tenants := worstFirst(all, mostTenants,
		func(tenant fixtures.Tenant) int { return wrongIn[tenant.ID] })
	matrix := report.Matrix{Cut: len(callers) < len(d.World.Callers) || len(tenants) < len(all)}
	for _, tenant := range tenants {
		matrix.Tenants = append(matrix.Tenants, d.tenantLabel(&tenant))
	}
	for _, caller := range callers {
		row := report.MatrixRow{Caller: d.Name(caller.UserName), Holds: caller.Rights()}
		for _, tenant := range tenants {
			cell := cells[place{caller: caller, tenant: tenant.ID}]
			cell.Allowed = caller.MayRead(tenant.ID)
			row.Cells = append(row.Cells, cell)
		}
		matrix.Rows = append(matrix.Rows, row)
	}
	return matrix
}

func worstFirst[T *model.Account | fixtures.Tenant](all []T, most int, wrong func(T) int) []T {
	sorted := slices.SortedStableFunc(slices.Values(all), func(a, b T) int { return cmp.Compare(wrong(b), wrong(a)) })
	return sorted[:min(most, len(sorted))]
}
