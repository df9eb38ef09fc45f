package describe

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// few is the most names that a list in a sentence spells out.
const few = 3

// List joins names for a sentence, as in "a, b and c". More than three names become "a, b and 5 more".
func List(things []string) string {
	if len(things) > few {
		short := lists.Shorten(things, few-1)
		return strings.Join(short[:few-1], ", ") + " " + short[few-1]
	}
	last := len(things) - 1
	if last < 1 {
		return strings.Join(things, "")
	}
	return strings.Join(things[:last], ", ") + " and " + things[last]
}

// Accounts returns the distinct callers or requested accounts of some responses.
func Accounts(responses []*judge.Response, about model.About) (accounts []*model.Account) {
	seen := map[*model.Account]bool{nil: true}
	for _, resp := range responses {
		account := resp.Request.Account
		if about == model.OfCaller {
			account = resp.Request.Login()
		}
		if !seen[account] {
			seen[account] = true
			accounts = append(accounts, account)
		}
	}
	return accounts
}

// Tenants returns the distinct tenants of the requested accounts of some responses.
func Tenants(responses []*judge.Response) (tenants []*fixtures.Tenant) {
	seen := map[int64]bool{}
	for _, account := range Accounts(responses, model.OfAccount) {
		if !seen[account.TenantID] {
			seen[account.TenantID] = true
			tenants = append(tenants, account.Tenant)
		}
	}
	return tenants
}

// Affected returns the text of a cause's `affects` line: how many requests, callers, accounts and tenants failed, out
// of those tested.
func (d Describer) Affected(wrong, right []*judge.Response) string {
	all := slices.Concat(wrong, right)
	name := func(a *model.Account) string {
		if strings.ContainsAny(a.UserName, " ,;") { // Quote a name that contains one of the separators.
			return `"` + d.Name(a.UserName) + `"`
		}
		return d.Name(a.UserName)
	}
	parts := slices.DeleteFunc([]string{
		share("caller", Accounts(wrong, model.OfCaller), len(Accounts(all, model.OfCaller)), name),
		share("account", Accounts(wrong, model.OfAccount), len(Accounts(all, model.OfAccount)), name),
		share("tenant", Tenants(wrong), len(Tenants(all)), d.tenantLabel),
	}, func(part string) bool { return part == "" })
	requests := fmt.Sprintf("%d of %d comparable requests", len(wrong), len(all))
	switch {
	case len(all) == 1:
		requests = "1 request"
	case len(right) == 0:
		requests = fmt.Sprint(len(wrong), " requests")
	}
	return strings.Join(slices.Insert(parts, 0, requests), "; ")
}

func share[T any](noun string, some []T, of int, name func(T) string) string {
	var names []string
	for _, one := range some[:min(few, len(some))] {
		names = append(names, name(one))
	}
	slices.Sort(names)
	switch {
	case len(some) == 0:
		return ""
	case len(some) == 1:
		return noun + " " + names[0]
	case len(some) <= few:
		return noun + "s " + List(names)
	case len(some) == of:
		return fmt.Sprintf("%d %ss", of, noun)
	}
	return fmt.Sprintf("%d of %d %ss", len(some), of, noun)
}

// Difference compares a received list with the expected list, and names the missing entries and the extra entries.
func Difference(want, got []string) (missing, extra string) {
	var lacked []string
	got = slices.Clone(got)
	for _, entry := range want {
		if i := slices.Index(got, entry); i >= 0 {
			got = slices.Delete(got, i, i+1)
		} else {
			lacked = append(lacked, entry)
		}
	}
	return List(lacked), List(got)
}

// WithListLengths makes the mismatch at one JSON path readable if its expected or its received list is very long. It
// replaces both lists by their lengths, as in "a list of 40".
func WithListLengths(mismatches []report.Mismatch, path string, want, got int) []report.Mismatch {
	const longest = 80
	mismatches = slices.Clone(mismatches)
	for i, m := range mismatches {
		if m.Path == path && max(len(m.Expected), len(m.Actual)) > longest {
			mismatches[i].Expected = fmt.Sprint("a list of ", want)
			mismatches[i].Actual = fmt.Sprint("another list, of ", got)
		}
	}
	return mismatches
}
