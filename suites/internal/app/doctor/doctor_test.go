package doctor_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func TestWhatDoctorSays(t *testing.T) {
	withFixture := func(fault string, change func(*fixtures.Fixture)) config.Settings {
		s := testbed.New(t, fault)
		change(s.Fixture)
		return s.WithFixture(nil)
	}
	asIs, renamed := func(*fixtures.Fixture) {}, func(f *fixtures.Fixture) { f.Accounts[20].UserName = "other" }
	provision := testbed.New(t, "").AsUser(t, testbed.When("^(POST|PUT|DELETE)", -1,
		func(http.ResponseWriter, *http.Request, http.Handler) { t.Error("doctor writes") }))
	provision.Provision = true
	for _, c := range []struct {
		settings    config.Settings
		says, fails string
	}{
		{withFixture("", asIs), `coverage +a full run would test 100\.0% of the 2-way`, ""},
		{withFixture("name-lower-cased", asIs), "agrees with the server's other admin operations", ""},
		{withFixture("", renamed), "FAILED fixture", "account 1221 has userName other"},
		{withFixture("one-endpoint-only", renamed), "FAILED fixture", "account 1221 has $.userName"},
		{
			withFixture("", func(f *fixtures.Fixture) { f.Accounts[3].Login.Password = "Stale#Pass12" }),
			"FAILED logins", "viewer.role",
		},
		{
			testbed.New(t, "").AsUser(t, nil),
			`(?s)FAILED coverage.*AUTHZ-SELF \(MUST\) needs a login `,
			"have no test case",
		},
		{provision, "Only a write can show whether the server lets objects be deleted", ""},
	} {
		var out strings.Builder
		err := suites.Doctor(t.Context(), suites.Settings(c.settings), &out)
		NewWithT(t).Expect(out.String()).To(MatchRegexp(c.says))
		NewWithT(t).Expect(err != nil).To(Equal(c.fails != ""), c.says)
		NewWithT(t).Expect(fmt.Sprint(err)).To(ContainSubstring(c.fails))
	}
}

func TestDiscoverKeepsNoPasswordAndNamesLoginsToAdd(t *testing.T) {
	g := NewWithT(t)
	f, err := suites.Discover(t.Context(), suites.Settings(testbed.New(t, "").AsUser(t, nil)))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(f.Accounts).To(ContainElement(HaveField("Login", Equal(&fixtures.Login{PasswordEnv: "HDP_PASSWORD"}))))
	g.Expect(f.Accounts).To(And(HaveLen(44), ContainElement(HaveField("Comment", HavePrefix("ADD A LOGIN")))))
	g.Expect(f.Comment).To(ContainSubstring("give a login to the accounts marked ADD A LOGIN"))
}
