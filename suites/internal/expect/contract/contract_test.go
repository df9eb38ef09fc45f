package contract

import (
	"slices"
	"testing"

	. "github.com/onsi/gomega"
)

func TestEveryRequirementIsWhole(t *testing.T) {
	g := NewWithT(t)
	g.Expect(slices.Compact(slices.Sorted(slices.Values(IDs())))).To(HaveLen(len(All())))
	for _, q := range All() {
		g.Expect(q.ID).To(MatchRegexp(`^[A-Z]+(-[A-Z]+)+$`))
		g.Expect(q.Rule).To(And(HaveSuffix("."), Not(ContainSubstring("|"))), "it is a sentence in a table")
		g.Expect([]string{q.Source, q.Needs, string(Level(q.ID))}).NotTo(ContainElement(""), q.ID)
	}
}

func TestSelect(t *testing.T) {
	g := NewWithT(t)
	g.Expect(Select(nil, nil)).To(Equal(IDs()))
	g.Expect(Select([]string{" port-*", "ERROR-CODE"}, []string{"*-LOAD-*"})).
		To(Equal([]string{"ERROR-CODE", "PORT-SERVER-ACCESS", "PORT-OPTIONAL"}))
	_, err := Select([]string{"AUTHZ-SELV"}, nil)
	g.Expect(err).To(MatchError(ContainSubstring("did you mean AUTHZ-SELF?")))
	_, err = Select(nil, []string{"["})
	g.Expect(err).To(MatchError(ContainSubstring(`--skip "[" matches no requirement`)))
}
