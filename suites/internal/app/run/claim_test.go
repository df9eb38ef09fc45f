package run_test

import (
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func TestTheClaimNamesTheRouteAndTheData(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	expect := func(settings config.Settings, route report.Route, lacking int) {
		settings.Only = []string{"ERROR-CODE"}
		result := testbed.ExitsWith(t, 0, settings)
		g.Expect(result.Claim).To(And(HaveField("Route", route), HaveField("StandardFixture", lacking == 0),
			HaveField("StandardAccountsLacking", lacking)))
	}
	expect(s.WithFixture(nil), report.RouteFixture, 0)
	expect(s.AsUser(t, nil), report.RouteReadOnly, 34)

	provisioning := s.AsUser(t, nil)
	provisioning.Provision, provisioning.KeepFile = true, filepath.Join(t.TempDir(), "kept.yaml")
	expect(provisioning, report.RouteProvision, 0)
	expect(config.Settings{Handler: s.Inner, FixtureFile: provisioning.KeepFile}, report.RouteKept, 0)

	easier := s.Fixture
	easier.Accounts[0].PasswordInfo.PasswordExpiration = "2099-01-01 00:00:00"
	easier.Accounts = easier.Accounts[:len(easier.Accounts)-1]
	expect(config.Settings{Handler: reference.New(easier), Fixture: easier}, report.RouteFixture, 2)
}

func TestAReportStartsWithWhatWasTested(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	settings := s.WithFixture(nil)
	settings.Implementation = "Acme <b>2.1</b> " + s.Fixture.Accounts[0].Login.Password
	result := testbed.ExitsWith(t, 0, settings)
	var page, markdown, asJSON strings.Builder
	g.Expect(result.WriteHTML(&page)).To(Succeed())
	g.Expect(result.WriteMarkdown(&markdown)).To(Succeed())
	g.Expect(result.WriteJSON(&asJSON)).To(Succeed())
	top, _, _ := strings.Cut(page.String(), "<h2>")
	for _, text := range []string{top, markdown.String(), asJSON.String()} {
		for _, part := range []string{
			"Acme", "Hybrid Data Pipeline", "5.0", "https://docs.progress.com/", "GET /api/admin/users/{id}",
			"2027-01-15", result.SuiteVersion, "fixture", "is not the vendor",
			"changes, such as a revoked right, were not",
		} {
			g.Expect(text).To(ContainSubstring(part))
		}
		g.Expect(text).NotTo(ContainSubstring(s.Fixture.Accounts[0].Login.Password[:8]))
	}
	g.Expect(top).NotTo(ContainSubstring("<b>2.1"))
}

func TestPartialSaysWhyWithTheDisclosuresFirst(t *testing.T) {
	settings := testbed.New(t, "trailing-slash").WithFixture(nil)
	settings.WaiversFile = testbed.Waiving(t, "{requirement: AUTHZ-SPELLING, reason: known}")
	settings.Skip = []string{"ERROR-CODE"}
	NewWithT(t).Expect(testbed.ExitsWith(t, 0, settings).Summary).To(HavePrefix(
		"the server gives data away, and waivers accept that; waivers accept failures of AUTHZ-SPELLING; " +
			"a filter left out ERROR-CODE; no other MUST failed"))
}
