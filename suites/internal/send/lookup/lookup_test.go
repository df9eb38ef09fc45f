package lookup_test

import (
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

// colleague changes two accounts and deletes some, just before a request to the endpoint.
func colleague(s *testbed.Site, at int64, deletes ...string) testbed.Front {
	var reads atomic.Int64
	return testbed.When(`^GET .*users/\d+(\?d| )`, -1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if reads.Add(1) == at {
			for _, id := range deletes {
				s.Do(r.Context(), http.MethodDelete, "users/"+id, "")
			}
			s.Do(r.Context(), http.MethodPut, "users/204/statusinfo", `{"status":1,"accountLocked":true}`)
			s.Do(r.Context(), http.MethodPost, "tenants", `{"name":"New","parentTenant":1}`)
		}
		next.ServeHTTP(w, r)
	})
}

func TestWhatSomebodyChangesInMidRunIsNoFinding(t *testing.T) {
	for fault, code := range map[string]int{"": 0, "name-lower-cased": 1, "local-time": 1, "inactive-hidden": 1} {
		for _, at := range []int64{3, 60, 130} {
			g, s := NewWithT(t), testbed.New(t, fault)
			settings := s.AsUser(t, colleague(s, at, "210", "115"))
			settings.AllowUntested, settings.Strict = true, true
			result := testbed.Simulate(t, settings)
			g.Expect(result.ExitCode).To(Equal(code), testbed.Said(result))
			if at == 3 {
				g.Expect(result.Notices).To(ContainElement(MatchRegexp(
					`not compared \(test cases: [1-9]\d+\): .*account 115 \(plain.system\) is gone`)))
				g.Expect(result.Requirements).To(ContainElement(HaveField("ExcusedCases", BeNumerically(">", 0))))
			}
		}
	}
}

func TestARunIsInconclusiveIfMoreThanATenthHasChanged(t *testing.T) {
	s := testbed.New(t, "")
	settings := s.AsUser(t, colleague(s, 3, "210", "115", "140"))
	settings.AllowUntested = true
	NewWithT(t).Expect(testbed.Simulate(t, settings).Obstacles).
		To(ContainElement(HavePrefix("5 of the 44 accounts changed")))
}

func TestAnUndoneChangeIsNoFindingForACallerWhoWasChangedToo(t *testing.T) {
	s := testbed.New(t, "")
	settings := s.AsUser(t, testbed.When(`^GET \S+/users/115\?details=true`, 1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			s.Do(r.Context(), http.MethodPut, "roles/71",
				`{"name":"Operators","tenantId":1,"permissions":[11,12,14],"users":[101,116,118]}`)
			s.Do(r.Context(), http.MethodPut, "users/115/passwordinfo", `{"passwordStatus":2}`)
			next.ServeHTTP(w, r)
			s.Do(r.Context(), http.MethodPut, "users/115/passwordinfo", `{"passwordStatus":1}`)
		}))
	settings.AllowUntested, settings.Concurrency = true, 1
	result := testbed.Simulate(t, settings)
	NewWithT(t).Expect(testbed.Said(result)).To(ContainSubstring("a wrong response could not be reproduced"))
	NewWithT(t).Expect(result.ExitCode).To(Equal(3), testbed.Said(result))
}

func TestAChangeThatNoOtherOperationShowsIsNeitherExcusedNorBlamed(t *testing.T) {
	s := testbed.New(t, "")
	change := testbed.When(`^GET \S+/users/115(\?details=\w+)? `, 1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			next.ServeHTTP(w, r)
			s.Do(r.Context(), http.MethodPut, "users/115/passwordinfo", `{"passwordStatus":2}`)
			s.Do(r.Context(), http.MethodPut, "users/115/authinfo",
				`{"authUsers":[{"authUserName":"renamed","authServiceId":1}]}`)
		})
	noAuthInfo := testbed.When(`/authinfo`, -1, testbed.Status(http.StatusNotFound))
	settings := s.AsUser(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		noAuthInfo(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { change(w, r, next) }))
	})
	settings.AllowUntested, settings.Concurrency = true, 1
	result := testbed.Simulate(t, settings)
	NewWithT(t).Expect(result.ExitCode).To(Equal(3), testbed.Said(result))
}

func TestAPasswordIsNotBlamedForALoginThatSomebodyHadSwitchedOff(t *testing.T) {
	// The account is inactive from one try of its login until just after another.
	for _, tries := range [][2]int{{1, 2}, {2, 2}} {
		s := testbed.New(t, "")
		var seen atomic.Int64
		settings := s.AsUser(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			name, _, _ := r.BasicAuth()
			if !strings.HasSuffix(name, "-viewer.late.grant") {
				next.ServeHTTP(w, r)
				return
			}
			id := regexp.MustCompile(`"id":(\d+),"userName":"` + name).FindStringSubmatch(s.Content(r.Context()))[1]
			try := int(seen.Add(1))
			if try == tries[0] {
				s.Do(r.Context(), http.MethodPut, "users/"+id+"/statusinfo", `{"status":0}`)
			}
			next.ServeHTTP(w, r)
			if try == tries[1] {
				s.Do(r.Context(), http.MethodPut, "users/"+id+"/statusinfo", `{"status":1}`)
			}
		})
		settings.Provision, settings.Only = true, []string{"AUTHN-BASIC"}
		result := testbed.Simulate(t, settings)
		NewWithT(t).Expect(seen.Load()).To(BeEquivalentTo(2))
		NewWithT(t).Expect(result.ExitCode).NotTo(Equal(1), testbed.Said(result))
	}
}

func TestOneChangeThatIsUndoneAtOnceIsNoFinding(t *testing.T) {
	s := testbed.New(t, "")
	settings := s.AsUser(t, testbed.When(`^GET \S+/users/115\?details=true`, 1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			s.Do(r.Context(), http.MethodPut, "users/115/passwordinfo", `{"passwordStatus":2}`)
			next.ServeHTTP(w, r)
			s.Do(r.Context(), http.MethodPut, "users/115/passwordinfo", `{"passwordStatus":1}`)
		}))
	settings.AllowUntested = true
	NewWithT(t).Expect(testbed.Simulate(t, settings).ExitCode).To(Equal(3))
}
