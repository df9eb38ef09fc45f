package dataset_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// These tests draw servers from the policies, the habits, and the optional operations and properties.

// trait is a choice among legal variants that exclude each other.
type trait struct {
	variants string
	// hides has the requirements whose faults may not show on such a server, since it keeps no value to show them with.
	hides string
}

func traits() []trait {
	const names = "RESPONSE-IDENTITY RESPONSE-LONG-NAME RESPONSE-DEFAULT-AUTH"
	return []trait{
		{variants: "names-in-lower-case names-tidied", hides: names},
		{variants: "one-login-each", hides: "RESPONSE-AUTH-INFO RESPONSE-DEFAULT-AUTH"},
		{
			variants: "expiry-ignored passwords-expire passwords-expire-unless-exempt expiry-within-bounds",
			hides:    "RESPONSE-PASSWORD-INFO",
		},
		{variants: "temporary-passwords password-status-ignored", hides: "RESPONSE-PASSWORD-INFO"},
		{variants: "created-unlocked locks-have-their-own-times locks-are-completed", hides: "RESPONSE-STATUS-INFO"},
		{variants: "everybody-is-granted-one everybody-is-granted-three"},
		{variants: "tenants-come-with-a-role everybody-has-the-default-role"},
		{variants: "administrators-list-every-tenant", hides: "DETAILS-VALUES"},
		{variants: "ids-reused-and-tenants-emptied"},
		{variants: "unique-names"},
		{variants: "long-passwords"},
	}
}

// drawnServer is a correct server.
type drawnServer struct {
	reference.Deviation
	// lacks has the optional operations that it does not offer.
	lacks []string
	// isTerse means that its other operations send only what they must.
	isTerse bool
	hides   []string
}

func draw(dice *rand.Rand, p published) (d drawnServer) {
	for _, trait := range traits() {
		if names := strings.Fields(trait.variants); dice.IntN(3) == 0 {
			variant, _ := reference.Find(names[dice.IntN(len(names))])
			d.Deviation, d.hides = d.With(variant), append(d.hides, strings.Fields(trait.hides)...)
		}
	}
	// Without these, a server would have no login that is known to work, or no right that is known.
	needs := map[string]string{
		"PUT /api/admin/users/{id}/passwordinfo": "temporary-passwords",
		"GET /api/admin/roles/{id}":              "everybody-has-the-default-role",
	}
	lacksOneIn := []int{1, 3, 1000}[dice.IntN(3)]
	for _, name := range slices.Sorted(maps.Keys(p)) {
		isNeeded := needs[name] != "" && strings.Contains(d.Name, needs[name])
		if dice.IntN(lacksOneIn) == 0 && p.need(name, "provision") == "optional" && !isNeeded {
			d.lacks = append(d.lacks, name)
		}
	}
	if slices.Contains(d.lacks, "PUT /api/admin/users/{id}/authinfo") {
		d.hides = append(d.hides, "RESPONSE-AUTH-INFO")
	}
	if strings.Contains(d.Name, "expiry-ignored") && slices.Contains(d.hides, "RESPONSE-STATUS-INFO") {
		d.hides = append(d.hides, "RESPONSE-SCHEMA") // it may hold no timestamp to get wrong
	}
	d.isTerse = dice.IntN(2) == 0
	return d
}

func (d drawnServer) String() string {
	return fmt.Sprintf("%s, terse: %t, without %s", d.Name, d.isTerse, strings.Join(d.lacks, ", "))
}

// provision runs the whole provisioned route, and reports whether the server holds afterwards what it held before.
func (d drawnServer) provision(t *testing.T) (result *report.Result, isAsItWas bool) {
	t.Helper()
	f := fixtures.Standard()
	s := &testbed.Site{Fixture: f, Inner: d.Handler(f)}
	front := without(func(name string) bool { return slices.Contains(d.lacks, name) })
	if d.isTerse {
		front = testbed.Chain(front, onlyRequiredProperties)
	}
	settings, before := s.AsUser(t, front), s.Content(t.Context())
	settings.Provision, settings.AllowUntested = true, true
	result = testbed.Simulate(t, settings)
	return result, s.Content(t.Context()) == before
}

var listOrRole = regexp.MustCompile(`^GET /api/admin/(users|roles|tenants|roles/\{id\})$`)

// onlyRequiredProperties takes from the other operations all that operations.openapi.json does not require.
func onlyRequiredProperties(w http.ResponseWriter, r *http.Request, next http.Handler) {
	recorded := httptest.NewRecorder()
	next.ServeHTTP(recorded, r)
	var body map[string]any
	_ = json.Unmarshal(recorded.Body.Bytes(), &body) // any other body is passed on
	keep := func(object any, keys ...string) {
		members, _ := object.(map[string]any)
		maps.DeleteFunc(members, func(key string, _ any) bool { return !slices.Contains(keys, key) })
	}
	switch operation := operationOf(r); {
	case recorded.Code/100 != 2:
		body = nil
	case r.Method == http.MethodPut:
		w.WriteHeader(http.StatusNoContent)
		return
	case r.Method == http.MethodPost:
		keep(body, "id")
	case operation == "GET /api/admin/roles/{id}":
		keep(body, "id", "name", "tenantId", "permissions")
	case listOrRole.MatchString(operation):
		for _, list := range body {
			entries, _ := list.([]any)
			for _, entry := range entries {
				keep(entry, "id", "name", "userName", "tenantId")
			}
		}
	default:
		body = nil
	}
	maps.Copy(w.Header(), recorded.Header())
	w.WriteHeader(recorded.Code)
	if body == nil {
		_, _ = recorded.Body.WriteTo(w)
	} else {
		_ = json.NewEncoder(w).Encode(body)
	}
}

func TestADrawnCorrectServerPassesAndIsLeftAsItWas(t *testing.T) {
	testbed.Slow(t)
	p := publishedOperations(t)
	for seed := range testbed.Seeds(8, 200) {
		d := draw(testbed.NewDice(seed), p)
		if result, isAsItWas := d.provision(t); result.ExitCode != 0 || !isAsItWas {
			t.Errorf("seed %d is as it was: %t\n%s\n%s", seed, isAsItWas, d, testbed.Said(result))
		}
	}
}

func TestADrawnServerWithAFaultInItsSerializerNeverPasses(t *testing.T) {
	testbed.Slow(t)
	p, musts := publishedOperations(t), map[string]bool{}
	for _, q := range contract.All() {
		musts[q.ID] = q.Level == report.Must
	}
	for seed := range testbed.Seeds(6, 200) {
		dice := testbed.NewDice(seed + 1<<32)
		d := draw(dice, p)
		faults := slices.DeleteFunc(reference.Shared(), func(fault reference.Deviation) bool {
			mustShow := func(id string) bool { return musts[id] && !slices.Contains(d.hides, id) }
			return fault.FixtureOnly != "" || !slices.ContainsFunc(fault.Trips, mustShow)
		})
		d.Deviation = d.With(faults[dice.IntN(len(faults))])
		if result, _ := d.provision(t); result.ExitCode == 0 {
			t.Errorf("seed %d (%s) passes:\n%s", seed, d, testbed.Said(result))
		}
	}
}

func TestAServerWithOnlyWhatIsRequiredIsCleanedUpWithoutAJournal(t *testing.T) {
	p := publishedOperations(t)
	front := testbed.Chain(without(func(name string) bool { return p.need(name, "provision") != "required" }),
		onlyRequiredProperties)
	for _, variant := range []string{"", "tenants-come-with-a-role"} {
		g, s := NewWithT(t), testbed.New(t, variant)
		before, settings := s.Content(t.Context()), keeping(t, s, front, "ERROR-CODE")
		kept := testbed.ExitsWith(t, 0, config.Settings(settings))
		said, err := removePrefix(t, s, front, regexp.MustCompile(`hdpc-\w{8}-`).FindString(testbed.Said(kept)))
		g.Expect(err).NotTo(HaveOccurred(), said)
		g.Expect(s.Content(t.Context())).To(Equal(before), variant)
	}
}
