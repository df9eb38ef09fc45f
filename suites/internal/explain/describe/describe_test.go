package describe_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func TestTheMatrixMarksTheWrongCellsOfTenantsThatHaveAccounts(t *testing.T) {
	g := NewWithT(t)
	result := suites.Run(t.Context(), suites.Settings(testbed.New(t, "one-pair-slips").WithFixture(nil)))
	g.Expect(result.Matrix.Tenants).To(And(HaveLen(6), ContainElement("26 (OrgA)")))
	var wrong []string
	for _, row := range result.Matrix.Rows {
		for i, cell := range row.Cells {
			if cell.Wrong() > 0 {
				wrong = append(wrong, row.Caller+" in "+result.Matrix.Tenants[i][:3])
			}
		}
	}
	g.Expect(result.Matrix.Rows[0].Caller).To(Equal("plain.orgc"), "wrong rows come first")
	g.Expect(wrong).To(ConsistOf("plain.orgc in 261"))
	g.Expect(result.Causes[0].Example.Case.String()).To(Equal("plain.orgc asks for must.reset with details"))
}

func TestTheMatrixDropsAProvisionedRunsPrefix(t *testing.T) {
	settings := testbed.New(t, "").AsUser(t, nil)
	settings.Provision, settings.Only = true, []string{"AUTHZ-VIEW-USERS"}
	matrix := suites.Run(t.Context(), suites.Settings(settings)).Matrix
	NewWithT(t).Expect(fmt.Sprint(matrix)).
		To(And(ContainSubstring("(OrgA)"), ContainSubstring("viewer.role"), Not(ContainSubstring("hdpc-"))))
}

func TestAFewThingsAreNamedAndTheRestCounted(t *testing.T) {
	for things, want := range map[string]string{
		"": "", "a": "a", "a b": "a and b", "a b c": "a, b and c", "a b c d": "a, b and 2 more",
	} {
		NewWithT(t).Expect(describe.List(strings.Fields(things))).To(Equal(want))
	}
}

func TestTheDifferenceOfListsCountsRepeatsAndIgnoresOrder(t *testing.T) {
	for _, c := range [][4]string{
		{"a b", "b a", "", ""}, {"a b", "a", "b", ""}, {"a b", "a b a", "", "a"}, {"a,b c", "a b c", "a,b", "a and b"},
	} {
		missing, extra := describe.Difference(strings.Fields(c[0]), strings.Fields(c[1]))
		NewWithT(t).Expect([]string{missing, extra}).To(Equal(c[2:]), "%q", c)
	}
}

func TestANameWithACommaIsQuotedAmongOthers(t *testing.T) {
	s := testbed.New(t, "")
	settings := s.WithFixture(testbed.When(`^GET /api/admin/users/134\b`, -1, testbed.Status(http.StatusCreated)))
	NewWithT(t).Expect(fmt.Sprint(suites.Run(t.Context(), suites.Settings(settings)).Causes[0].Evidence)).
		To(ContainSubstring(`; account "d'Arcy, J; ops|dev_1";`))
}
