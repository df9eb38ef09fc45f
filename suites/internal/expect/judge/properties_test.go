package judge

import (
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/schemas"
)

func TestTheTableHasEveryPropertyOfTheSchema(t *testing.T) {
	g := NewWithT(t)
	schema, err := schemas.NewValidator(schemas.AccountDetails)
	g.Expect(err).NotTo(HaveOccurred())
	var paths []string
	for _, p := range properties() {
		if p.rule.entryKeys == nil {
			paths = append(paths, p.path)
		}
		for _, key := range p.rule.entryKeys {
			paths = append(paths, p.path+"."+key)
		}
	}
	g.Expect(paths).To(ConsistOf(schema.Paths()))
	g.Expect(topKeys()).To(HaveLen(mostTopKeys))
}
