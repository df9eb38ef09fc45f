package dataset_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// until has a front that is taken away once the flag is set.
func until(fixed *atomic.Bool, front testbed.Front) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if fixed.Load() {
			next.ServeHTTP(w, r)
		} else {
			front(w, r, next)
		}
	}
}

func TestAKeptFixtureHasWhatWasSentAndPassesOnceTheServerIsFixed(t *testing.T) {
	testbed.Slow(t)
	for name, edit := range map[string]func(string) string{
		"a 12-hour clock": testbed.Replacing(`(\d{4}-\d\d-\d\d) 13:`, "$1 01:"),
		"escaping":        testbed.Replacing(`\\u003c`, "&lt;"),
		"a cut list":      testbed.Replacing(`("roles":\[\d+)[,\d]+`, "$1"),
		"a number":        testbed.Replacing(`"0(43\d+)"`, "$1"),
	} {
		g, s, fixed := NewWithT(t), testbed.New(t, ""), &atomic.Bool{}
		front := until(fixed, testbed.Editing(strings.Clone, edit))
		settings := keeping(t, s, front, "RESPONSE-*", "DETAILS-VALUES")
		first := testbed.Simulate(t, config.Settings(settings))
		g.Expect(first.ExitCode).To(Equal(1), "%s\n%s", name, testbed.Said(first))
		g.Expect(testbed.Said(first)).To(And(MatchRegexp(`fits no policy.*\(sent .*, shown `),
			MatchRegexp(`Sent: .*\n.*Shown: .*\n.*on purpose, a waiver accepts it`)), name)

		again := config.Settings{Handler: s.WithFixture(front).Handler, FixtureFile: settings.KeepFile}
		g.Expect(testbed.Simulate(t, again).ExitCode).To(Equal(1), name)
		fixed.Store(true)
		result := testbed.Simulate(t, again)
		g.Expect(result.ExitCode).To(BeZero(), "%s\n%s", name, testbed.Said(result))
	}
}

func TestAPolicyCostsNoVerdictAndIsNeverSilent(t *testing.T) {
	for variant, notice := range map[string]string{
		"passwords-expire":           `takes \S+Expiration .* does not test it.*\(sent none, shown 2027-05-15`,
		"names-in-lower-case":        `takes userName .* \(sent \S+Admin.OrgA, shown \S+admin.orga\)`,
		"locks-have-their-own-times": `accountLockedAt .* \(sent 2025-11-12 00:30:00, shown 2027-01-15 00:00:00\)`,
		"everybody-is-granted-one":   `permissions.permissions .* \(sent \[\], shown \[1\]\)`,
		"one-login-each":             `takes authenticationInfo.authUsers .* \(sent .*, shown `,
		"unique-names":               `for Administrator and 2 more, POST /api/admin/roles returned 400`,
		"login-delimiter-at":         `external.users@example.com, POST /api/admin/users returned 400`,
		"no-change-operations":       `PUT /api/admin/users/\{id\}/authinfo returned 405`,
	} {
		result := testbed.Provision(t, testbed.New(t, variant), nil, "RESPONSE-*")
		NewWithT(t).Expect(result.ExitCode).To(BeZero(), "%s\n%s", variant, testbed.Said(result))
		NewWithT(t).Expect(testbed.Said(result)).To(MatchRegexp(notice))
	}
}

func TestAFaultOfTheOtherOperationsAloneCostsNoVerdict(t *testing.T) {
	shift := testbed.Editing(strings.Clone, testbed.Replacing(`(\d{4}-\d\d-\d\d) 13:`, "$1 01:"))
	result := testbed.Provision(t, testbed.New(t, ""), testbed.When(`^\w+ /api/admin/users(/\d+/\w+)?[? ]`, -1, shift),
		"RESPONSE-*")
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(testbed.Said(result)).
		To(ContainSubstring("(sent 2036-02-29 13:14:15, shown 2036-02-29 01:14:15)"))
}

func TestAFaultThatOnlyTheListLacksStillFails(t *testing.T) {
	shift := testbed.Editing(strings.Clone, testbed.Replacing(`(\d{4}-\d\d-\d\d) 13:`, "$1 01:"))
	result := testbed.Provision(t, testbed.New(t, ""), testbed.When(`^\w+ /api/admin/users/`, -1, shift), "RESPONSE-*")
	NewWithT(t).Expect(result.ExitCode).To(Equal(1), testbed.Said(result))
}

func TestOneRefusedLoginNameCostsOnlyItself(t *testing.T) {
	for _, variant := range []string{"unique-names", "login-delimiter-bar"} {
		untested := untestedClasses(testbed.Provision(t, testbed.New(t, variant), nil, "RESPONSE-*"))
		NewWithT(t).Expect(untested).NotTo(ContainElements("authUserName: `<`"), variant)
		NewWithT(t).Expect(untested).NotTo(ContainElements("authUsers: over 1,024 bytes when joined"), variant)
	}
}

func untestedClasses(result *report.Result) (names []string) {
	for _, class := range result.Strength.UntestedClasses {
		names = append(names, class.Place+": "+class.Name)
	}
	return names
}

func TestTheReportSaysWhichClassesOfValuesWereTested(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	whole := testbed.Simulate(t, s.WithFixture(nil)).Strength
	g.Expect(whole.Classes.Judged).To(BeNumerically(">", 150))
	g.Expect(whole.UntestedClasses).To(ConsistOf(HaveField("Catches", "tenant access compared by name")))

	settings := s.WithFixture(nil)
	settings.Skip = []string{"RESPONSE-AUTH-INFO"}
	g.Expect(untestedClasses(testbed.Simulate(t, settings))).To(ContainElement("authUserName: `,`"))

	result := testbed.Provision(t, s, nil)
	g.Expect(slices.DeleteFunc(untestedClasses(result),
		func(name string) bool { return strings.Contains(name, " id: ") })).
		To(ConsistOf("userName: `null`", "authUserName: `null`", "tenantName: `null`",
			"account: a login at an external service"))
	g.Expect(testbed.Said(result)).To(And(Not(ContainSubstring("above 65,535")),
		MatchRegexp(`; 1\d\d of 1\d\d classes of values \(--verbose names the others\)\n`)))
	result.Verbose = true
	g.Expect(testbed.Said(result)).To(MatchRegexp(`(?s)were not tested:.*account id: .*above 65,535.*Two runs`))
}

func TestARoleWithoutAPrefixIsNotOursByItsName(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	prefix := keep(t, s)
	spare := named(t.Context(), s, "tenants", "Spare 1").ID
	theirs := []int64{
		create(t.Context(), s, "roles", newRole, "Administrator", spare),
		create(t.Context(), s, "roles", newRole, "Administrator", fixtures.SystemTenant),
	}
	said, err := removePrefix(t, s, nil, prefix)
	g.Expect(err).To(HaveOccurred())
	g.Expect(said).To(ContainSubstring(fmt.Sprintf("what the run has not made: role Administrator (id %d)", theirs[0])))
	var left []int64
	for _, role := range listOf(t.Context(), s, "roles") {
		if role.Name == "Administrator" || role.Name == "ViewUsers" {
			left = append(left, role.ID)
		}
	}
	g.Expect(left).To(ConsistOf(theirs[0], theirs[1], int64(85), int64(40001)))
	g.Expect(s.Content(t.Context())).NotTo(ContainSubstring(`"043`))
}

func TestARoleWithoutAPrefixIsFoundAfterALostResponse(t *testing.T) {
	s := testbed.New(t, "")
	before := s.Content(t.Context())
	result := testbed.Provision(t, s, testbed.When(`^POST .*"(Administrator|043\d+|\S+Team)"`, -1,
		doneBut(testbed.Status(http.StatusInternalServerError))), "AUTHZ-*")
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(untestedClasses(result)).NotTo(ContainElement(HavePrefix("role name")))
	NewWithT(t).Expect(s.Content(t.Context())).To(Equal(before))
}

func TestNoRoleTakesTheNameOfARealOneThatGrantsAccess(t *testing.T) {
	s := testbed.New(t, "")
	create(t.Context(), s, "roles", newRole, "administrator", fixtures.SystemTenant)
	result := testbed.Provision(t, s, testbed.When(`^POST .*"Administrator"`, -1,
		func(http.ResponseWriter, *http.Request, http.Handler) { t.Error("the role was made") }), "AUTHZ-*")
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(untestedClasses(result)).To(ContainElement("role name: Administrator"))
}

func TestARejectedLoginsTraitIsNamedWithAnyFixture(t *testing.T) {
	earlier, err := fixtures.Load("../../../../fixtures/testdata/standard-v4.yaml")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	for _, c := range []struct {
		server  string
		fixture *fixtures.Fixture
		code    int
		said    string
	}{
		{"login-lowered-in-turkish", fixtures.Standard(), 3, "it has a capital I in its name"},
		{"login-cut-at-64", fixtures.Standard(), 3, "it has a name of 128 characters"},
		{"split-at-every-colon", earlier, 3, "it has : in its password"},
		{"login-delimiter-at", earlier, 3, "The server may have '@' as its login delimiter."},
		{"login-delimiter-at", fixtures.Standard(), 0, "conformant"},
		{"login-delimiter-bar", fixtures.Standard(), 0, "conformant"},
	} {
		deviation, _ := reference.Find(c.server)
		result := testbed.Simulate(t, config.Settings{Handler: deviation.Handler(c.fixture), Fixture: c.fixture})
		NewWithT(t).Expect(result.ExitCode).To(Equal(c.code), testbed.Said(result))
		NewWithT(t).Expect(testbed.Said(result)).To(ContainSubstring(c.said))
	}
}

func TestAWaiverStillFindsAnAccountThatHasANewName(t *testing.T) {
	for fault, waiver := range map[string]string{
		"numeric-name": `{requirement: %s, reason: known, cases: {subject: "007"}}`,
		"week-year":    `{requirement: %s, reason: x, cases: [{subject: viewer.explicit@*}, {subject: must.reset}]}`,
	} {
		settings := testbed.New(t, fault).AsUser(t, nil)
		id := map[string]string{"numeric-name": "RESPONSE-IDENTITY", "week-year": "RESPONSE-PASSWORD-INFO"}[fault]
		settings.Provision, settings.Only, settings.WaiversFile = true, []string{id}, filepath.Join(t.TempDir(),
			"w.yaml")
		text := "version: 1\nwaivers:\n- " + fmt.Sprintf(waiver, id)
		NewWithT(t).Expect(os.WriteFile(settings.WaiversFile, []byte(text), 0o600)).To(Succeed())
		result := testbed.Simulate(t, settings)
		NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
		NewWithT(t).Expect(testbed.StatusOf(result, id)).To(Equal(report.Waived))
	}
}

func TestAServerThatRenamesNoTenantStaysGreen(t *testing.T) {
	result := testbed.Provision(t, testbed.New(t, ""),
		testbed.When(`^PUT /api/admin/tenants/\d+ `, -1, testbed.Status(http.StatusMethodNotAllowed)), "CHANGE-ACCOUNT")
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(result.Notices).To(ContainElement(HavePrefix("CHANGE-ACCOUNT is tested only in part")))
}
