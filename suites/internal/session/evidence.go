package session

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Case says in words who asked for whom.
func (s *Session) Case(a *judge.Answer) report.Case {
	read, quote := a.Read, s.client.Secrets.Line
	c := report.Case{Caller: read.CallerName(), Subject: "id " + read.ID, Details: read.Details()}
	if login := read.Login(); login != nil {
		c.Caller, c.Holds = quote(c.Caller), login.Rights()
	}
	if subject := read.Subject; subject != nil {
		c.Subject, c.About = quote(subject.UserName),
			fmt.Sprintf("id %d, in tenant %s", subject.ID, s.tenantLabel(subject.Tenant))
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
	if a.After != nil {
		notes = append(notes,
			"right after a read with details by "+quote(a.After.CallerName())+" on the same connection")
	}
	c.Note = strings.Join(notes, "; ")
	return c
}

func (s *Session) tenantLabel(tenant *fixtures.Tenant) string {
	return strings.TrimSuffix(fmt.Sprint(tenant.ID, ": ", s.client.Secrets.Line(tenant.Name)), ": ")
}

// Evidence returns a finding that has all but its mismatches and count.
func (s *Session) Evidence(a *judge.Answer) report.Finding {
	request := a.Read.Request()
	requests := []target.Request{request}
	if a.After != nil {
		requests = []target.Request{a.After.Request(), request}
	}
	return report.Finding{
		Case: s.Case(a), Curl: s.client.Curl(requests...),
		Exchange: target.Exchange{Request: s.client.Describe(request), Response: a.Capture},
	}
}

// Matrix sums up how the reads of each caller in each tenant were answered.
func (s *Session) Matrix() report.Matrix {
	const mostCallers, mostTenants = 40, 12
	type place struct {
		caller *model.Account
		tenant int64
	}
	cells := map[place]report.Cell{}
	wrongBy, wrongIn := map[*model.Account]int{}, map[int64]int{}
	for _, read := range s.world.Matrix {
		a := s.known[keyOf(read)]
		if a == nil || a.Unanswered != nil {
			continue
		}
		at := place{read.Caller, read.Subject.TenantID}
		cell := cells[at]
		cell.Allowed = read.Allowed()
		switch {
		case a.Status == http.StatusOK && a.HoldsAccount():
			cell.Read++
		case a.Is4xx() && len(a.Problems(judge.SubjectData)) == 0:
			cell.Refused++
		default:
			cell.Other++
		}
		if cells[at] = cell; cell.Wrong() > 0 {
			wrongBy[at.caller], wrongIn[at.tenant] = 1, 1
		}
	}
	if len(cells) == 0 {
		return report.Matrix{}
	}
	callers := worstFirst(s.world.Callers, mostCallers, func(caller *model.Account) int { return wrongBy[caller] })
	tenants := worstFirst(s.world.Fixture.Tenants, mostTenants,
		func(tenant fixtures.Tenant) int { return wrongIn[tenant.ID] })
	matrix := report.Matrix{Cut: len(callers) < len(s.world.Callers) || len(tenants) < len(s.world.Fixture.Tenants)}
	for _, tenant := range tenants {
		matrix.Tenants = append(matrix.Tenants, s.tenantLabel(&tenant))
	}
	for _, caller := range callers {
		row := report.MatrixRow{Caller: s.client.Secrets.Line(caller.UserName), Holds: caller.Rights()}
		for _, tenant := range tenants {
			cell := cells[place{caller, tenant.ID}]
			cell.Allowed = caller.MayRead(tenant.ID)
			row.Cells = append(row.Cells, cell)
		}
		matrix.Rows = append(matrix.Rows, row)
	}
	return matrix
}

// worstFirst reorders only a list that must be cut.
func worstFirst[T *model.Account | fixtures.Tenant](all []T, most int, wrong func(T) int) []T {
	if len(all) <= most {
		return all
	}
	return slices.SortedStableFunc(slices.Values(all), func(a, b T) int {
		return cmp.Compare(wrong(b), wrong(a))
	})[:most]
}
