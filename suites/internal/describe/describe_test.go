package describe_test

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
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
	g.Expect(result.Matrix.Rows[0].Caller).To(Equal("d'Arcy, J; ops|dev_1"), "wrong rows come first")
	g.Expect(wrong).To(ConsistOf("d'Arcy, J; ops|dev_1 in 261"))
	g.Expect(result.Causes[0].Example.Case.String()).To(Equal("d'Arcy, J; ops|dev_1 asks for must.reset with details"))
}
