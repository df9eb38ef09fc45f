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
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/config"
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
				if evidence.Label == "set apart" || evidence.Label == "as if" {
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
		fault, _ := reference.Find("self-always-allowed")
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
		HaveField("Evidence", ContainElement(HaveField("Text", MatchRegexp("with details by then.*not tested")))))))
}

func TestABlankAccountGivesNothingAway(t *testing.T) {
	blank := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		answer := httptest.NewRecorder()
		next.ServeHTTP(answer, r)
		maps.Copy(w.Header(), answer.Header())
		if answer.Code == http.StatusNotFound {
			answer.Code = http.StatusOK
			answer.Body = bytes.NewBufferString(`{"id":0,"userName":"","tenantId":0,"statusInfo":{"status":0}}`)
		}
		w.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(w)
	}
	NewWithT(t).Expect(causesOf(t, testbed.New(t, "").WithFixture(blank))).
		To(ConsistOf(HaveField("Summary", HavePrefix("the server answers an unused id with 200 OK"))))
}

func TestAWrongMapOfIDsIsOneCause(t *testing.T) {
	for kind, swapped := range map[string][2]int64{"accounts": {204, 1205}, "tenants": {26, 261}, "roles": {72, 73}} {
		settings := testbed.New(t, "").WithFixture(nil)
		ids := map[string]map[int64]int64{"tenants": {}, "roles": {}, "accounts": {}}
		for _, tenant := range settings.Fixture.Tenants {
			ids["tenants"][tenant.ID] = tenant.ID
		}
		for _, role := range settings.Fixture.Roles {
			ids["roles"][role.ID] = role.ID
		}
		for _, account := range settings.Fixture.Accounts {
			ids["accounts"][account.ID] = account.ID
		}
		ids[kind][swapped[0]], ids[kind][swapped[1]] = swapped[1], swapped[0]
		text, _ := json.Marshal(ids)
		settings.IDsFile = filepath.Join(t.TempDir(), "ids.json")
		NewWithT(t).Expect(os.WriteFile(settings.IDsFile, text, 0o600)).To(Succeed())
		NewWithT(t).Expect(causesOf(t, settings)).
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

func TestALeakInTheAnswersAfterAChangeIsNoSecondCause(t *testing.T) {
	settings := testbed.New(t, "salted-hash-in-body").AsUser(t, nil)
	settings.Provision = true
	NewWithT(t).Expect(causesOf(t, settings)).To(HaveLen(1))
}
