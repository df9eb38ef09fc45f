package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func (s *site) goTest(flags ...string) outcome {
	return s.user.with("HDP_TARGET="+s.URL, "HDP_FIXTURE="+s.file).goIn(checkout,
		append([]string{"test", "./suites"}, flags...)...)
}

func TestGoTestUsesTheReferenceOnlyIfNoTargetWasMeant(t *testing.T) {
	u := newUser(t)
	u.Expect(u.with("HDP_HOME=/opt/hdp", "HDP_VERSION=5").goIn(checkout, "test", "./suites", "-v")).
		To(exit(0, "HDP_TARGET is not set", "Verdict: conformant"))
	for variable, cause := range map[string]string{
		"HDP_TARGET=": "set but empty", "HDP_FIXTURE=f.yaml": "there is no target", "HDP_USER=a": "there is no target",
		"HDP_PASSWORD=a":   "there is no target",
		"HDP_TARGET_URL=x": "is not a setting", "HDP_TAGRET=x": "is not a setting", "hdp_target=x": "is not a setting",
		"HDP_URL=x": "is not a setting",
	} {
		u.Expect(u.with(variable).goIn(checkout, "test", "./suites", "-v")).To(exit(1, cause), variable)
	}
}

func TestGoTestTakesRelativePaths(t *testing.T) {
	u := newUser(t)
	for _, path := range []string{"fixtures/testdata/v1.yaml", "../fixtures/testdata/v1.yaml"} {
		env := u.with("HDP_REFERENCE=true", "HDP_FIXTURE="+path, "ADMIN_PASSWORD=x", "HDP_ALLOW_UNTESTED=true")
		u.Expect(env.goIn(checkout, "test", "./suites", "-v")).To(exit(0, "3 accounts"), path)
	}
}

func TestAPassIsNeverServedFromTheCache(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.Expect(s.goTest()).To(exit(0))
	s.Close()
	u.Expect(s.goTest()).To(exit(1, "no connection", "Verdict: inconclusive"))
	s.goTest("-ginkgo.junit-report", u.path("r.xml"))
	u.Expect(u.junit().Suite.Failures).To(Equal(1), "Ginkgo's own report is not green either")
}

func TestGinkgoFlagsCannotTurnRedIntoGreen(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "code-off-by-one"})
	for flags, text := range map[string]string{
		"-ginkgo.flake-attempts=3": "Verdict: nonconformant", "-ginkgo.dry-run": "Verdict: inconclusive",
		"-ginkgo.fail-fast":            "Verdict: nonconformant",
		"-ginkgo.label-filter=nothing": "matches no requirement", "-ginkgo.focus=nothing": "matches no requirement",
		"-ginkgo.label-filter=(":                               "malformed",
		"-ginkgo.focus=ERROR-CODE":                             "1 failed, 52 skipped",
		"-ginkgo.label-filter=ERROR-CODE -count=2 -parallel=3": "1 failed, 52 skipped",
	} {
		u.Expect(s.goTest(strings.Fields(flags)...)).To(exit(1, text), flags)
	}
	u.Expect(s.goTest("-v", "-ginkgo.label-filter=MUST && !ERROR-CODE")).To(exit(0, "Verdict: partial"))
}

func TestTheOrderOfSpecsDoesNotMatter(t *testing.T) {
	u := newUser(t)
	s := u.with("HDP_JSON=" + u.path("r.json")).serve(setup{})
	u.Expect(s.run()).To(exit(0))
	inUsualOrder := u.report().Requirements
	for seed := range 3 {
		u.Expect(s.goTest("-ginkgo.randomize-all", fmt.Sprint("-ginkgo.seed=", seed+1))).To(exit(0))
		u.Expect(u.report().Requirements).To(Equal(inUsualOrder), "the same statuses and numbers of cases")
	}
}

func TestEachSpecRunsAlone(t *testing.T) {
	u := newUser(t)
	for _, q := range suites.Requirements() {
		deployment := map[bool]string{true: suites.LoadBalancer, false: suites.Standalone}[q.ID == "PORT-LOAD-BALANCER"]
		if q.Area == "Changes" {
			u.Expect(u.serve(setup{}).administer("run", "--provision", "--only", q.ID).wait()).
				To(exit(0, "\n1 passed, "), q.ID)
			continue
		}
		if q.ID == "AUTHN-SESSION" { // the plain reference sets no cookie
			u.Expect(u.serve(setup{fault: "session-cookie"}).run("--only", q.ID)).To(exit(0, "\n1 passed, "))
			u.Expect(u.hdp("run", "--reference", "--only", q.ID)).To(exit(3, "Nothing was tested", "cookie"))
			continue
		}
		u.Expect(u.hdp("run", "--reference", "--only", q.ID, "--deployment", deployment)).
			To(exit(0, "\n1 passed, "), q.ID)
	}
}

func TestUnderGinkgoInParallel(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	parallel := func() outcome {
		return u.with("HDP_TARGET="+s.URL, "HDP_FIXTURE="+s.file, "HDP_JSON="+u.path("r.json")).goIn(checkout, "tool",
			"ginkgo", "-procs=3", "--output-dir", u.dir, "./suites")
	}
	u.Expect(parallel()).To(exit(0, "Running in parallel", "Verdict: conformant"))
	u.Expect(u.goIn(checkout, "tool", "ginkgo", "-procs=2", "--label-filter=AUTHZ-SELF", "--output-dir", u.dir,
		"./suites")).To(exit(0, "Verdict: partial"))
	u.Expect(u.report().Requests).To(Equal(s.count(anyRequest)))
	expectNoLockoutRisk(s)
	s.account("viewer.many").Login.Password = "Stale#Pass12"
	s.describe()
	before := s.count(by("viewer.many"))
	u.Expect(parallel()).To(exit(1, "Verdict: inconclusive"))
	u.Expect(s.count(by("viewer.many"))).To(Equal(before + 1))
}

func TestGoTestProvisionsAndCleansUpBeforeItsTimeOut(t *testing.T) {
	u := newUser(t)
	for code, front := range []front{nil, onNth(200, "GET", "users/", silence)} {
		s := u.serve(setup{fixture: freshInstall(), front: front})
		before := s.content()
		env := u.with("HDP_TARGET="+s.URL, "HDP_USER=d2cadmin", "HDP_PASSWORD="+adminPassword, "HDP_PROVISION=true",
			"HDP_TIMEOUT=5m", "HDP_JSON="+u.path("r.json"))
		u.Expect(env.goIn(checkout, "test", "./suites", "-v", "-timeout=15s")).
			To(exit(code, []string{"Verdict: conformant", "ran out of time"}[code]))
		u.Expect(u.report().ExitCode).To(Equal(3 * code))
		u.Expect(s.content()).To(Equal(before))
	}
}

// vendorModule copies the examples into a module of their own, with a fault in place of the reference if one is named.
func (u *user) vendorModule(fault string, packages map[string][]string) {
	read := func(path string) string {
		text, err := os.ReadFile(filepath.Join(checkout, path))
		u.Expect(err).NotTo(HaveOccurred())
		return string(text)
	}
	const module = "github.com/hdp-conformance/hdp-conformance"
	u.write("go.mod", strings.Replace(read("go.mod"), module, "example.com/vendor", 1)+
		fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", module, absolute(checkout)))
	u.write("go.sum", read("go.sum"))
	for name, examples := range packages {
		for _, example := range examples {
			text := strings.NewReplacer("package "+example+"_test", "package mine", "reference.New(",
				"server"+example+"().Handler(").Replace(read("suites/examples/" + example + "/conformance_test.go"))
			u.write(name+"/"+example+"_test.go",
				text+fmt.Sprintf("func server%s() reference.Deviation { d, _ := reference.Find(%q); return d }\n",
					example, fault))
		}
	}
}

func TestInAVendorsModule(t *testing.T) {
	u := newUser(t)
	packages := map[string][]string{"plain": {"gotest"}, "host": {"ginkgo"}, "mixed": {"gotest", "ginkgo"}}
	u.vendorModule("", packages)
	u.Expect(u.goIn(u.dir, "test", "./plain", "./host")).To(exit(0))
	u.Expect(u.goIn(u.dir, "test", "./host", "-v", "-ginkgo.label-filter=mine")).
		To(exit(0, "the server was not tested"))
	u.Expect(u.goIn(u.dir, "test", "./host", "-ginkgo.dry-run")).To(exit(1, "no hdp-conformance spec ran"))
	u.Expect(u.goIn(u.dir, "test", "./mixed", "-v")).To(exit(1, "--- PASS: TestMyServer", "call suites.Register"))

	u.vendorModule("self-always-allowed", packages)
	u.Expect(u.goIn(u.dir, "test", "./plain")).
		To(exit(1, "--- FAIL: TestHandler", "--- FAIL: TestURL", "-ginkgo.label-filter=AUTHZ-"))
	u.Expect(u.goIn(u.dir, "test", "./host", "-ginkgo.flake-attempts=2")).To(exit(1, "Verdict: nonconformant"))
}

func TestGoTestsOwnFlagsChooseTheRequirements(t *testing.T) {
	u := newUser(t)
	s := u.with("HDP_JSON=" + u.path("r.json")).serve(setup{fault: "code-off-by-one"})
	statuses := func() map[report.Status]int {
		counts := map[report.Status]int{}
		for _, q := range u.report().Requirements {
			counts[q.Status]++
		}
		return counts
	}
	u.Expect(s.goTest("-v", "-run", "^TestConformance$/^AUTHZ-SELF$")).
		To(exit(0, "--- PASS: TestConformance/AUTHZ-SELF"))
	u.Expect(statuses()).To(And(HaveKeyWithValue(report.Passed, 1), Not(HaveKey(report.Failed))))
	u.Expect(u.report().Requests).To(BeNumerically("<", 150))

	u.Expect(s.goTest("-run", "TestConformance/ERROR-")).To(exit(1, "--- FAIL: TestConformance/ERROR-CODE"))
	u.Expect(s.goTest("-v", "-skip", "TestConformance/ERROR-CODE")).To(exit(0, "a filter left out ERROR-CODE"))
	u.Expect(s.goTest("-run", "TestConformance/NO-SUCH-ID")).To(exit(1, "leave no requirement to test"))
	u.Expect(s.goTest("-run", "TestConformance/^run$")).To(exit(1, "Verdict: nonconformant"))

	u.Expect(s.goTest("-skip", "TestConformance/AUTHN-")).To(exit(1))
	u.Expect(u.report().Settings).To(ContainElement(And(HaveField("Name", "skip"),
		HaveField("Value", ContainSubstring("AUTHN-WRONG-PASSWORD")))))
}
