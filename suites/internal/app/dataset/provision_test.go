package dataset_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func doneBut(then testbed.Front) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		next.ServeHTTP(httptest.NewRecorder(), r)
		then(w, r, next)
	}
}

// oneWriter returns 500 to a write while another is under way, as SQLite does.
func oneWriter() testbed.Front {
	var writing sync.Mutex
	return testbed.When("^(POST|PUT|DELETE)", -1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !writing.TryLock() {
			w.WriteHeader(http.StatusInternalServerError)
			return
		}
		recorded := httptest.NewRecorder()
		next.ServeHTTP(recorded, r)
		time.Sleep(200 * time.Microsecond)
		writing.Unlock()
		w.WriteHeader(recorded.Code)
		_, _ = recorded.Body.WriteTo(w)
	})
}

var nameMember = regexp.MustCompile(`"name":"(?:[^"\\]|\\.)*"`)

// inUpperCase changes the name of a role or a tenant in the body of its create.
func inUpperCase(body string) string {
	return nameMember.ReplaceAllStringFunc(body, func(member string) string {
		var name string
		_ = json.Unmarshal([]byte(member[len(`"name":`):]), &name) // the suite has written it
		upper, _ := json.Marshal(strings.ToUpper(name))
		return `"name":` + string(upper)
	})
}

func TestProvisioningGetsPastServerErrorsAndLeavesNothing(t *testing.T) {
	testbed.Slow(t)
	when, status, asIs := testbed.When, testbed.Status, strings.Clone
	for name, c := range map[string]struct {
		front testbed.Front
		code  int
		text  string
	}{
		"a throttled create":      {when("^POST .*roles", 2, status(429)), 0, ""},
		"a 502 after the create":  {when("^POST .*tenants .*OrgA", 1, doneBut(status(502))), 0, ""},
		"a 500 before the create": {when("^POST .*roles .*Owners", 2, status(500)), 0, ""},
		"a ban of a moment":       {when("^POST .*viewer.role", 1, status(403)), 0, ""},
		"another's id": {
			when("^POST .*viewer.role", 1, testbed.Editing(asIs, testbed.Replacing(".+", `{"id":115}`))), 0, "",
		},
		"creates answer an id": {when("^POST", -1, testbed.Editing(asIs, testbed.Replacing(`^(\{"id":\d+).*`, "$1}"))),
			0, ""},
		"names in upper case": {
			when("^POST .*(roles|tenants)", -1, testbed.Editing(inUpperCase, asIs)), 0, "",
		},
		"a PUT that is lost":    {when("^PUT", 1, status(200)), 0, ""},
		"a delete that fails":   {when("^DELETE .*users", 2, status(500)), 0, ""},
		"a four-byte character": {when("^POST .*\U00020BB7", -1, status(500)), 0, "Yoshida"},
		"a date after 2038":     {when(`^P.*"209\d-`, -1, status(500)), 0, ""},
		"parallel writes":       {oneWriter(), 0, ""},
		"no unknown parameter":  {when(`\?_=`, -1, status(400)), 0, ""},
		"a list of one tenant": {
			when(`^GET /api/admin/users(\?| )`, -1, testbed.Editing(asIs,
				testbed.Replacing(`\{"id":\d+,"userName":"[^"]*","tenantId":(\d\d+|[2-9])`, `{"id":0,"tenantId":0`))),
			0, "",
		},
		"one account that cannot be made": {
			when(`^POST .*users .*(viewer.many|-u106)`, -1, status(500)), 3, "part of the fixture could not be made",
		},
		"access that cannot be given": {
			when("^PUT .*tenantsadministered", -1, status(500)), 3, "See the server's log.",
		},
		"no account but the probe": {
			when(`^POST .*users .*"status":1`, -1, status(500)), 3, "See the server's log.",
		},
	} {
		t.Run(name, func(t *testing.T) {
			g, s := NewWithT(t), testbed.New(t, "")
			before := s.Content(t.Context())
			result := testbed.Provision(t, s, c.front, "RESPONSE-*-*", "AUTHZ-SELF", "AUTHN-LOCKED")
			said := testbed.Said(result)
			g.Expect(result.ExitCode).To(Equal(c.code), said)
			g.Expect(said).To(And(ContainSubstring(c.text), Not(ContainSubstring("Administrator (12)"))))
			g.Expect(s.Content(t.Context())).To(Equal(before))
			g.Expect(result.Leftovers).To(BeEmpty())
		})
	}
}

func TestWhatCannotBeDeletedIsOneUnprivilegedObject(t *testing.T) {
	for refused, left := range map[string]int{"^(PUT|DELETE)": 1, "^DELETE .*tenants": 1, "^DELETE .*users": 2} {
		g, s := NewWithT(t), testbed.New(t, "")
		result := testbed.Provision(t, s, testbed.When(refused, -1, testbed.Status(http.StatusForbidden)))
		g.Expect(result.ExitCode).To(Equal(3))
		g.Expect(regexp.MustCompile(`hdpc-\w+-[\w.]+`).FindAllString(s.Content(t.Context()), -1)).
			To(And(HaveLen(left), HaveEach(ContainSubstring("-probe"))))
		g.Expect(result.Leftovers).To(And(HaveLen(left+1), ContainElement(ContainSubstring("hdp-conformance cleanup"))))
	}
}

func TestTheHoldersOf12GoFirst(t *testing.T) {
	s := testbed.New(t, "")
	var mu sync.Mutex
	var held []bool
	result := testbed.Provision(t, s,
		testbed.When("^DELETE .*users", -1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			mu.Lock()
			defer mu.Unlock()
			name := s.Do(r.Context(), http.MethodGet, "users/"+path.Base(r.URL.Path)+"/authinfo", "")
			held = append(held, strings.Contains(strings.ToLower(name), "admin"))
			next.ServeHTTP(w, r)
		}), "AUTHZ-SELF")
	NewWithT(t).Expect(result.ExitCode).To(BeZero())
	NewWithT(t).Expect(held[1:]).
		To(Equal(slices.Concat(slices.Repeat([]bool{true}, 12), make([]bool, 32))), "after the probe")
}

func TestALockHasAnEnd(t *testing.T) {
	result := testbed.Provision(t, testbed.New(t, "endless-lock-ignored"), nil, "AUTHN-LOCKED")
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
}

func TestCleanUpFindsWhatAKilledRunHasMade(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	var repaired atomic.Bool
	server := httptest.NewServer(
		s.WithFixture(testbed.When("^DELETE", -1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			if repaired.Load() {
				next.ServeHTTP(w, r)
			} // else it says 200, and deletes nothing
		})).Handler)
	defer server.Close()
	before, settings := s.Content(t.Context()), s.AsUser(t, nil)
	settings.Handler, settings.Target = nil, server.URL
	s.Do(t.Context(), http.MethodPost, "tenants", `{"name":"HDPC-ABCD2345-MADE","parentTenant":1}`)
	journal := `{"version":1,"target":"` + server.URL + `","prefix":"hdpc-abcd2345-"}
{"kind":"tenants","name":"hdpc-abcd2345-made"}
{"kind":"tenants","name":"hdpc-abcd2345-id-in-use-again","answered":true,"id":301}
{"kind":"tenants","na`
	g.Expect(os.WriteFile(filepath.Join(settings.JournalDir, "hdpc-abcd2345-journal.jsonl"), []byte(journal), 0o600)).
		To(Succeed())
	var out strings.Builder
	g.Expect(suites.CleanUp(t.Context(), suites.Settings(settings), true, &out)).To(Succeed())
	g.Expect(suites.CleanUp(t.Context(), suites.Settings(settings), false, &out)).
		To(MatchError(ContainSubstring("The journal is kept")))
	repaired.Store(true)
	g.Expect(suites.CleanUp(t.Context(), suites.Settings(settings), false, &out)).To(Succeed())
	g.Expect(out.String()).
		To(MatchRegexp(`(?s)would remove tenant hdpc-abcd2345-made.*` +
			`LEFT ON THE SERVER: tenant hdpc-abcd2345-made.*removed tenant`))
	g.Expect(s.Content(t.Context())).To(Equal(before))
	g.Expect(os.ReadDir(settings.JournalDir)).To(BeEmpty())
}

func TestAServerThatKnowsFewerPermissionsCostsNoCoverage(t *testing.T) {
	unknown := testbed.When(`POST \S+/roles .*"permissions":\[[^]]*\b(2[6-9]|30)\b`, -1,
		testbed.Status(http.StatusBadRequest))
	settings := testbed.New(t, "").AsUser(t, unknown)
	settings.Provision, settings.Only = true, []string{"AUTHZ-*", "RESPONSE-STATUS"}
	result := testbed.Simulate(t, settings)
	g := NewWithT(t)
	g.Expect(testbed.Said(result)).To(ContainSubstring("POST /api/admin/roles returned 400"))
	g.Expect(result.Strength.Pairs.Percent()).To(Equal(100.0))
	g.Expect(result.Strength.Triples.Percent()).To(BeNumerically(">", 99))
}

func TestAGatewaysResponseToALoginWithoutAPasswordCostsNoVerdict(t *testing.T) {
	var met atomic.Bool
	busyOnce := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if name, _, _ := r.BasicAuth(); strings.HasSuffix(name, "no.password") && !met.Swap(true) {
			w.WriteHeader(http.StatusBadGateway)
		} else {
			next.ServeHTTP(w, r)
		}
	}
	result := testbed.Provision(t, testbed.New(t, ""), busyOnce, "AUTHN-WRONG-PASSWORD")
	NewWithT(t).Expect(met.Load()).To(BeTrue())
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
}
