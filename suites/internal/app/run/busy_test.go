package run_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// provisioningBeside creates and removes the standard fixture again and again, until the result is called.
func provisioningBeside(t *testing.T, s *testbed.Site) (stop func()) {
	t.Helper()
	g, network, first := NewWithT(t), simulated.NewNetwork(), s.Fixture.Accounts[0]
	server := &http.Server{Handler: testbed.Paced(0, s.Inner), ReadHeaderTimeout: time.Minute}
	go server.Serve(network) //nolint:errcheck // it returns only when closed
	url, _ := target.ParseURL("http://localhost")
	client, err := target.NewClient(target.Config{
		URL: url, Timeout: time.Minute, Concurrency: 2, AllowWrites: true, Dial: network.Dial,
	})
	g.Expect(err).NotTo(HaveOccurred())
	admin, err := live.LogIn(t.Context(), client,
		target.Credentials{Name: first.UserName, Password: first.Login.Password})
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
		_ = server.Close()
	}
}

// meddling edits or deletes a random account other than the first, before one request in so many.
func meddling(s *testbed.Site, dice *rand.Rand, oneIn int) testbed.Front {
	var mu sync.Mutex
	var last time.Time
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		mu.Lock()
		// Requests that arrive together find the same data, since no seed decides which of them is first.
		isFirst := !last.Equal(time.Now())
		last = time.Now()
		if isFirst && dice.IntN(oneIn) == 0 {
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

// onABusyServer is a run while one job provisions and another edits accounts.
func onABusyServer(t *testing.T, seed uint64, fault string, provision bool, oneIn int) (result *report.Result) {
	t.Helper()
	simulated.Test(t, func(t *testing.T, network *simulated.Network) {
		s := testbed.New(t, fault)
		settings := s.AsUser(t, meddling(s, testbed.NewDice(seed), oneIn))
		settings.Handler = testbed.Paced(seed, settings.Handler)
		settings.Provision, settings.Strict, settings.AllowUntested = provision, true, !provision
		defer provisioningBeside(t, s)()
		result = testbed.RunOn(t, network, settings)
	})
	return result
}

func TestOnABusyServerOnlyAFaultFails(t *testing.T) {
	testbed.Slow(t)
	type server struct{ faulty, provision bool }
	runs, decided := map[server]int{}, map[server]int{}
	for seed := range testbed.Seeds(4, 120) {
		dice, fault := testbed.NewDice(seed), ""
		if seed%4 >= 2 {
			faults := []string{"name-lower-cased", "local-time", "code-off-by-one"}
			fault = faults[dice.IntN(len(faults))]
		}
		kind := server{fault != "", seed%2 == 0}
		result := onABusyServer(t, seed, fault, kind.provision, []int{15, 60, 250}[dice.IntN(3)])
		never := map[bool]int{true: 1, false: 0}[fault == ""]
		NewWithT(t).Expect(result.ExitCode).NotTo(Equal(never), "seed %d, %s\n%s", seed, fault, testbed.Said(result))
		runs[kind]++
		if result.ExitCode != 3 {
			decided[kind]++
		}
	}
	t.Logf("of %+v, not inconclusive: %+v", runs, decided)
	for _, kind := range []server{{true, false}, {true, true}} {
		NewWithT(t).Expect(10*decided[kind]).To(BeNumerically(">=", 9*runs[kind]), "%+v must fail", kind)
	}
}

func TestASecondRunAndAFewEditsLeaveARunGreen(t *testing.T) {
	for seed := range testbed.Seeds(2, 40) {
		provision, oneIn := seed%2 == 0, math.MaxInt
		if !provision {
			oneIn = 250
		}
		result := onABusyServer(t, seed, "", provision, oneIn)
		NewWithT(t).Expect(result.ExitCode).To(BeZero(), "seed %d\n%s", seed, testbed.Said(result))
	}
}

func TestASeedReplaysItsRun(t *testing.T) {
	outline := func() []int {
		result := onABusyServer(t, 7, "", false, 15)
		figures := []int{result.ExitCode, result.Requests, int(result.DurationMS), len(result.Obstacles)}
		for _, q := range result.Requirements {
			figures = append(figures, q.Cases, q.UntestedCases)
		}
		return figures
	}
	NewWithT(t).Expect(outline()).To(Equal(outline()))
}

// churning has a tenant of another run appear or vanish before each request.
func churning(s *testbed.Site, name string) testbed.Front {
	var mu sync.Mutex
	var ids []int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		mu.Lock()
		var made struct{ ID int64 }
		created := s.Do(r.Context(), http.MethodPost, "tenants", `{"name":"`+name+`","parentTenant":1}`)
		_ = json.Unmarshal([]byte(created), &made)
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
	madeUp := testbed.Editing(strings.Clone,
		testbed.Replacing(`("userName":"admin.role".*"tenantsAdministered":\[)`, "${1}9999999,"))
	for _, variant := range []string{"", "tenants-as-worded"} {
		s := testbed.New(t, variant)
		result := testbed.Simulate(t, s.WithFixture(churning(s, "hdpc-abcd2345-OrgA")))
		NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	}
	s := testbed.New(t, "")
	churn := churning(s, "hdpc-abcd2345-OrgA")
	result := testbed.Simulate(t, s.WithFixture(
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			churn(w, r, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { madeUp(w, r, next) }))
		}))
	NewWithT(t).Expect(result.ExitCode).To(Equal(1), "a made-up tenant still fails")
}

func TestARunWhoseOwnAccountsAreDeletedIsNotGreen(t *testing.T) {
	for when, text := range map[string]string{
		`^GET /api/mgmt/user`: `no longer as it was written(?s:.*)account \d+ \(\S+-inactive.admin\) is gone`,
		`^GET \S+/statusinfo`: "the account was there after its create and is gone",
	} {
		s := testbed.New(t, "")
		result := testbed.Provision(t, s,
			testbed.When(when, 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				var list struct{ Users []fixtures.Account }
				_ = json.Unmarshal([]byte(s.Do(r.Context(), http.MethodGet, "users", "")), &list)
				for _, a := range list.Users {
					if a.StatusInfo.Status == fixtures.Inactive || strings.HasSuffix(a.UserName, "-viewer.colon") {
						s.Do(r.Context(), http.MethodDelete, fmt.Sprint("users/", a.ID), "")
					}
				}
				next.ServeHTTP(w, r)
			}))
		NewWithT(t).Expect(result.ExitCode).To(Equal(3), testbed.Said(result))
		NewWithT(t).Expect(strings.Join(result.Obstacles, "\n")).To(MatchRegexp(text))
	}
}

func TestAnAccountThatOneNodeDoesNotShowYetIsNotTakenForDeleted(t *testing.T) {
	s := testbed.New(t, "")
	result := testbed.Provision(t, s, testbed.When(`^GET \S+/statusinfo`, 1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			r.URL.Path = "/api/admin/users/999999999/statusinfo"
			next.ServeHTTP(w, r)
		}))
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(result.Fixture.Accounts).To(Equal(len(s.Fixture.Accounts)))
}
