package model

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
)

func released(t *testing.T) *World {
	t.Helper()
	f, err := fixtures.Load("../../../../fixtures/testdata/standard-v2.yaml")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return New(f, time.Now())
}

func TestMoreImaginedRequestsAddNoCombination(t *testing.T) {
	more := NewCover()
	for _, request := range imagineRequests(7, 20*legalRequests) {
		more.Add(request)
	}
	if more.combinations != *possible() {
		t.Error("more imagined reads show more combinations")
	}
}

func TestOneRequestHasEachCombinationOfItsConditionsOnce(t *testing.T) {
	cover, n := NewCover(), len(Conditions())
	cover.Add(grown(0).BestRequest())
	s := cover.Coverage()
	NewWithT(t).Expect([]int{s.Pairs.Judged, s.Triples.Judged}).
		To(Equal([]int{n * (n - 1) / 2, n * (n - 1) * (n - 2) / 6}))
}

func TestWhatIsUnknownIsNotCounted(t *testing.T) {
	request, known, unknown := grown(0).BestRequest(), NewCover(), NewCover()
	known.Add(request)
	request.Account.Unknown = []string{"statusInfo"}
	unknown.Add(request)
	NewWithT(t).Expect(unknown.Coverage().Pairs.Judged).To(Equal(known.Coverage().Pairs.Judged - 25 - 24))
}

func TestTheStandardFixtureCoversEveryPairInFewRequests(t *testing.T) {
	g, w := NewWithT(t), grown(0)
	g.Expect(w.Planned().Pairs.Percent()).To(Equal(100.0))
	g.Expect(w.Planned().Triples.Percent()).To(BeNumerically(">=", 99.3))
	g.Expect(len(w.Matrix)).To(BeNumerically("<=", 450))
	administrators := lists.Filter(w.Accounts, func(a *Account) bool { return a.Holds(12) })
	g.Expect(len(w.Accounts)).To(BeNumerically("<=", 44))
	g.Expect(len(administrators)).To(BeNumerically("<=", 12))
}

func TestTheChosenRequestsCoverAllThatAFixtureAllowsAndAreAlwaysTheSame(t *testing.T) {
	paths := func(w *World) (all []string) {
		for _, r := range w.Matrix {
			all = append(all, r.CallerName()+r.HTTP().Path)
		}
		return all
	}
	NewWithT(t).Expect(paths(grown(0))).To(Equal(paths(grown(0))))
	for _, w := range []*World{grown(0), released(t)} {
		all := NewCover()
		for _, request := range w.AllRequests(1e6) {
			all.Add(request)
		}
		NewWithT(t).Expect(w.Planned()).To(Equal(all.Coverage()))
	}
}

func TestEachConditionOfACauseHoldsForSomeRequestsAndNotForOthers(t *testing.T) {
	w := grown(0)
	requests := slices.Concat(w.Matrix, w.Inactive, w.Locked)
	for _, condition := range CauseConditions() {
		seen := map[bool]bool{}
		for _, request := range requests {
			if holds, known := condition.Value(request); known {
				seen[holds] = true
			}
		}
		NewWithT(t).Expect(seen).To(HaveLen(2), condition.Is)
	}
}

// places names where the only thing that lets a viewer read stands in each of its lists.
func places(c *Account) (found []string) {
	note := func(list string, at, of int) {
		for place, applies := range map[string]bool{"first": at == 0, "last": at == of-1, "beyond ten": at >= 10} {
			if applies && of > 1 {
				found = append(found, list+" "+place)
			}
		}
	}
	views := func(r *fixtures.Role) bool { return slices.Contains(r.Permissions, 14) }
	viewing := lists.Filter(c.Roles, views)
	if grants := c.Permissions.Permissions; len(viewing) == 0 {
		note("grants", slices.Index(grants, 14), len(grants))
	} else if len(viewing) == 1 && !c.HoldsExplicitly(14) {
		note("roles", slices.IndexFunc(c.Roles, views), len(c.Roles))
		note("role", slices.Index(viewing[0].Permissions, 14), len(viewing[0].Permissions))
	}
	note("tenants", slices.Index(c.TenantsAdministered, 1300), len(c.TenantsAdministered))
	internal := func(u fixtures.AuthUser) bool { return u.AuthServiceID == 1 }
	note("authUsers", slices.IndexFunc(c.AuthUsers(), internal), len(c.AuthUsers()))
	return found
}

func TestEachListHasEachSizeAndWhatDecidesStandsInEachPlace(t *testing.T) {
	w := grown(0)
	var seen, wanted []string
	size := func(list string, n int) { seen = append(seen, fmt.Sprint(list, " ", min(n, 11))) }
	for _, role := range w.Fixture.Roles {
		size("role", len(role.Permissions))
	}
	for _, a := range w.Accounts {
		size("roles", len(a.Roles))
		size("grants", len(a.Permissions.Permissions))
		size("tenants", len(a.TenantsAdministered))
		size("authUsers", len(a.AuthUsers()))
	}
	for _, c := range w.Callers {
		if c.Holds(14) && !c.Holds(12) && c.administersSome() {
			seen = append(seen, places(c)...)
		}
		for _, id := range []int64{12, 14} {
			byRoles := len(lists.Filter(c.Roles, func(r *fixtures.Role) bool {
				return slices.Contains(r.Permissions, id)
			}))
			seen = append(seen, fmt.Sprint(id, " by ", byRoles, " roles, explicitly ", c.HoldsExplicitly(id)))
		}
	}
	for _, list := range []string{"roles", "grants", "role", "tenants", "authUsers"} {
		for _, what := range []string{"1", "2", "11", "first", "last", "beyond ten"} {
			wanted = append(wanted, list+" "+what)
		}
	}
	NewWithT(t).Expect(seen).To(ContainElements(append(wanted, "grants 0", "role 0", "tenants 0",
		"12 by 2 roles, explicitly false", "12 by 1 roles, explicitly true",
		"14 by 2 roles, explicitly false", "14 by 1 roles, explicitly true")))
}
