package dataset_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func keeping(t *testing.T, s *testbed.Site, front testbed.Front, only ...string) suites.Settings {
	t.Helper()
	settings := suites.Settings(s.AsUser(t, front))
	settings.Provision, settings.Only, settings.KeepFile = true, only, filepath.Join(t.TempDir(), "new", "kept.yaml")
	return settings
}

// keep leaves the standard fixture on the site, and returns its prefix.
func keep(t *testing.T, s *testbed.Site) (prefix string) {
	t.Helper()
	settings := keeping(t, s, nil, "ERROR-CODE")
	NewWithT(t).Expect(suites.Run(t.Context(), settings).ExitCode).To(BeZero())
	f, err := fixtures.Load(settings.KeepFile)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return live.PrefixOf(f.Accounts[0].UserName)
}

func TestAKeptFixtureGivesTheSameResultWithoutAWrite(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "self-always-allowed")
	before, settings := s.Content(t.Context()), keeping(t, s, nil)
	server := httptest.NewServer(s.Inner)
	defer server.Close()
	settings.Handler, settings.Target = nil, server.URL
	first := suites.Run(t.Context(), settings)
	g.Expect(first.ExitCode).To(Equal(1))
	g.Expect(testbed.Said(first)).To(And(
		ContainSubstring("12 of them are administrators"), MatchRegexp(`cleanup .*--prefix hdpc-\w{8}-`),
		ContainSubstring("reproduce  curl "), MatchRegexp(`rerun .*--fixture \S+kept.yaml.* --only`)))
	g.Expect(os.Stat(settings.KeepFile)).To(WithTransform(os.FileInfo.Mode, BeEquivalentTo(0o600)))
	g.Expect(os.ReadFile(settings.KeepFile)).NotTo(ContainSubstring(settings.Password))
	kept := s.Content(t.Context())
	g.Expect(kept).NotTo(Or(ContainSubstring("-change."), ContainSubstring("no.password")))

	noWrite := testbed.When("^(POST|PUT|DELETE)", -1, func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
		t.Error(r.Method, r.URL)
	})
	again := suites.Run(t.Context(),
		suites.Settings{Handler: s.WithFixture(noWrite).Handler, FixtureFile: settings.KeepFile})
	g.Expect(testbed.StatusesBesidesChanges(again)).To(Equal(testbed.StatusesBesidesChanges(first)))
	g.Expect(again.Strength).To(Equal(first.Strength))

	var out strings.Builder
	prefix := regexp.MustCompile(`hdpc-\w{8}-`).FindString(kept)
	g.Expect(suites.CleanUp(t.Context(), settings, false, &out)).To(Succeed())
	g.Expect(suites.CleanUpPrefix(t.Context(), settings, prefix, true, &out)).To(Succeed())
	g.Expect(out.String()).To(And(ContainSubstring("--prefix "+prefix), ContainSubstring("would remove user")))
	g.Expect(s.Content(t.Context())).To(Equal(kept))
	g.Expect(suites.CleanUpPrefix(t.Context(), settings, prefix, false, &out)).To(Succeed())
	g.Expect(s.Content(t.Context())).To(Equal(before))
}

func TestWithoutKeepNoCurlLineIsOffered(t *testing.T) {
	settings := testbed.OnLoopback(t, testbed.New(t, "self-always-allowed").AsUser(t, nil))
	settings.Provision, settings.Only = true, []string{"AUTHZ-SELF"}
	result := suites.Run(t.Context(), suites.Settings(settings))
	result.Verbose = true
	NewWithT(t).Expect(testbed.Said(result)).To(And(ContainSubstring("--keep FILE"), Not(ContainSubstring("curl -"))))
}

func TestAnUnusableKeepFileIsRefusedBeforeAnyRequest(t *testing.T) {
	s, taken := testbed.New(t, ""), filepath.Join(t.TempDir(), "taken")
	NewWithT(t).Expect(os.WriteFile(taken, []byte("mine"), 0o600)).To(Succeed())
	for _, path := range []string{taken, filepath.Join(taken, "below"), t.TempDir(), "-", strings.Repeat("n", 300)} {
		settings := keeping(t, s, nil)
		settings.KeepFile = path
		NewWithT(t).Expect(suites.Run(t.Context(), settings)).
			To(And(HaveField("ExitCode", 2), HaveField("Requests", 0)), path)
	}
}

func TestAKeepFileThatCannotBeCompletedKeepsNothing(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	before, path := s.Content(t.Context()), filepath.Join(t.TempDir(), "kept.yaml")
	settings := keeping(t, s, testbed.When("^PUT", 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		g.Expect(os.WriteFile(path, []byte("mine"), 0o600)).To(Succeed())
		next.ServeHTTP(w, r)
	}), "ERROR-CODE")
	settings.KeepFile = path
	g.Expect(suites.Run(t.Context(), settings).Errors).To(ConsistOf(ContainSubstring("nothing is kept")))
	g.Expect(os.ReadFile(path)).To(BeEquivalentTo("mine"))
	g.Expect(s.Content(t.Context())).To(Equal(before))
}
