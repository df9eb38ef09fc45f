package cause

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// explainByIDs takes the misses that a wrong --ids map would give a correct server, and returns nil if there are none.
func (f *finder) explainByIDs() *explanation {
	if f.IDsFile == "" {
		return nil
	}
	signs := f.misplacedAccounts()
	var places []string
	for _, place := range []string{"$.tenantId", "$.tenantsAdministered", "$.permissions.roles"} {
		if sign := f.swappedIDs(place); sign != "" {
			places, signs = append(places, place), append(signs, sign)
		}
	}
	e := &explanation{}
	f.misses = slices.DeleteFunc(f.misses, func(miss tally.Miss) bool {
		elsewhere := slices.ContainsFunc(miss.Mismatches, func(m report.Mismatch) bool {
			return !slices.Contains(places, m.Path)
		})
		leak := miss.Mismatches[0].Expected == judge.NoPassword
		taken := !elsewhere || miss.Answer.Read.Caller != nil && f.leftOut[miss.Answer.Read.Subject] && !leak
		if taken {
			e.misses = append(e.misses, miss)
		}
		return taken
	})
	if len(signs) == 0 || len(e.misses) == 0 {
		f.misses = append(f.misses, e.misses...)
		return nil
	}
	e.says = "the map of --ids does not fit what the server shows: " + signs[0]
	for _, sign := range signs[1:min(4, len(signs))] {
		e.note("also", sign)
	}
	e.note("fix", "Correct "+f.IDsFile+". If the map is right, the server mixes these up.")
	return e
}

// misplacedAccounts finds the ids under which the server always shows another account of the fixture,
// and leaves those accounts out of the other causes.
func (f *finder) misplacedAccounts() (signs []string) {
	named, shown := map[string]*model.Account{}, map[*model.Account][]string{}
	for _, account := range f.World.Accounts {
		named[account.UserName] = account
	}
	for _, a := range f.Session.Answers {
		if a.ShowsSubject() && a.Read.Allowed() {
			name := a.Read.Subject.UserName
			if a.Problems(judge.UserName) != nil {
				name, _ = at(decode(a.Received()), "$.userName").(string)
			}
			shown[a.Read.Subject] = appendNew(shown[a.Read.Subject], name)
		}
	}
	for _, account := range f.World.Accounts {
		names := shown[account]
		if len(names) == 1 && named[names[0]] != nil && names[0] != account.UserName {
			f.leftOut[account] = true
			signs = append(signs, fmt.Sprintf("it gives id %d to %.40s, and the server has %.40s there",
				account.ID, account.UserName, names[0]))
		}
	}
	return signs
}

// swappedIDs describes a place at which the server always shows the same other ids of the fixture, or returns "".
func (f *finder) swappedIDs(place string) (sign string) {
	known := map[string]bool{}
	for _, tenant := range f.World.Fixture.Tenants {
		known[fmt.Sprint(tenant.ID)] = true
	}
	for _, role := range f.World.Fixture.Roles {
		known[fmt.Sprint(role.ID)] = true
	}
	gotFor := map[string]string{}
	for _, a := range f.Session.Answers {
		if !a.ShowsSubject() || !a.Read.Allowed() || f.leftOut[a.Read.Subject] || isDetail(place) && !a.Read.Details() {
			continue
		}
		want := bare(expected(a.Read.Subject, place))
		got := want
		for _, m := range a.ValueProblems() {
			if m.Path == place {
				got = bare(decode(m.Actual))
			}
		}
		ids := strings.Split(got, ",")
		unknown := got != want && slices.ContainsFunc(ids, func(id string) bool { return !known[id] })
		if unknown || len(ids) != len(strings.Split(want, ",")) || cmp.Or(gotFor[want], got) != got {
			return ""
		}
		gotFor[want] = got
		if got != want && sign == "" {
			sign = fmt.Sprintf("for %s it gives %s, and the server has %s", place, want, got)
		}
	}
	return sign
}
