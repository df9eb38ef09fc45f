// Package describe says in words, and without secrets, who asked for whom and what came of it.
package describe

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Describer describes the answers of one run.
type Describer struct {
	Client *target.Client
	World  *model.World
}

// Case says in words who asked for whom.
func (d Describer) Case(a *judge.Answer) report.Case {
	read, quote := a.Read, d.Client.Secrets.Line
	c := report.Case{Caller: read.CallerName(), Subject: "id " + read.ID, Details: read.Details()}
	if login := read.Login(); login != nil {
		c.Caller, c.Holds = quote(c.Caller), login.Rights()
	}
	if subject := read.Subject; subject != nil {
		c.Subject, c.About = quote(subject.UserName),
			fmt.Sprintf("id %d, in tenant %s", subject.ID, d.tenantLabel(subject.Tenant))
	}
	var notes []string
	if read.BadLogin != nil && read.BadLogin.Note != "" {
		notes = append(notes, read.BadLogin.Note)
	}
	if read.Spelling != nil {
		notes = append(notes, read.Spelling.Note)
	}
	if read.Change != nil {
		notes = append(notes, read.Change.Note)
	}
	if read.Host() != "" {
		notes = append(notes, "with Host: "+read.Host())
	}
	switch {
	case a.SentCookies && a.After != nil:
		notes = append(notes, "with the cookies that the server has just set for "+quote(a.After.CallerName()))
	case a.SentCookies:
		notes = append(notes, "with the cookies that the server had set for this caller")
	case a.After != nil:
		after := "right after a read with details by " + quote(a.After.CallerName())
		if a.Reused {
			after += " on the same connection"
		}
		notes = append(notes, after)
	}
	c.Note = strings.Join(notes, "; ")
	return c
}

// Name shows the name of an account, a role or a tenant in a list: short, and without a provisioned run's prefix.
func (d Describer) Name(name string) string {
	const longest = 32
	letters := []rune(d.Client.Secrets.Line(name[len(live.PrefixOf(name)):]))
	if len(letters) > longest {
		return string(letters[:longest]) + "…"
	}
	return string(letters)
}

func (d Describer) tenantLabel(tenant *fixtures.Tenant) string {
	return strings.TrimSuffix(fmt.Sprint(tenant.ID, ": ", d.Name(tenant.Name)), ": ")
}

// OneScenarioOnly stands in place of the curl line for an account that the run has made for one case.
const OneScenarioOnly = "# No curl line: this account was made for one scenario, and is never kept. Use the rerun line."

// Evidence returns a finding that has all but its mismatches and count.
func (d Describer) Evidence(a *judge.Answer) report.Finding {
	request := a.Read.Request()
	requests := []target.Request{request}
	if a.After != nil {
		requests = []target.Request{a.After.Request(), request}
	}
	curl := d.Client.Curl(requests...)
	ofFixture := func(account *model.Account) bool { return account == nil || d.World.Account(account.ID) == account }
	if a.Read.Change != nil || !ofFixture(a.Read.Login()) || !ofFixture(a.Read.Subject) {
		curl = OneScenarioOnly
	}
	return report.Finding{
		Case: d.Case(a), Curl: curl,
		Exchange: target.Exchange{Request: d.Client.Describe(request), Response: a.Capture},
	}
}

// Matrix sums up how the reads of each caller in each tenant were answered.
func (d Describer) Matrix(answerTo func(model.Read) *judge.Answer) report.Matrix {
	const mostCallers, mostTenants = 40, 12
	type place struct {
		caller *model.Account
		tenant int64
	}
	cells, asked := map[place]report.Cell{}, map[int64]bool{}
	wrongBy, wrongIn := map[*model.Account]int{}, map[int64]int{}
	for _, read := range d.World.Matrix {
		a := answerTo(read)
		if a == nil || a.Unanswered != nil {
			continue
		}
		at := place{read.Caller, read.Subject.TenantID}
		cell := cells[at]
		cell.Allowed = read.Allowed()
		switch {
		case a.Status == http.StatusOK && a.HoldsAccount():
			cell.Read++
		case a.RefusesCleanly():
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
	all := slices.DeleteFunc(
		slices.Clone(d.World.Fixture.Tenants),
		func(t fixtures.Tenant) bool { return !asked[t.ID] },
	)
	tenants := worstFirst(all, mostTenants,
		func(tenant fixtures.Tenant) int { return wrongIn[tenant.ID] })
	matrix := report.Matrix{Cut: len(callers) < len(d.World.Callers) || len(tenants) < len(all)}
	for _, tenant := range tenants {
		matrix.Tenants = append(matrix.Tenants, d.tenantLabel(&tenant))
	}
	for _, caller := range callers {
		row := report.MatrixRow{Caller: d.Name(caller.UserName), Holds: caller.Rights()}
		for _, tenant := range tenants {
			cell := cells[place{caller, tenant.ID}]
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
