package cause_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// These tests are for faults whose cause invites a guess that is not true.

func summaries(causes []report.Cause) (all []string) {
	for _, cause := range causes {
		all = append(all, cause.Summary)
	}
	return all
}

func byBothRoutes(t *testing.T, fault string) []string {
	t.Helper()
	provisioned := testbed.Provision(t, testbed.New(t, fault), nil, "AUTHZ-*")
	return summaries(append(causesOf(t, testbed.New(t, fault).WithFixture(nil)), provisioned.Causes...))
}

func TestAWrongValueAfterAChangeIsNotCalledStale(t *testing.T) {
	inCapitals := editing(func(account map[string]any) {
		if name, has := account["tenantName"].(string); has {
			account["tenantName"] = strings.ToUpper(name)
		}
	})
	var turn atomic.Int64
	oneNode := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.URL.RawQuery == "details=true" && turn.Add(1)%2 == 0 {
			inCapitals(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}
	result := testbed.Provision(t, testbed.New(t, ""), oneNode, "CHANGE-DELETED")
	NewWithT(t).Expect(summaries(result.Causes)).To(ConsistOf("the server sends a wrong value as $.tenantName"))
}

func TestAnEmptyListIsNoOtherProperty(t *testing.T) {
	empty := editing(func(account map[string]any) { account["permissions"].(map[string]any)["roles"] = []any{} })
	NewWithT(t).Expect(summaries(causesOf(t, testbed.New(t, "").WithFixture(empty)))).
		To(ConsistOf("the server sends [] as $.permissions.roles"))
}

func TestAMessageWithoutTheIDIsCalledThat(t *testing.T) {
	short := testbed.Replacing(`"lang":"en-US","value":"There is no User with that id: \d+`,
		`"lang":"en","value":"No user`)
	front := testbed.Editing(testbed.Replacing("", ""), short)
	causes := causesOf(t, testbed.New(t, "").WithFixture(front))
	NewWithT(t).Expect(causes[0].Summary).To(ContainSubstring("does not name the id"))
	NewWithT(t).Expect(fmt.Sprint(summaries(causes))).NotTo(ContainSubstring("cuts"))
}

func TestARuleThatIsWrongUnderOneConditionIsStatedWithIt(t *testing.T) {
	for fault, condition := range map[string]string{
		"view-users-needs-mgmt-api": "where the caller lacks Administrator (12) and the caller lacks MgmtAPI (11)",
		"empty-list-means-all":      "where the caller holds ViewUsers (14) and administers no tenant",
	} {
		t.Run(fault, func(t *testing.T) {
			NewWithT(t).Expect(byBothRoutes(t, fault)).To(HaveEach(ContainSubstring(condition)))
		})
	}
}

func TestACauseHasNoClauseThatFitsByChance(t *testing.T) {
	NewWithT(t).Expect(byBothRoutes(t, "longest-role-counts")).To(HaveEach(Not(ContainSubstring("13, 15"))))
}

func TestAMisreadIDHasItsOwnCauseBesideALoginThatShouldFail(t *testing.T) {
	s := testbed.New(t, "")
	var faults reference.Deviation
	for _, name := range []string{"inactive-logs-in", "administrator-never-locked"} {
		fault, found := reference.Find(name)
		NewWithT(t).Expect(found).To(BeTrue(), name)
		faults = faults.With(fault)
	}
	s.Inner = faults.Handler(s.Fixture)
	leadingDigits := regexp.MustCompile(`^(/api/admin/users/\d+)[a-z]+$`)
	lenient := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		r.URL.Path = leadingDigits.ReplaceAllString(r.URL.Path, "$1")
		next.ServeHTTP(w, r)
	}
	causes := summaries(causesOf(t, s.WithFixture(lenient)))
	NewWithT(t).Expect(causes).
		To(ContainElements(ContainSubstring("malformed id"), ContainSubstring("valid credentials")))
}
