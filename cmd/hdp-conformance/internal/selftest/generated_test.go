package selftest

import (
	"flag"
	"strconv"
	"strings"
	"testing"

	. "github.com/onsi/gomega"
	"pgregory.net/rapid"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// anyText favours words that also occur in responses.
func anyText(more ...string) *rapid.Generator[string] {
	words := []string{
		"admin", "System", "user", "1", "12", "403", "null", "true", "password", "status", "error", "login",
		"en-US", "id",
		"222207916", "UTF-8", "2031-01-01 00:00:00", "userName", "Unrelated#12",
	}
	return rapid.OneOf(rapid.SampledFrom(append(words, more...)), rapid.StringN(1, fixtures.MaxNameLength, -1))
}

// anyName adds whole pieces of responses. As passwords they could not be told from a leak.
func anyName() *rapid.Generator[string] {
	return anyText("nosniff", "application/json", "hdp-reference", `"statusInfo":{"status":1}`)
}

func someOf(t *rapid.T, ids []int64, atLeast int) []int64 {
	return rapid.SliceOfNDistinct(rapid.SampledFrom(ids), atLeast, len(ids), rapid.ID).Draw(t, "ids")
}

func drawIDs(t *rapid.T, atLeast, atMost int) []int64 {
	id := rapid.OneOf(rapid.Int64Range(1, 15), rapid.SampledFrom([]int64{403, 1<<32 + 1, 1<<53 + 1, 2147480000}),
		rapid.Int64Min(1))
	return rapid.SliceOfNDistinct(id, atLeast, atMost, rapid.ID).Draw(t, "ids")
}

func drawFixture(t *rapid.T) *fixtures.Fixture {
	f := &fixtures.Fixture{}
	permissions := []int64{12, 14, 11, 13}
	tenants := drawIDs(t, 1, 3)
	roles := map[int64][]int64{}
	for _, id := range tenants {
		f.Tenants = append(f.Tenants, fixtures.Tenant{ID: id, Name: anyName().Draw(t, "tenant")})
	}
	for i, id := range drawIDs(t, len(tenants), 6) {
		tenant := tenants[i%len(tenants)]
		f.Roles, roles[tenant] = append(f.Roles, fixtures.Role{
			ID: id, TenantID: tenant, Permissions: someOf(t, permissions, 0),
		}), append(roles[tenant], id)
	}
	timestamp := rapid.SampledFrom([]string{"", "", "2001-02-03 04:05:06", "2091-12-31 23:59:59.25"})
	for _, id := range drawIDs(t, 2, 6) {
		tenant := rapid.SampledFrom(tenants).Draw(t, "tenantId")
		a := fixtures.Account{
			ID: id, UserName: anyName().Draw(t, "userName"), TenantID: tenant,
			TenantsAdministered: someOf(t, tenants, 0),
			StatusInfo:          fixtures.StatusInfo{Status: fixtures.Active},
			PasswordInfo:        fixtures.PasswordInfo{PasswordStatus: fixtures.PasswordActive},
			Permissions: fixtures.Permissions{
				Roles: someOf(t, roles[tenant], 1), Permissions: someOf(t, permissions, 0),
			},
			Login: &fixtures.Login{
				Password: anyText().Draw(t, "password"), Disposable: rapid.Bool().Draw(t, "disposable"),
			},
		}
		switch rapid.IntRange(0, 7).Draw(t, "oddity") {
		case 4:
			a.StatusInfo = fixtures.StatusInfo{
				Status: rapid.Int64Range(0, 1).Draw(t, "status"), AccountLocked: rapid.Bool().Draw(t, "locked"),
				AccountLockedAt: timestamp.Draw(t, "at"), AccountLockedUntil: timestamp.Draw(t, "until"),
			}
		case 5:
			a.PasswordInfo = fixtures.PasswordInfo{
				PasswordStatus:     rapid.Int64Range(1, 2).Draw(t, "passwordStatus"),
				PasswordExpiration: timestamp.Draw(t, "expiry"),
			}
		case 6:
			a.Login.Name = anyName().Draw(t, "login")
			a.AuthenticationInfo = &fixtures.AuthenticationInfo{
				AuthUsers: []fixtures.AuthUser{{AuthUserName: anyName().Draw(t, "authUserName"), AuthServiceID: 5}},
			}
		case 7:
			a.Login = nil
		}
		f.Accounts = append(f.Accounts, a)
	}
	return f
}

// check runs a seeded property. Rapid's flags on the command line take precedence, for a longer search.
func check(t *testing.T, runs int, property func(*rapid.T)) {
	t.Helper()
	if testing.Short() {
		runs *= 5 // Rapid takes a fifth then, and there are few enough already
	}
	for name, value := range map[string]string{
		"rapid.seed": "20261220", "rapid.checks": strconv.Itoa(runs), "rapid.nofailfile": "true",
		"rapid.shrinktime": "5s",
	} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			NewWithT(t).Expect(f.Value.Set(value)).To(Succeed())
			t.Cleanup(func() { _ = f.Value.Set(f.DefValue) })
		}
	}
	rapid.Check(t, property)
}

func TestTheReferenceIsNeverFaultedWhateverTheFixture(t *testing.T) {
	tested, runs := 0, 0
	check(t, sweepSize(20, 60), func(r *rapid.T) {
		f := drawFixture(r)
		if f.Validate() != nil {
			r.Skip("two logins share a name, or one has a colon")
		}
		result := suites.Run(t.Context(), suites.Settings{
			Handler: reference.New(f), Fixture: f, Strict: true, AllowUntested: true,
		})
		runs++
		if result.ExitCode == 0 {
			tested++
		} else if result.Verdict != report.Inconclusive ||
			!strings.Contains(result.Obstacles[0], "no login that may read") {
			var console strings.Builder
			_ = result.WriteConsole(&console, false)
			r.Fatal(console.String())
		}
	})
	NewWithT(t).Expect(tested).To(BeNumerically(">=", runs/3))
}
