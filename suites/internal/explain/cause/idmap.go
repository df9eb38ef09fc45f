package cause

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
)

// explainByIDs explains the failed test cases that a wrong --ids file would cause on a correct server. It removes them
// from f.failedCases, so that they get no second cause. It returns nil if there are none.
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
	f.failedCases = slices.DeleteFunc(f.failedCases, func(failed tally.FailedCase) bool {
		elsewhere := slices.ContainsFunc(failed.Mismatches, func(m judge.Mismatch) bool {
			return !slices.Contains(places, m.Path)
		})
		leak := failed.Mismatches[0].IsPassword()
		taken := !elsewhere ||
			failed.Response.Request.Caller != nil && f.leftOut[failed.Response.Request.Account] && !leak
		if taken {
			e.failedCases = append(e.failedCases, failed)
		}
		return taken
	})
	if len(signs) == 0 || len(e.failedCases) == 0 {
		f.failedCases = append(f.failedCases, e.failedCases...)
		return nil
	}
	e.says = "the map of --ids does not fit what the server shows: " + signs[0]
	e.note("hint", "Each id is always replaced by the same other one, so check "+f.IDsFile+
		". If the map is right, the server mixes these up.")
	return e
}

// misplacedAccounts finds the accounts to which the --ids file seems to give another account's id. The sign is that the
// server always answers that id with the other account's userName. It returns a description of each account, and adds
// the account to f.leftOut.
func (f *finder) misplacedAccounts() (signs []string) {
	named, shown := map[string]*model.Account{}, map[*model.Account][]string{}
	for _, account := range f.World.Accounts {
		named[account.UserName] = account
	}
	for _, resp := range f.Session.Responses() {
		if resp.ShowsRequestedAccount() && resp.Request.Allowed() {
			name := resp.Request.Account.UserName
			if resp.Mismatches(judge.UserName) != nil {
				name, _ = at(decode(resp.Received()), "$.userName").(string)
			}
			shown[resp.Request.Account] = appendNew(shown[resp.Request.Account], name)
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

var idList = regexp.MustCompile(`^[\d,]*$`)

// swappedIDs looks for a sign that the --ids file has wrong tenant or role ids. For example, $.tenantId may always be 5
// where 3 is expected. It returns one such example in words, or "" if the ids at this JSON path are right or follow no
// fixed mapping.
func (f *finder) swappedIDs(place string) (sign string) {
	gotFor, wantFor := map[string]string{}, map[string]string{}
	for _, resp := range f.Session.Responses() {
		if !resp.ShowsRequestedAccount() || !resp.Request.Allowed() || f.leftOut[resp.Request.Account] ||
			isDetail(place) && !resp.Request.Details() {
			continue
		}
		want := bare(expected(resp.Request.Account, place))
		got := want
		if slices.Contains(pathsOf(resp.ValueMismatches()), place) {
			got = bare(at(decode(resp.Received()), place))
		}
		if !idList.MatchString(got) || strings.Count(got, ",") != strings.Count(want, ",") ||
			cmp.Or(gotFor[want], got) != got || cmp.Or(wantFor[got], want) != want {
			return ""
		}
		gotFor[want], wantFor[got] = got, want
		if got != want && sign == "" {
			sign = fmt.Sprintf("for %s it gives %s, and the server has %s", place, want, resp.Redact(got))
		}
	}
	return sign
}
