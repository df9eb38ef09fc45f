package dataset_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

const renewCommands = `(?s)cleanup .*--prefix hdpc-\w{8}-\n.*run .*--provision --keep kept-new.yaml`

// gate keeps test data on the site, and returns that run and the settings of a lenient one with its file.
func gate(t *testing.T, s *testbed.Site) (*report.Result, config.Settings) {
	t.Helper()
	settings := keeping(t, s, nil, "ERROR-CODE")
	return testbed.Simulate(t, config.Settings(settings)),
		config.Settings{Handler: s.Inner, FixtureFile: settings.KeepFile, AllowUntested: true}
}

func TestKeptDataWarnsBeforeItExpiresAndIsNeverGreenAfter(t *testing.T) {
	first, settings := gate(t, testbed.New(t, "passwords-expire"))
	NewWithT(t).Expect(first.Notices).To(ContainElement(HavePrefix("The kept data expires on 2027-05-15 at 00:00 UTC")))
	for days, c := range map[time.Duration]struct {
		code int
		said OmegaMatcher
	}{
		100: {0, Not(ContainSubstring("expires"))},
		110: {0, And(ContainSubstring("The kept data expires on 2027-05-15"), MatchRegexp(renewCommands))},
		121: {3, And(ContainSubstring("has expired"), ContainSubstring("2027-05-15"), MatchRegexp(renewCommands))},
	} {
		simulated.Test(t, func(t *testing.T, network *simulated.Network) {
			time.Sleep(days * 24 * time.Hour)
			result := testbed.RunOn(t, network, settings)
			NewWithT(t).Expect(result.ExitCode).To(Equal(c.code), testbed.Said(result))
			NewWithT(t).Expect(testbed.Said(result)).To(c.said)
		})
	}
}

func TestKeptDataThatIsGoneSaysSo(t *testing.T) {
	_, settings := gate(t, testbed.New(t, ""))
	settings.Handler = testbed.New(t, "").Inner
	result := testbed.Simulate(t, settings)
	NewWithT(t).Expect(result.ExitCode).To(Equal(3))
	NewWithT(t).Expect(result.Obstacles).
		To(ConsistOf(And(HavePrefix("the kept data is gone"), MatchRegexp(renewCommands))))
}

func TestChangedDataIsTheFirstHint(t *testing.T) {
	for _, c := range []struct {
		account, method, part, body string
		code                        int
	}{
		{"-plain.system", http.MethodPut, "/permissions", `{"roles":[%d],"permissions":[12]}`, 1},
		{"-null", http.MethodDelete, "", "%d", 1},
		{"-viewer.many", http.MethodPut, "/statusinfo", `{"status":0,"unused":%d}`, 3},
	} {
		g, s := NewWithT(t), testbed.New(t, "")
		_, settings := gate(t, s)
		account := named(t.Context(), s, "users", c.account)
		s.Do(t.Context(), c.method, fmt.Sprint("users/", account.ID, c.part),
			fmt.Sprintf(c.body, account.Permissions.Roles[0]))
		result := testbed.Simulate(t, settings)
		g.Expect(result.ExitCode).To(Equal(c.code), testbed.Said(result))
		g.Expect(result.Advice).
			To(And(HavePrefix("The kept data has been changed"), ContainSubstring(c.account),
				MatchRegexp(renewCommands)))
		for _, cause := range result.Causes {
			first := slices.IndexFunc(cause.Evidence, func(e report.Evidence) bool { return e.Label == "hint" })
			g.Expect(cause.Evidence[first].Text).To(And(HavePrefix("The kept data"), ContainSubstring(c.account)))
		}
	}
}

func TestAFaultOfTheEndpointIsNotBlamedOnKeptData(t *testing.T) {
	_, settings := gate(t, testbed.New(t, "self-always-allowed"))
	NewWithT(t).Expect(testbed.Said(testbed.Simulate(t, settings))).
		To(And(ContainSubstring("nonconformant"), Not(ContainSubstring("kept data"))))
}

func TestNothingIsKeptOfDataThatHasChanged(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	before := s.Content(t.Context())
	settings := keeping(t, s,
		testbed.When("/2147480000", 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			id := named(r.Context(), s, "users", "-manager.bare").ID
			s.Do(r.Context(), http.MethodPut, fmt.Sprint("users/", id, "/tenantsadministered"),
				`{"tenantsAdministered":[]}`)
			next.ServeHTTP(w, r)
		}), "ERROR-CODE")
	g.Expect(testbed.Simulate(t, config.Settings(settings))).
		To(And(HaveField("ExitCode", 3), HaveField("Notices", ContainElement(HavePrefix("Nothing is kept")))))
	g.Expect(settings.KeepFile).NotTo(BeAnExistingFile())
	g.Expect(s.Content(t.Context())).To(Equal(before))
}

func TestAKeptFileThatIsCutAnywhereIsRefused(t *testing.T) {
	for _, name := range []string{"kept.yaml", "kept.json"} {
		g, settings := NewWithT(t), keeping(t, testbed.New(t, ""), nil, "ERROR-CODE")
		settings.KeepFile = filepath.Join(t.TempDir(), name)
		g.Expect(testbed.Simulate(t, config.Settings(settings)).ExitCode).To(BeZero())
		text, err := os.ReadFile(settings.KeepFile)
		g.Expect(err).NotTo(HaveOccurred())
		for end := len(text) - 6; end > 500; end -= 97 {
			g.Expect(os.WriteFile(settings.KeepFile, text[:end], 0o600)).To(Succeed())
			g.Expect(fixtures.Load(settings.KeepFile)).Error().
				To(MatchError(MatchRegexp("cut short|neither UTF-8")), "%d of %d bytes", end, len(text))
		}
	}
}

// asOfTheFourthRelease takes from kept data all that commit a9248a8 did not write.
func asOfTheFourthRelease(t *testing.T, s *testbed.Site, path string) *fixtures.Fixture {
	t.Helper()
	f, err := fixtures.Load(path)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	s.Do(t.Context(), http.MethodDelete, fmt.Sprint("roles/", f.Roles[len(f.Roles)-1].ID), "")
	f.KeptAt, f.Roles = "", f.Roles[:len(f.Roles)-1]
	return f
}

func TestDataWithoutALabelStillPassesAndCanBeRemoved(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	before, settings := s.Content(t.Context()), keeping(t, s, nil, "ERROR-CODE")
	g.Expect(suites.Run(t.Context(), settings).ExitCode).To(BeZero())
	f := asOfTheFourthRelease(t, s, settings.KeepFile)
	g.Expect(testbed.Simulate(t, config.Settings{Handler: s.Inner, Fixture: f, Strict: true}).ExitCode).To(BeZero())
	cut := *f
	cut.Accounts = f.Accounts[:23]
	g.Expect(testbed.Simulate(t, config.Settings{Handler: s.Inner, Fixture: &cut}).Obstacles).
		To(ConsistOf(ContainSubstring("cut short: it has 23 of")))
	var out strings.Builder
	g.Expect(suites.CleanUp(t.Context(), settings, false, &out)).To(Succeed())
	g.Expect(out.String()).To(MatchRegexp(`does not say whether it is kept, [01] min old`))
	g.Expect(removePrefix(t, s, nil, f.Accounts[0].UserName[:14])).Error().NotTo(HaveOccurred())
	g.Expect(s.Content(t.Context())).To(Equal(before))
}
