package run_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
)

// slyFault is one that could pass for somebody's edit, or for a gateway's response.
type slyFault struct {
	// Leaks means that it gives an account to a forbidden request. Else it spoils a value.
	Leaks bool
	// Stored means that it changes the data as it is read, and Shared that the other operations render it too.
	Stored, Shared bool
	// OneNode means that every second request meets it.
	OneNode bool
	// It begins with request From after the set-up, lasts for Hits responses, and concerns one account in OneIn.
	From, Hits, OneIn int
}

func drawSlyFault(dice *rand.Rand, requests int) slyFault {
	return slyFault{
		Leaks: dice.IntN(2) == 0, Stored: dice.IntN(3) == 0, Shared: dice.IntN(2) == 0, OneNode: dice.IntN(3) == 0,
		From: dice.IntN(2) * dice.IntN(requests), Hits: []int{1, 3, 1 << 30, 1 << 30}[dice.IntN(4)],
		OneIn: []int{1, 4, 15}[dice.IntN(3)],
	}
}

// slyServer has the fault, and knows what it has given away.
type slyServer struct {
	slyFault
	site *testbed.Site

	mu       sync.Mutex
	requests int
	spoiled  map[string]bool
	// leaked and wentWrong are about the endpoint's responses.
	leaked, wentWrong bool
}

var (
	accountPath = regexp.MustCompile(`^/api/admin/users/(\d+)(/passwordinfo)?$`)
	// A caller that has just lost its right may keep it for --settle, and then draws only a warning.
	mayLag = regexp.MustCompile(`-change\.(loses|reborn|deleted|inactive|locked|reset)`)
)

func (s *slyServer) front(w http.ResponseWriter, r *http.Request, next http.Handler) {
	s.mu.Lock()
	defer s.mu.Unlock()
	response := httptest.NewRecorder()
	next.ServeHTTP(response, r)
	name, _, _ := r.BasicAuth()
	// The set-up ends with the first unknown login.
	if s.requests > 0 || strings.HasPrefix(name, "nobody-") {
		s.requests++
	}
	path := accountPath.FindStringSubmatch(r.URL.Path)
	if path != nil && r.Method == http.MethodGet && s.requests > s.From && (path[2] != "" || !r.URL.Query().Has("_")) {
		s.misbehave(r, name, path[1], path[2] == "", response)
	}
	maps.Copy(w.Header(), response.Header())
	w.WriteHeader(response.Code)
	_, _ = response.Body.WriteTo(w)
}

func (s *slyServer) misbehave(r *http.Request, caller, id string, endpoint bool, response *httptest.ResponseRecorder) {
	account := s.site.Do(r.Context(), http.MethodGet, "users/"+id, "")
	// The accounts of the change scenarios may lag too.
	canSpoil := !strings.Contains(account, "-change.") && strings.Contains(account, `"passwordExpiration":null`)
	s.wentWrong = s.wentWrong || endpoint && s.spoiled[id] && response.Code == http.StatusOK
	if !s.strikes(id, endpoint) {
		return
	}
	switch {
	case s.Leaks && endpoint && response.Code == http.StatusForbidden && strings.Contains(account, "userName"):
		response.Code = http.StatusOK
		response.Body.Reset()
		response.Body.WriteString(account)
		s.leaked = s.leaked || !mayLag.MatchString(caller)
		if s.Stored {
			s.promote(r, caller)
		}
	case !s.Leaks && response.Code == http.StatusOK && canSpoil:
		const date = `"passwordExpiration":"2077-07-07 07:07:07"`
		body := strings.Replace(response.Body.String(), `"passwordExpiration":null`, date, 1)
		response.Body.Reset()
		response.Body.WriteString(body)
		s.wentWrong = s.wentWrong || endpoint
		if s.Stored {
			s.site.Do(r.Context(), http.MethodPut, "users/"+id+"/passwordinfo", `{"passwordStatus":1,`+date+`}`)
			s.spoiled[id] = true
		}
	default:
		return
	}
	s.Hits--
}

func (s *slyServer) strikes(id string, endpoint bool) bool {
	number, _ := strconv.Atoi(id)
	return s.Hits > 0 && number%s.OneIn == 0 && (!s.OneNode || s.requests%2 == 1) && (endpoint || s.Shared)
}

// promote stores the right that a caller was wrongly given.
func (s *slyServer) promote(r *http.Request, caller string) {
	var list struct{ Users []fixtures.Account }
	_ = json.Unmarshal([]byte(s.site.Do(r.Context(), http.MethodGet, "users", "")), &list)
	a := list.Users[slices.IndexFunc(list.Users, func(a fixtures.Account) bool { return a.UserName == caller })]
	a.Permissions.Permissions = append(a.Permissions.Permissions, fixtures.Administrator)
	body, _ := json.Marshal(a.Permissions)
	s.site.Do(r.Context(), http.MethodPut, fmt.Sprint("users/", a.ID, "/permissions"), string(body))
}

// route is a way to run the suite, with about how many requests follow its set-up.
type route struct {
	name     string
	requests int
	settings func(*testing.T, *testbed.Site, testbed.Front) config.Settings
}

func routes() []route {
	return []route{
		{"--fixture", 900, func(_ *testing.T, s *testbed.Site, front testbed.Front) config.Settings {
			return s.WithFixture(front)
		}},
		{"--provision", 2400, func(t *testing.T, s *testbed.Site, front testbed.Front) config.Settings {
			settings := s.AsUser(t, front)
			settings.Provision = true
			return settings
		}},
		{"read-only", 350, func(t *testing.T, s *testbed.Site, front testbed.Front) config.Settings {
			settings := s.AsUser(t, front)
			settings.AllowUntested = true
			return settings
		}},
	}
}

// asViewer has --user be a viewer whose lists show every tenant, so that a read-only run has forbidden requests.
func asViewer(s *testbed.Site, settings *config.Settings) {
	viewer := s.Fixture.Accounts[3] // viewer.role
	admin, inner := s.Fixture.Accounts[0], settings.Handler
	settings.User, settings.Password = viewer.UserName, viewer.Login.Password
	helpers := regexp.MustCompile(`^/api/admin/(users|(roles|tenants)(/\d+)?|users/\d+/[a-z]+)$`)
	settings.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if name, _, _ := r.BasicAuth(); name == viewer.UserName && helpers.MatchString(r.URL.Path) {
			r.SetBasicAuth(admin.UserName, admin.Login.Password)
		}
		inner.ServeHTTP(w, r)
	})
}

func TestNoExcuseMakesAFaultyServerGreen(t *testing.T) {
	exits := map[string]int{}
	for seed := range testbed.Seeds(9, 900) {
		route := routes()[seed%3]
		s := &slyServer{
			slyFault: drawSlyFault(testbed.NewDice(seed), route.requests),
			site:     testbed.New(t, ""),
			spoiled:  map[string]bool{},
		}
		drawn, settings := s.slyFault, route.settings(t, s.site, s.front)
		if route.name == "read-only" {
			asViewer(s.site, &settings)
		}
		settings.Handler = testbed.Paced(seed, settings.Handler)
		result := testbed.Simulate(t, settings)
		if s.leaked || s.wentWrong && route.name != "read-only" {
			NewWithT(t).Expect(result.ExitCode).
				NotTo(BeZero(), "seed %d, %s, %+v\n%s", seed, route.name, drawn, testbed.Said(result))
			exits[fmt.Sprint(route.name, " exit ", result.ExitCode)]++
		}
	}
	t.Log(exits)
	NewWithT(t).Expect(exits).To(And(HaveKey("--fixture exit 1"), Not(HaveLen(1))))
}

func TestAWrongValueThatOnlyAChangedCallerGetsIsNotOverlooked(t *testing.T) {
	s, spoiled := testbed.New(t, ""), false
	var mu sync.Mutex
	settings := s.AsUser(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		mu.Lock()
		defer mu.Unlock()
		name, _, _ := r.BasicAuth()
		testbed.Editing(strings.Clone, func(body string) string {
			if spoiled || !strings.HasSuffix(name, "change.gains.role") || !strings.Contains(body, "passwordInfo") {
				return body
			}
			spoiled = true
			return strings.Replace(body, `"passwordStatus":1`, `"passwordStatus":2`, 1)
		})(w, r, next)
	})
	settings.Provision = true
	NewWithT(t).Expect(testbed.ExitsWith(t, 3, settings).Obstacles).
		To(ContainElement(ContainSubstring("not be reproduced")))
}

func TestOthersEditsNeverFailARunWithAFixtureOfItsOwnAccounts(t *testing.T) {
	for seed := range testbed.Seeds(1, 30) {
		simulated.Test(t, func(t *testing.T, network *simulated.Network) {
			s := testbed.New(t, "")
			settings := s.WithFixture(nil)
			settings.Handler, settings.Strict = testbed.Paced(seed, settings.Handler), true
			defer provisioningBeside(t, s)()
			result := testbed.RunOn(t, network, settings)
			NewWithT(t).Expect(result.ExitCode).To(BeZero(), "seed %d\n%s", seed, testbed.Said(result))
		})
	}
}

func TestALockThatALoginClearsIsNoColleaguesDoing(t *testing.T) {
	s := testbed.New(t, "")
	result := testbed.Provision(t, s, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if name, _, _ := r.BasicAuth(); strings.Contains(name, "locked") {
			id := regexp.MustCompile(`"id":(\d+),"userName":"` + name).FindStringSubmatch(s.Content(r.Context()))[1]
			s.Do(r.Context(), http.MethodPut, "users/"+id+"/statusinfo", `{"status":1}`)
		}
		next.ServeHTTP(w, r)
	}, "AUTHN-LOCKED")
	NewWithT(t).Expect(result.ExitCode).To(Equal(3), testbed.Said(result))
	NewWithT(t).Expect(testbed.Said(result)).To(MatchRegexp(
		`-locked.admin\) had statusInfo \{"status":1,"accountLocked":true.*and has .*"accountLocked":false`,
	))
}

func TestAnAccountThatChangesAfterItsLastReadIsNoticed(t *testing.T) {
	s := testbed.New(t, "")
	result := testbed.Provision(t, s,
		testbed.When("^HEAD", 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			listed := regexp.MustCompile(`"id":(\d+),"userName":"hdpc-\w+-null`)
			id := listed.FindStringSubmatch(s.Content(r.Context()))[1]
			s.Do(r.Context(), http.MethodPut, "users/"+id+"/passwordinfo", `{"passwordStatus":2}`)
			next.ServeHTTP(w, r)
		}), "AUTHZ-BODILESS")
	NewWithT(t).Expect(result.Obstacles).To(ContainElement(ContainSubstring(`-null) had passwordInfo`)))
}

func TestAMadeUpTenantThatIsNewEachTimeIsNotAnotherRuns(t *testing.T) {
	for _, keptBeside := range []bool{false, true} {
		s, id := testbed.New(t, ""), 9_000_000
		if keptBeside {
			s.Do(t.Context(), http.MethodPost, "tenants", `{"name":"hdpc-abcd2345-OrgA","parentTenant":1}`)
		}
		var mu sync.Mutex
		result := testbed.Simulate(t, s.WithFixture(testbed.Editing(strings.Clone, func(body string) string {
			mu.Lock()
			defer mu.Unlock()
			id++
			const administered = `("userName":"builtin.admin".*"tenantsAdministered":\[)`
			return testbed.Replacing(administered, fmt.Sprint("${1}", id, ","))(body)
		})))
		NewWithT(t).Expect(result.ExitCode).To(Equal(3), testbed.Said(result))
		NewWithT(t).Expect(result.Obstacles).
			To(ContainElement(ContainSubstring("a tenant that the server does not know")))
	}
}

func TestAFaultThatOnlySomeOperationsShareIsNoChange(t *testing.T) {
	for name, front := range map[string]testbed.Front{
		"a time": testbed.When(`^GET \S+/users/26\b`, -1,
			testbed.Editing(strings.Clone, testbed.Replacing("13:14:15", "01:14:15"))),
		"a hidden account": testbed.When(`^GET \S+/users/26\b`, -1,
			func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				r.URL.Path = strings.Replace(r.URL.Path, "/26", "/999999", 1)
				next.ServeHTTP(w, r)
			}),
	} {
		settings := testbed.New(t, "").AsUser(t, front)
		settings.AllowUntested = true
		NewWithT(t).Expect(testbed.Simulate(t, settings).Obstacles).
			To(ContainElement(ContainSubstring("do not agree")), name)
	}
}

func TestAScenarioWhoseAccountIsDeletedIsNoRefusal(t *testing.T) {
	s := testbed.New(t, "")
	settings := s.AsUser(t,
		testbed.When("^PUT .*resetpassword", 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			s.Do(r.Context(), http.MethodDelete, "users/"+strings.Split(r.URL.Path, "/")[4], "")
			next.ServeHTTP(w, r)
		}))
	settings.Provision, settings.Only = true, []string{"CHANGE-LOGIN", "AUTHZ-SELF"}
	NewWithT(t).Expect(testbed.Simulate(t, settings).Obstacles).To(ContainElement(ContainSubstring("-change.reset.")))
}
