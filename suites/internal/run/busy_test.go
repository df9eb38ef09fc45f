package run_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// seeds are many in .ci/run, which sets TEST_SWEEPS.
func seeds(usual, large uint64) iter.Seq[uint64] {
	first, _ := strconv.ParseUint(cmp.Or(os.Getenv("TEST_SEED"), "1"), 10, 64)
	if os.Getenv("TEST_SWEEPS") != "" {
		usual = large
	}
	return func(yield func(uint64) bool) {
		for seed := first; seed < first+usual && yield(seed); seed++ { //nolint:revive // yield is the body
		}
	}
}

func newDice(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 23)) } //nolint:gosec // it must be seeded

// provisioningBeside creates and removes the standard fixture again and again, until the result is called.
func provisioningBeside(t *testing.T, s *testbed.Site) (stop func()) {
	t.Helper()
	g, server, first := NewWithT(t), httptest.NewServer(s.Inner), s.Fixture.Accounts[0]
	url, _ := target.ParseURL(server.URL)
	client, err := target.NewClient(target.Config{URL: url, Timeout: time.Minute, Concurrency: 2, AllowWrites: true})
	g.Expect(err).NotTo(HaveOccurred())
	admin, err := live.LogIn(
		t.Context(),
		client,
		target.Credentials{Name: first.UserName, Password: first.Login.Password},
	)
	g.Expect(err).NotTo(HaveOccurred())
	ctx, cancel := context.WithCancel(t.Context())
	dir := t.TempDir()
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			journal, err := live.NewJournal(dir, "")
			if err != nil {
				t.Error(err)
				return
			}
			_ = admin.Provisioner(journal, 0).Create(ctx, live.Provisional(journal.Prefix)) // others edit it too
			admin.CleanUp(t.Context(), journal, false)
			journal.Release()
		}
	})
	return func() {
		cancel()
		running.Wait()
		server.Close()
	}
}

// meddling edits or deletes a random account other than the first, before one request in so many.
func meddling(s *testbed.Site, dice *rand.Rand, oneIn int) testbed.Front {
	var mu sync.Mutex
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		mu.Lock()
		if dice.IntN(oneIn) == 0 {
			var list struct{ Users []fixtures.Account }
			_ = json.Unmarshal([]byte(s.Do(r.Context(), http.MethodGet, "users", "")), &list)
			a := list.Users[dice.IntN(len(list.Users))]
			edits := [][2]string{
				{"/statusinfo", fmt.Sprintf(`{"status":%d}`, dice.IntN(2))},
				{"/statusinfo", `{"status":1,"accountLocked":true}`},
				{"/passwordinfo", fmt.Sprintf(`{"passwordStatus":%d}`, 1+dice.IntN(2))},
				{
					"/permissions",
					fmt.Sprintf(`{"roles":[%d],"permissions":[%d]}`, a.Permissions.Roles[0], 11+dice.IntN(4)),
				},
				{"/tenantsadministered", fmt.Sprintf(`{"tenantsAdministered":[%d]}`, a.TenantID)},
				{"/tenantsadministered", `{"tenantsAdministered":[]}`},
				{"", ""},
			}
			edit, method := edits[dice.IntN(len(edits))], http.MethodPut
			if edit[0] == "" {
				method = http.MethodDelete
			}
			if a.ID != s.Fixture.Accounts[0].ID {
				s.Do(r.Context(), method, fmt.Sprint("users/", a.ID, edit[0]), edit[1])
			}
		}
		mu.Unlock()
		next.ServeHTTP(w, r)
	}
}

func TestOnABusyServerOnlyAFaultFails(t *testing.T) {
	exits := map[string]int{}
	for seed := range seeds(4, 48) {
		dice, fault := newDice(seed), ""
		if seed%4 >= 2 {
			faults := []string{"name-lower-cased", "local-time", "code-off-by-one"}
			fault = faults[dice.IntN(len(faults))]
		}
		s := testbed.New(t, fault)
		settings := s.AsUser(t, meddling(s, dice, []int{15, 60, 250}[dice.IntN(3)]))
		settings.Provision, settings.Strict, settings.AllowUntested = seed%2 == 0, true, seed%2 == 1
		stop := provisioningBeside(t, s)
		result := suites.Run(t.Context(), suites.Settings(settings))
		stop()
		never := map[bool]int{true: 1, false: 0}[fault == ""]
		NewWithT(t).Expect(result.ExitCode).NotTo(Equal(never), "seed %d, %s\n%s", seed, fault, testbed.Said(result))
		exits[fmt.Sprintf("faulty %t, provision %t, exit %d", fault != "", settings.Provision, result.ExitCode)]++
	}
	t.Log(exits)
}

// churning has a tenant of another run appear or vanish before each request.
func churning(s *testbed.Site, name string) testbed.Front {
	var mu sync.Mutex
	var ids []int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		mu.Lock()
		var made struct{ ID int64 }
		_ = json.Unmarshal(
			[]byte(s.Do(r.Context(), http.MethodPost, "tenants", `{"name":"`+name+`","parentTenant":1}`)),
			&made,
		)
		ids = append(ids, made.ID)
		if len(ids) > 3 {
			s.Do(r.Context(), http.MethodDelete, fmt.Sprint("tenants/", ids[0]), "")
			ids = ids[1:]
		}
		mu.Unlock()
		next.ServeHTTP(w, r)
	}
}

func TestAnotherRunsTenantsNeverFailARun(t *testing.T) {
	madeUp := editing(strings.Clone, replacing(`("userName":"admin.role".*"tenantsAdministered":\[)`, "${1}9999999,"))
	for _, variant := range []string{"", "tenants-as-worded"} {
		s := testbed.New(t, variant)
		result := suites.Run(t.Context(), suites.Settings(s.WithFixture(churning(s, "hdpc-abcd2345-OrgA"))))
		NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	}
	s := testbed.New(t, "")
	churn := churning(s, "hdpc-abcd2345-OrgA")
	result := suites.Run(t.Context(), suites.Settings(s.WithFixture(
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			churn(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { madeUp(w, r, next) }))
		})))
	NewWithT(t).Expect(result.ExitCode).To(Equal(1), "a made-up tenant still fails")
}

func TestDeletedTemporaryAccountsAreANotice(t *testing.T) {
	for when, notice := range map[string]string{
		`^GET /api/mgmt/user`: "^Somebody changed or deleted 6 of the accounts",
		`^GET \S+/statusinfo`: "^The server does not hold everything.*somebody may have deleted it",
	} {
		s := testbed.New(t, "")
		result := provision(
			t,
			s,
			testbed.When(when, 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				var list struct{ Users []fixtures.Account }
				_ = json.Unmarshal([]byte(s.Do(r.Context(), http.MethodGet, "users", "")), &list)
				for _, a := range list.Users {
					if a.StatusInfo.Status == fixtures.Inactive || strings.HasSuffix(a.UserName, "-viewer.colon") {
						s.Do(r.Context(), http.MethodDelete, fmt.Sprint("users/", a.ID), "")
					}
				}
				next.ServeHTTP(w, r)
			}),
		)
		NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
		NewWithT(t).Expect(result.Notices).To(ContainElement(MatchRegexp(notice)))
	}
}

func TestAnAccountThatOneNodeDoesNotShowYetIsNotTakenForDeleted(t *testing.T) {
	s := testbed.New(t, "")
	result := provision(t, s, testbed.When(`^GET \S+/statusinfo`, 1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			r.URL.Path = "/api/admin/users/999999999/statusinfo"
			next.ServeHTTP(w, r)
		}))
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(result.Fixture.Accounts).To(Equal(len(s.Fixture.Accounts)))
}
