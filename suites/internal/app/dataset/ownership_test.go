package dataset_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
)

type entry struct {
	ID, TenantID   int64
	Name, UserName string
	Permissions    fixtures.Permissions
}

func listOf(ctx context.Context, s *testbed.Site, kind string) []entry {
	var list map[string][]entry
	_ = json.Unmarshal([]byte(s.Do(ctx, http.MethodGet, kind, "")), &list)
	return list[kind]
}

func create(ctx context.Context, s *testbed.Site, kind, body string, values ...any) int64 {
	var made struct{ ID int64 }
	_ = json.Unmarshal([]byte(s.Do(ctx, http.MethodPost, kind, fmt.Sprintf(body, values...))), &made)
	return made.ID
}

const (
	newTenant  = `{"name":%q,"parentTenant":1}`
	newRole    = `{"name":%q,"tenantId":%d,"permissions":[11,14]}`
	newAccount = `{"userName":%q,"tenantId":%d,"statusInfo":{"status":1},"passwordInfo":{"passwordStatus":1},` +
		`"permissions":{"roles":[%d],"permissions":[7]}}`
)

// thirdParty works on the server between the suite's requests, and knows what its own objects must look like.
type thirdParty struct {
	site  *testbed.Site
	dice  *rand.Rand
	oneIn int

	mu sync.Mutex
	// own has, by path, how each of its objects was when it last touched it.
	own map[string]string
	// lookedUp has the paths of the objects whose last look-up may be followed by a write. No suite can close that gap.
	lookedUp map[string]bool
	harmed   []string
	made     int
}

var (
	objectPath = regexp.MustCompile(`^/api/admin/((users|roles|tenants)/\d+)(/\w+)?$`)
	// Others may give themselves access to a tenant, and hold a role.
	sharedParts = regexp.MustCompile(`,"users":\[[^]]*\]`)
)

func (p *thirdParty) front(w http.ResponseWriter, r *http.Request, next http.Handler) {
	p.mu.Lock()
	defer p.mu.Unlock()
	ctx := context.WithoutCancel(r.Context())
	if p.dice.IntN(p.oneIn) == 0 {
		p.act(ctx)
	}
	next.ServeHTTP(w, r)
	path := ""
	if parts := objectPath.FindStringSubmatch(r.URL.Path); parts != nil {
		path = parts[1]
	} else if tenant := r.URL.Query().Get("tenantID"); tenant != "" && strings.HasSuffix(r.URL.Path, "roles") {
		path = "tenants/" + tenant
	}
	p.lookedUp[path] = r.Method == http.MethodGet && r.URL.Query().Has("_")
	if r.Method == http.MethodPut || r.Method == http.MethodDelete {
		for _, own := range slices.Sorted(maps.Keys(p.own)) {
			if now := p.state(ctx, own); now != p.own[own] {
				p.harmed = append(p.harmed, fmt.Sprintf("%s %s made %s of %s", r.Method, r.URL.Path, now, p.own[own]))
				delete(p.own, own)
			}
		}
	}
}

func (p *thirdParty) state(ctx context.Context, path string) string {
	state := sharedParts.ReplaceAllString(p.site.Do(ctx, http.MethodGet, path, ""), "")
	if role := regexp.MustCompile(`"roles":\[(\d+)`).FindStringSubmatch(state); role != nil { // its rights too
		state += p.state(ctx, "roles/"+role[1])
	}
	return state
}

func (p *thirdParty) pick(ctx context.Context, kind string, wanted func(path string, e entry) bool) (entry, bool) {
	all := slices.DeleteFunc(listOf(ctx, p.site, kind), func(e entry) bool {
		path := fmt.Sprint(kind, "/", e.ID)
		return p.lookedUp[path] || p.lookedUp[fmt.Sprint("tenants/", e.TenantID)] || !wanted(path, e)
	})
	if len(all) == 0 {
		return entry{}, false
	}
	return all[len(all)-1-p.dice.IntN(min(len(all), 6))], true
}

// act deletes one of the suite's objects or its own, or makes one, wherever it likes. A move is both at once.
func (p *thirdParty) act(ctx context.Context) {
	kind := []string{"users", "users", "roles", "tenants"}[p.dice.IntN(4)]
	ofTheSuite := func(_ string, e entry) bool { return live.PrefixOf(cmp.Or(e.UserName, e.Name)) != "" }
	either := func(path string, e entry) bool { return ofTheSuite(path, e) || p.own[path] != "" }
	if old, found := p.pick(ctx, kind, either); found && p.dice.IntN(2) == 0 {
		p.site.Do(ctx, http.MethodDelete, fmt.Sprint(kind, "/", old.ID), "")
	}
	p.made++
	name, id := fmt.Sprint([]string{"real.", "hdpc-pipeline-"}[p.dice.IntN(2)], "job", p.made), int64(0)
	tenant, hasTenant := p.pick(ctx, "tenants", either)
	role, hasRole := p.pick(ctx, "roles", either)
	switch {
	case kind == "tenants":
		id = create(ctx, p.site, kind, newTenant, name)
	case kind == "roles" && hasTenant:
		id = create(ctx, p.site, kind, newRole, name, tenant.ID)
	case kind == "users" && hasRole:
		id = create(ctx, p.site, kind, newAccount, name, role.TenantID, role.ID)
	}
	if path := fmt.Sprint(kind, "/", id); id != 0 && p.lookedUp[path] { // too late for any suite to see
		p.site.Do(ctx, http.MethodDelete, path, "")
	} else if id != 0 {
		p.own[path] = name
	}
	for path := range p.own {
		if p.own[path] = p.state(ctx, path); !strings.Contains(p.own[path], "job") ||
			strings.HasPrefix(p.own[path], `{"error`) {
			delete(p.own, path)
		}
	}
}

func cleanUpSimulated(t *testing.T, settings config.Settings, prefix string) {
	t.Helper()
	simulated.Test(t, func(t *testing.T, network *simulated.Network) {
		settings.UseNetwork(network)
		// Whether all could be removed is beside the point.
		_ = suites.CleanUp(t.Context(), suites.Settings(settings), false, io.Discard)
	})
	simulated.Test(t, func(t *testing.T, network *simulated.Network) {
		settings.UseNetwork(network)
		_ = suites.CleanUpPrefix(t.Context(), suites.Settings(settings), prefix, false, io.Discard)
	})
}

func TestNoRunKillOrCleanUpTouchesAThirdPartysObjects(t *testing.T) {
	testbed.Slow(t)
	survivors := 0
	for seed := range testbed.Seeds(4, 200) {
		dice, s := testbed.NewDice(seed), testbed.New(t, "ids-reused-and-tenants-emptied")
		party := &thirdParty{
			site:     s,
			dice:     dice,
			oneIn:    []int{10, 40}[dice.IntN(2)],
			own:      map[string]string{},
			lookedUp: map[string]bool{},
		}
		// A kill is a run whose requests stop arriving. Every fourth server refuses deletes, so that the run disarms.
		killAt, requests := []int{1 << 30, 100 + dice.IntN(1500)}[seed%2], 0
		var mu sync.Mutex
		settings := s.AsUser(t, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			mu.Lock()
			requests++
			killed, refuses := requests > killAt, seed%8 >= 6 && requests > 300 && r.Method == http.MethodDelete
			mu.Unlock()
			switch {
			case killed:
				panic(http.ErrAbortHandler)
			case refuses:
				w.WriteHeader(http.StatusConflict)
			default:
				party.front(w, r, next)
			}
		})
		settings.Handler, settings.Provision, settings.Only = testbed.Paced(seed, settings.Handler), true,
			[]string{"CHANGE-*"}
		if seed%4 == 2 {
			settings.KeepFile = t.TempDir() + "/kept.yaml"
		}
		prefix := regexp.MustCompile(`named (hdpc-\w{8}-)`).FindStringSubmatch(testbed.Said(testbed.Simulate(t,
			settings)))[1]
		killAt = 1 << 30
		if dice.IntN(2) == 0 {
			NewWithT(t).Expect(os.RemoveAll(settings.JournalDir)).To(Succeed())
		}
		cleanUpSimulated(t, settings, prefix)
		cleanUpSimulated(t, settings, "hdpc-pipeline-")
		NewWithT(t).Expect(party.harmed).To(BeEmpty(), "seed %d", seed)
		survivors += len(party.own)
	}
	t.Log(survivors, "objects of the third party were watched to the end")
	NewWithT(t).Expect(survivors).NotTo(BeZero())
}

func named(ctx context.Context, s *testbed.Site, kind, suffix string) entry {
	all := listOf(ctx, s, kind)
	return all[slices.IndexFunc(all, func(e entry) bool {
		return strings.HasPrefix(cmp.Or(e.UserName, e.Name), "hdpc-") &&
			strings.HasSuffix(cmp.Or(e.UserName, e.Name), suffix)
	})]
}

func TestAnAccountThatHasTakenATestAccountsIDIsNotDeleted(t *testing.T) {
	s := testbed.New(t, "ids-reused-and-tenants-emptied")
	var reused bool
	testbed.Provision(t, s, testbed.When("^HEAD", 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		old := named(r.Context(), s, "users", "Yoshida").ID
		s.Do(r.Context(), http.MethodDelete, fmt.Sprint("users/", old), "")
		reused = create(r.Context(), s, "users", newAccount, "alice", 1, 72) == old
		next.ServeHTTP(w, r)
	}), "AUTHZ-BODILESS")
	NewWithT(t).Expect(reused).To(BeTrue())
	NewWithT(t).Expect(s.Content(t.Context())).To(And(ContainSubstring(`"alice"`), Not(ContainSubstring("hdpc-"))))
}

func TestATenantOrARoleThatHoldsSomebodyElsesIsLeft(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "ids-reused-and-tenants-emptied")
	ctx, prefix := t.Context(), keep(t, s)
	tenant, staff := named(ctx, s, "tenants", "-OrgA").ID, named(ctx, s, "roles", "-Staff").ID
	create(ctx, s, "users", newAccount, "alice", tenant, create(ctx, s, "roles", newRole, "Sales", tenant))
	create(ctx, s, "users", newAccount, prefix+"bob", 1, staff)
	staffBefore := sharedParts.ReplaceAllString(s.Do(ctx, http.MethodGet, fmt.Sprint("roles/", staff), ""), "")
	for _, dryRun := range []bool{true, false} {
		var out strings.Builder
		g.Expect(suites.CleanUpPrefix(ctx, suites.Settings(s.AsUser(t, nil)), prefix, dryRun, &out)).NotTo(Succeed())
		g.Expect(out.String()).To(And(
			MatchRegexp(`LEFT ON THE SERVER: tenant \S+-OrgA .*role Sales .*user alice`),
			MatchRegexp(`LEFT ON THE SERVER: role \S+-Staff .*user \S+-bob`),
			MatchRegexp(`LEFT ON THE SERVER: role \S+-kept\.`),
			MatchRegexp(`not touched.*: user \S+-bob`)))
	}
	g.Expect(regexp.MustCompile(`"(hdpc-\w{8}-[a-zA-Z]+|alice|Sales)`).FindAllString(strings.ReplaceAll(s.Content(ctx),
		prefix, "hdpc-aaaaaaaa-"), -1)).
		To(ConsistOf(`"alice`, `"Sales`, HaveSuffix("bob"), HaveSuffix("Staff"), HaveSuffix("OrgA"),
			HaveSuffix("kept"), HaveSuffix("made"), HaveSuffix("made")))
	g.Expect(s.Do(ctx, http.MethodGet, fmt.Sprint("roles/", staff), "")).
		To(HavePrefix(strings.TrimSuffix(staffBefore, "}")))
}

func TestANameThatLooksLikeAPrefixIsNoEvidence(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	role := create(t.Context(), s, "roles", newRole, "hdpc-pipeline-Operators", 1)
	for _, name := range []string{"deploy", "probe", "ops", "admin", "backup", "reader"} {
		create(t.Context(), s, "users", newAccount, "hdpc-pipeline-"+name, 1, role)
	}
	before := s.Content(t.Context())
	var out strings.Builder
	g.Expect(suites.CleanUp(t.Context(), suites.Settings(s.AsUser(t, nil)), false, &out)).To(Succeed())
	g.Expect(out.String()).NotTo(ContainSubstring("pipeline"))
	said, _ := removePrefix(t, s, nil, "hdpc-pipeline-")
	g.Expect(said).To(And(MatchRegexp(`not touched.*deploy`), MatchRegexp(`Operators .*nothing else shows that a run`)))
	g.Expect(s.Content(t.Context())).To(Equal(before))
}

func TestACleanUpNeverRemovesItsOwnLogin(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	settings := keeping(t, s, nil, "ERROR-CODE")
	g.Expect(suites.Run(t.Context(), settings).ExitCode).To(BeZero())
	f, err := fixtures.Load(settings.KeepFile)
	g.Expect(err).NotTo(HaveOccurred())
	admin := f.Accounts[0]
	settings = suites.Settings(s.AsUser(t, testbed.When("^(POST|PUT|DELETE)", -1,
		func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { t.Error(r.Method, r.URL) })))
	settings.User, settings.Password = admin.UserName, admin.Login.Password
	g.Expect(suites.CleanUpPrefix(t.Context(), settings, admin.UserName[:14], false, io.Discard)).
		To(MatchError(ContainSubstring("would lose its own access")))
}

// systemTenantOnly has the lists of accounts and roles show one tenant: the system's, or that of the filter.
func systemTenantOnly(filterWorks bool) testbed.Front {
	return testbed.When(`^GET /api/admin/(users|roles)[? ]`, -1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			response := httptest.NewRecorder()
			next.ServeHTTP(response, r)
			tenant := 1.0
			filter := r.URL.Query().Get("tenantID")
			if filter != "" && filterWorks &&
				strings.HasSuffix(r.URL.Path, "roles") {
				tenant, _ = strconv.ParseFloat(filter, 64)
			}
			var list map[string][]map[string]any
			_ = json.Unmarshal(response.Body.Bytes(), &list)
			for kind := range list {
				list[kind] = slices.DeleteFunc(list[kind],
					func(e map[string]any) bool { return e["tenantId"] != tenant })
			}
			w.WriteHeader(response.Code)
			_ = json.NewEncoder(w).Encode(list)
		})
}

func TestListsOfTheSystemTenantAloneHideNothingInSilence(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "ids-reused-and-tenants-emptied")
	before, prefix := s.Content(t.Context()), keep(t, s)
	said, err := removePrefix(t, s, systemTenantOnly(false), prefix)
	g.Expect(err).To(HaveOccurred())
	g.Expect(said).To(MatchRegexp(`LEFT ON THE SERVER: tenant \S+-OrgA .*It may hold active administrators`))
	said, err = removePrefix(t, s, systemTenantOnly(true), prefix)
	g.Expect(err).NotTo(HaveOccurred(), said)
	g.Expect(s.Content(t.Context())).To(Equal(before))
}

func TestTheServerShowsWhatEachSetIs(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	kept := keep(t, s)
	threeDaysAgo := time.Now().UTC().Add(-72 * time.Hour).Format("20060102T1504Z")
	create(t.Context(), s, "roles", newRole, "hdpc-abcd2345-temporary."+threeDaysAgo, 1)
	var out strings.Builder
	settings := suites.Settings(s.AsUser(t, nil))
	g.Expect(suites.CleanUp(t.Context(), settings, false, &out)).To(Succeed())
	settings.Provision, settings.Log = true, &out
	g.Expect(suites.Doctor(t.Context(), settings, io.Discard)).To(Succeed())
	for _, line := range []string{kept + `.*: kept test data, [01] min old`,
		`hdpc-abcd2345-.*: temporary test data, 3 days old`} {
		g.Expect(regexp.MustCompile(line).FindAllString(out.String(), -1)).To(HaveLen(2), out.String())
	}
	g.Expect(suites.CleanUp(t.Context(), suites.Settings(s.AsUser(t, testbed.When("/roles", -1, testbed.Status(500)))),
		false, &out)).
		NotTo(Succeed(), "it could not look")
}

func TestWhatStaysOfAnEarlierReleasesDataCanBeRemovedLater(t *testing.T) {
	const prefix = "hdpc-abcd2345-" // without check characters, and without a label
	g, s, ctx := NewWithT(t), testbed.New(t, ""), t.Context()
	before := s.Content(ctx)
	for i := range 5 {
		create(ctx, s, "tenants", newTenant, fmt.Sprint(prefix, "Spare ", i+1))
	}
	sales := create(ctx, s, "roles", newRole, "Sales", named(ctx, s, "tenants", "-Spare 1").ID)
	_, err := removePrefix(t, s, nil, prefix)
	g.Expect(err).To(HaveOccurred())
	s.Do(ctx, http.MethodDelete, fmt.Sprint("roles/", sales), "")
	g.Expect(removePrefix(t, s, nil, prefix)).Error().NotTo(HaveOccurred())
	g.Expect(s.Content(ctx)).To(Equal(before))
}

func TestATenantStaysIfAGatewayAnswersTheLookInside(t *testing.T) {
	page := func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(http.StatusForbidden)
		_, _ = io.WriteString(w, "<html>Blocked</html>")
	}
	for _, gateway := range []testbed.Front{testbed.HangUp, page, testbed.Status(http.StatusInternalServerError)} {
		s := testbed.New(t, "ids-reused-and-tenants-emptied")
		colleague := testbed.When("^GET /api/mgmt/user", 1,
			func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				create(r.Context(), s, "roles", newRole, "Sales", named(r.Context(), s, "tenants", "-OrgA").ID)
				next.ServeHTTP(w, r)
			})
		front := testbed.Chain(colleague, testbed.When("tenantID=", -1, gateway), systemTenantOnly(true))
		result := testbed.Provision(t, s, front, "RESPONSE-STATUS")
		NewWithT(t).Expect(s.Content(t.Context())).To(ContainSubstring(`"Sales"`))
		NewWithT(t).Expect(result.Leftovers).To(ContainElement(ContainSubstring("-OrgA")))
	}
}

func TestOneDroppedLookUpDoesNotEndTheParameterAgainstCaches(t *testing.T) {
	var withParameter atomic.Int64
	counting := testbed.When(`_=`, -1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		withParameter.Add(1)
		next.ServeHTTP(w, r)
	})
	front := testbed.Chain(testbed.When(`_=`, 2, testbed.HangUp), counting) // net/http sends it twice
	result := testbed.Provision(t, testbed.New(t, ""), front, "RESPONSE-STATUS")
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(withParameter.Load()).To(BeNumerically(">", 100))
}
