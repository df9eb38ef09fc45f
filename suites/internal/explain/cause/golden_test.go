package cause_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func causesOf(t *testing.T, settings config.Settings) []report.Cause {
	t.Helper()
	return suites.Run(t.Context(), suites.Settings(settings)).Causes
}

// Each of these shows the same in every run. UPDATE_GOLDEN=1 writes the file anew.
func TestWhatIsSaidOfKnownFaults(t *testing.T) {
	var said strings.Builder
	for _, fault := range strings.Fields(`pascal-case wrapped-in-array byte-order-mark local-time name-128-bytes
		callers-tenant-id first-role-only auth-users-by-name crash-on-null-lock-time orm-fields membership-is-access
		first-role-counts or-for-and one-pair-slips grants-hidden-from-viewers password-case-ignored missing-as-html
		placeholder-unfilled id-wraps-32 salted-hash-in-body refusal-names-tenant trailing-slash
		login-sticks-to-connection`) {
		for _, cause := range causesOf(t, testbed.New(t, fault).WithFixture(nil)) {
			fmt.Fprintf(&said, "%s: %s\n", fault, cause.Summary)
			for _, evidence := range cause.Evidence {
				if slices.Contains([]string{"hint", "missing", "extra"}, evidence.Label) {
					fmt.Fprintf(&said, "    %s: %s\n", evidence.Label, evidence.Text)
				}
			}
		}
	}
	const golden = "testdata/causes.txt"
	if os.Getenv("UPDATE_GOLDEN") != "" {
		NewWithT(t).Expect(os.WriteFile(golden, []byte(said.String()), 0o600)).To(Succeed())
	}
	NewWithT(t).Expect(os.ReadFile(golden)).To(WithTransform(func(text []byte) []string {
		return strings.Split(string(text), "\n")
	}, Equal(strings.Split(said.String(), "\n"))))
}

func TestAClaimAboutStateHasHadItsTrial(t *testing.T) {
	var flagged atomic.Bool
	// A worker remembers the flag for one request, and the server closes every connection.
	remembers := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		w.Header().Set("Connection", "close")
		if flagged.Swap(r.URL.RawQuery == "details=true") {
			r.URL.RawQuery = "details=true"
		}
		next.ServeHTTP(w, r)
	}
	var turn atomic.Int64
	wrongNode := func(s *testbed.Site) testbed.Front {
		fault, found := reference.Find("self-always-allowed")
		NewWithT(t).Expect(found).To(BeTrue())
		wrong := fault.Handler(s.Fixture)
		return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			[]http.Handler{next, next, wrong}[turn.Add(1)%3].ServeHTTP(w, r)
		}
	}
	one, two := testbed.New(t, ""), testbed.New(t, "")
	for ending, settings := range map[string]config.Settings{
		"right after another request, but not alone": one.WithFixture(remembers),
		"on some tries only":                         two.WithFixture(wrongNode(two)),
		"but only while requests overlap":            testbed.New(t, "subject-in-a-field").WithFixture(nil),
	} {
		settings.Skip = []string{"AUTHN-*", "AUTHZ-SPELLING", "AUTHZ-BODILESS"}
		causes := causesOf(t, settings)
		NewWithT(t).Expect(causes).To(ConsistOf(HaveField("Summary", HaveSuffix(ending))))
		NewWithT(t).Expect(fmt.Sprint(causes)).NotTo(ContainSubstring("same connection"))
	}
}

func TestACacheIsSaidToBeUntested(t *testing.T) {
	causes := causesOf(t, testbed.New(t, "cached-entity-keeps-details").WithFixture(nil))
	NewWithT(t).Expect(causes).To(ConsistOf(And(HaveField("Summary", Not(ContainSubstring("where"))),
		HaveField("Evidence", ContainElement(HaveField("Text", MatchRegexp("with details.*not tested")))))))
}

func TestABlankAccountGivesNothingAway(t *testing.T) {
	blank := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		maps.Copy(w.Header(), response.Header())
		if response.Code == http.StatusNotFound {
			response.Code = http.StatusOK
			response.Body = bytes.NewBufferString(`{"id":0,"userName":"","tenantId":0,"statusInfo":{"status":0}}`)
		}
		w.WriteHeader(response.Code)
		_, _ = response.Body.WriteTo(w)
	}
	NewWithT(t).Expect(causesOf(t, testbed.New(t, "").WithFixture(blank))).
		To(ConsistOf(HaveField("Summary", HavePrefix("the server responds to an unused id with 200 OK"))))
}

type idMap = map[string]map[int64]int64

func identityMap(f *fixtures.Fixture) idMap {
	ids := idMap{"tenants": {}, "roles": {}, "accounts": {}}
	for _, tenant := range f.Tenants {
		ids["tenants"][tenant.ID] = tenant.ID
	}
	for _, role := range f.Roles {
		ids["roles"][role.ID] = role.ID
	}
	for _, account := range f.Accounts {
		ids["accounts"][account.ID] = account.ID
	}
	return ids
}

func withIDs(t *testing.T, settings config.Settings, ids idMap) config.Settings {
	t.Helper()
	text, _ := json.Marshal(ids)
	settings.IDsFile = filepath.Join(t.TempDir(), "ids.json")
	NewWithT(t).Expect(os.WriteFile(settings.IDsFile, text, 0o600)).To(Succeed())
	return settings
}

func TestAWrongMapOfIDsIsOneCause(t *testing.T) {
	for kind, swapped := range map[string][2]int64{"accounts": {204, 1205}, "tenants": {26, 261}, "roles": {72, 73}} {
		settings := testbed.New(t, "").WithFixture(nil)
		ids := identityMap(settings.Fixture)
		ids[kind][swapped[0]], ids[kind][swapped[1]] = swapped[1], swapped[0]
		NewWithT(t).Expect(causesOf(t, withIDs(t, settings, ids))).
			To(ConsistOf(HaveField("Summary", HavePrefix("the map of --ids"))), kind)
	}
}

func TestLookingForACauseKeepsToItsBound(t *testing.T) {
	requests := func(fault string) int {
		return suites.Run(t.Context(), suites.Settings(testbed.New(t, fault).WithFixture(nil))).Requests
	}
	NewWithT(t).Expect(requests("subject-in-a-field") - requests("")).
		To(And(BeNumerically(">", 20), BeNumerically("<", 500)))
}

func TestALeakInTheResponsesAfterAChangeIsNoSecondCause(t *testing.T) {
	settings := testbed.New(t, "salted-hash-in-body").AsUser(t, nil)
	settings.Provision = true
	NewWithT(t).Expect(causesOf(t, settings)).To(HaveLen(1))
}

// editing is a front that changes the accounts that the server returns.
func editing(edit func(account map[string]any)) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		var account map[string]any
		if json.Unmarshal(response.Body.Bytes(), &account) == nil && account["userName"] != nil {
			edit(account)
			body, _ := json.Marshal(account)
			response.Body = bytes.NewBuffer(body)
		}
		maps.Copy(w.Header(), response.Header())
		w.Header().Del("Content-Length")
		w.WriteHeader(response.Code)
		_, _ = response.Body.WriteTo(w)
	}
}

func evidence(label string, text any) OmegaMatcher {
	return HaveField("Evidence", ContainElement(And(HaveField("Label", label), HaveField("Text", text))))
}

func TestAWrongTypeIsCalledThat(t *testing.T) {
	asObject := editing(func(account map[string]any) {
		permissions := account["permissions"].(map[string]any)
		roles := map[string]any{}
		for i, role := range permissions["roles"].([]any) {
			roles[fmt.Sprint(2*i)] = role
		}
		permissions["roles"] = roles
	})
	NewWithT(t).Expect(causesOf(t, testbed.New(t, "").WithFixture(asObject))).
		To(ConsistOf(HaveField("Summary", "the server sends $.permissions.roles as an object, not as an array")))
}

func TestAWrongListShowsItsMissingAndExtraEntries(t *testing.T) {
	split := editing(func(account map[string]any) {
		info := account["authenticationInfo"].(map[string]any)
		users, _ := info["authUsers"].([]any)
		if len(users) > 10 {
			info["authUsers"] = append(users[1:], map[string]any{"authUserName": "half", "authServiceId": 1},
				map[string]any{"authUserName": "other half", "authServiceId": 1})
		}
	})
	NewWithT(t).Expect(causesOf(t, testbed.New(t, "").WithFixture(split))).To(ConsistOf(And(
		HaveField("Example.Mismatches", ConsistOf(HaveField("Actual", HavePrefix("another list, of ")))),
		evidence("missing", MatchRegexp(`^\{[^{]*\}$`)),
		evidence("extra",
			`{"authServiceId":1,"authUserName":"half"} and {"authServiceId":1,"authUserName":"other half"}`),
	)))
}

func TestOneOpenTenantIsNamedAndShownBesideARequestThatWorks(t *testing.T) {
	site := testbed.New(t, "")
	open := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		for _, account := range site.Fixture.Accounts {
			if response.Code == http.StatusForbidden && account.TenantID == 261 &&
				r.URL.Path == fmt.Sprint("/api/admin/users/", account.ID) {
				r.SetBasicAuth(site.Fixture.Accounts[0].UserName, site.Fixture.Accounts[0].Login.Password)
			}
		}
		next.ServeHTTP(w, r)
	}
	causes := causesOf(t, site.WithFixture(open))
	g := NewWithT(t)
	g.Expect(causes).To(ConsistOf(evidence("affects", ContainSubstring("; tenant 261 ("))))
	g.Expect(causes[0].Summary).NotTo(ContainSubstring("ASCII"))
	g.Expect(causes[0].Works.Status).To(Equal(http.StatusForbidden))
	g.Expect(causes[0].Works.Case.Caller).To(Equal(causes[0].Example.Case.Caller))
	g.Expect(causes[0].Works.Differs).To(HavePrefix("the requested id. Only in the failing request, "))
}

func TestAHeadersValueChangesNoCauseAndASecretOneIsNeverShown(t *testing.T) {
	g, site := NewWithT(t), testbed.New(t, "callers-tenant-id")
	plain := causesOf(t, site.WithFixture(nil))
	for _, header := range []string{"X-Api-Version: 1", "X-Api-Key: 1", "X-Stage: 26"} {
		settings := site.WithFixture(nil)
		settings.Headers = []string{header}
		causes := causesOf(t, settings)
		g.Expect(causes).To(ConsistOf(HaveField("Summary", plain[0].Summary)), header)
		hidden := fmt.Sprint(causes[0].Example.Mismatches) != fmt.Sprint(plain[0].Example.Mismatches)
		g.Expect(hidden).To(Equal(header == "X-Api-Key: 1"), "only a key is hidden: %s", header)
	}
	for _, secret := range []string{"zq7", "s3cret-t0ken-value"} {
		echoes := editing(func(account map[string]any) {
			account["userName"] = secret
			account["tenantId"] = []any{secret}
			account["permissions"] = map[string]any{"roles": []any{secret}, secret: 1}
		})
		settings := testbed.New(t, "").WithFixture(echoes)
		settings.Headers = []string{"X-Stage: " + secret}
		shown, err := json.Marshal(suites.Run(t.Context(), suites.Settings(settings)))
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(string(shown)).To(And(ContainSubstring("[redacted]"), Not(ContainSubstring(secret))))
	}
}

func TestRoleIDsOfAnEarlierLoadPointToTheMap(t *testing.T) {
	settings := testbed.New(t, "").WithFixture(nil)
	ids := identityMap(settings.Fixture)
	for id := range ids["roles"] {
		ids["roles"][id] += 5000
	}
	NewWithT(t).Expect(causesOf(t, withIDs(t, settings, ids))).To(ConsistOf(And(
		HaveField("Summary", HavePrefix("the map of --ids")), evidence("hint", ContainSubstring("ids.json")))))
}

func TestACacheThatIgnoresTheFlagGetsTheHint(t *testing.T) {
	var firstQuery sync.Map
	caches := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		response := httptest.NewRecorder()
		if next.ServeHTTP(response, r); response.Code == http.StatusOK {
			query, _ := firstQuery.LoadOrStore(r.URL.Path, r.URL.RawQuery)
			r.URL.RawQuery = fmt.Sprint(query)
		}
		next.ServeHTTP(w, r)
	}
	settings := testbed.New(t, "").WithFixture(caches)
	settings.Only, settings.Concurrency = []string{"DETAILS-INCLUDED", "DETAILS-OMITTED"}, 1
	NewWithT(t).Expect(causesOf(t, settings)).To(HaveEach(evidence("hint", ContainSubstring("A cache would do that"))))
}

func TestALongListIsNotQuotedInTheSentence(t *testing.T) {
	cut := editing(func(account map[string]any) {
		if users, _ := account["authenticationInfo"].(map[string]any)["authUsers"].([]any); len(users) > 30 {
			users[30], users[31] = users[0], users[1]
		}
	})
	NewWithT(t).Expect(causesOf(t, testbed.New(t, "").WithFixture(cut))).
		To(ConsistOf(HaveField("Summary", HavePrefix("the server sends wrong values as $.authenticationInfo"))))
}
