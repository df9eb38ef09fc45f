package dataset_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

// These tests have correct servers with habits that could make a run or a clean-up leave objects, or take another's.

func TestNoCreateGoesOutWithoutAName(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "administrators-list-every-tenant")
	before := s.Content(t.Context())
	nameless := testbed.When(`^POST .*"(userN|n)ame":""`, -1,
		func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
			t.Error("there is no name in POST", r.URL)
		})
	result := testbed.Provision(t, s, nameless, "CHANGE-*")
	g.Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	g.Expect(s.Content(t.Context())).To(Equal(before))
}

func TestWhatATenantComesWithGoesWithIt(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "tenants-come-with-a-role")
	before := s.Content(t.Context())
	result := testbed.Provision(t, s, nil, "ERROR-CODE")
	g.Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	g.Expect(s.Content(t.Context())).To(Equal(before))

	said, err := removePrefix(t, s, nil, keep(t, s))
	g.Expect(err).NotTo(HaveOccurred(), said)
	g.Expect(s.Content(t.Context())).To(Equal(before))
}

func TestARoleThatAColleagueGaveEachTenantStays(t *testing.T) {
	for _, variant := range []string{"ids-reused-and-tenants-emptied", "tenants-come-with-a-role"} {
		g, s, ctx := NewWithT(t), testbed.New(t, variant), t.Context()
		prefix := keep(t, s)
		var theirs []int64
		for _, tenant := range listOf(ctx, s, "tenants") {
			if strings.HasPrefix(tenant.Name, prefix) {
				theirs = append(theirs, create(ctx, s, "roles", newRole, "Administrator", tenant.ID))
			}
		}
		g.Expect(theirs).To(And(Not(BeEmpty()), HaveEach(Not(BeZero()))))
		_, err := removePrefix(t, s, nil, prefix)
		g.Expect(err).To(HaveOccurred())
		for _, id := range theirs {
			g.Expect(s.Do(ctx, http.MethodGet, fmt.Sprint("roles/", id), "")).
				To(ContainSubstring(`"Administrator"`), variant)
		}
	}
}

func TestACleanUpNeverEndsWithMoreObjectsThanItBeganWith(t *testing.T) {
	testbed.Slow(t)
	for _, variant := range []string{"", "tenants-come-with-a-role"} {
		for _, refused := range []string{"users", "roles", "tenants", ""} {
			g, s, ctx := NewWithT(t), testbed.New(t, variant), t.Context()
			count := func() int {
				return len(listOf(ctx, s, "users")) + len(listOf(ctx, s, "roles")) + len(listOf(ctx, s, "tenants"))
			}
			prefix := keep(t, s)
			front := testbed.When("^DELETE /api/admin/"+refused, -1, testbed.Status(http.StatusConflict))
			for attempt := range 3 {
				before := count()
				_, err := removePrefix(t, s, front, prefix)
				g.Expect(err).To(HaveOccurred())
				g.Expect(count()).To(BeNumerically("<=", before),
					"attempt %d on %q, which deletes no %q", attempt, variant, refused)
			}
		}
	}
}

func TestADeleteThatCannotBeConfirmedIsCalledThat(t *testing.T) {
	s := testbed.New(t, "")
	failsOnceDeleted := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		shown := s.Do(r.Context(), http.MethodGet, strings.TrimPrefix(r.URL.Path, "/api/admin/"), "")
		if strings.HasPrefix(shown, `{"error`) {
			w.WriteHeader(http.StatusInternalServerError)
		} else {
			next.ServeHTTP(w, r)
		}
	}
	result := testbed.Provision(t, s, testbed.When(`^GET /api/admin/tenants/\d+`, -1, failsOnceDeleted), "ERROR-CODE")
	NewWithT(t).Expect(testbed.Said(result)).
		To(And(ContainSubstring("could not be confirmed"), Not(ContainSubstring("could not be deleted"))))
}

func TestARoleThatTakesThePlaceOfADefaultOneStays(t *testing.T) {
	g, s, ctx := NewWithT(t), testbed.New(t, "tenants-come-with-a-role"), t.Context()
	prefix := keep(t, s)
	tenant := named(ctx, s, "tenants", "-Spare 1").ID
	roles := listOf(ctx, s, "roles")
	byDefault := roles[slices.IndexFunc(roles, func(role entry) bool { return role.TenantID == tenant })]
	front := testbed.When("^GET /api/admin/roles", -1,
		testbed.Editing(strings.Clone, testbed.Replacing(`,"description":"[^"]*"`, "")))
	s.Do(ctx, http.MethodPut, fmt.Sprint("roles/", byDefault.ID), fmt.Sprintf(newRole, "Renamed", tenant))
	theirs := create(ctx, s, "roles", newRole, byDefault.Name, tenant)
	g.Expect(theirs).NotTo(BeZero())
	_, err := removePrefix(t, s, front, prefix)
	g.Expect(err).To(HaveOccurred())
	g.Expect(s.Do(ctx, http.MethodGet, fmt.Sprint("roles/", theirs), "")).To(ContainSubstring(byDefault.Name))
}

func TestARoleThatSomebodyHasTakenOverStays(t *testing.T) {
	s := testbed.New(t, "")
	ours := testbed.Replacing(`("name":"hdpc-[\w.-]+")`, `$1,"description":"Test data, made by hdp-conformance"`)
	theirs := testbed.Replacing(`("name":"Administrator")`, `$1,"description":"Alice's own"`)
	described := testbed.Editing(strings.Clone, func(body string) string { return theirs(ours(body)) })
	_, err := removePrefix(t, s, testbed.When("^GET /api/admin/roles", -1, described), keep(t, s))
	NewWithT(t).Expect(err).To(HaveOccurred(), "its tenant stays too")
	NewWithT(t).Expect(strings.Count(s.Content(t.Context()), `"Administrator"`)).To(Equal(2), "with the server's own")
}
