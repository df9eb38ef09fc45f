package e2e

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type junit struct {
	Suite struct {
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Cases    []struct {
			Name string `xml:"name,attr"`
		} `xml:"testcase"`
	} `xml:"testsuite"`
}

func (u *user) junit() (file junit) {
	u.Expect(xml.Unmarshal([]byte(u.read("r.xml")), &file)).To(Succeed())
	return file
}

func TestEveryReportFollowsTheExitCode(t *testing.T) {
	u := smokeTest(t)
	good := u.serve(setup{})
	for _, c := range []struct {
		site    *site
		flags   []string
		verdict report.Verdict
	}{
		{good, nil, report.Conformant},
		{good, []string{"--fixture", "none.yaml"}, report.None},
		{good, []string{"--only", "ERROR-*"}, report.Partial},
		{good, []string{"--concurrency", "0"}, report.None},
		{u.serve(setup{fault: "code-off-by-one"}), nil, report.Nonconformant},
		{u.serve(setup{front: always(401, "")}), nil, report.Inconclusive},
	} {
		u.Expect(c.site.run(append(allReports(), c.flags...)...)).To(exit(c.verdict.ExitCode()))
		u.Expect(u.report()).To(And(HaveField("Verdict", c.verdict), HaveField("ExitCode", c.verdict.ExitCode())))
		u.Expect(u.read("r.md")).To(HavePrefix("## hdp-conformance: " + string(c.verdict)))
		u.Expect(u.read("r.html")).To(ContainSubstring("<h1>Verdict: " + string(c.verdict)))
		suite := u.junit().Suite
		u.Expect([]bool{suite.Failures > 0, suite.Errors > 0}).
			To(Equal([]bool{c.verdict == report.Nonconformant, c.verdict.ExitCode() > 1}))
		if c.verdict.ExitCode() > 1 {
			u.Expect(suite.Cases[0].Name).To(Equal("run"))
			suite.Cases = suite.Cases[1:]
		}
		for i, q := range suites.Requirements() {
			u.Expect(suite.Cases[i].Name).To(Equal(q.ID))
		}
	}
	u.Expect(filepath.Glob(u.path(".hdp-conformance-*"))).To(BeEmpty())
}

func TestAReportThatCannotBeWrittenAtTheEndTurnsTheOthersRed(t *testing.T) {
	u := newUser(t)
	u.write("gone/keep", "")
	var once sync.Once
	s := u.serve(setup{front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		once.Do(func() {
			_ = os.RemoveAll(u.path("gone"))
			u.write("gone", "a file in the folder's place")
		})
		next.ServeHTTP(w, r)
	}})
	u.Expect(s.run("--junit", "r.xml", "--html", "gone/r.html")).To(exit(2, "--html: gone/r.html cannot be written"))
	u.Expect(u.junit().Suite.Errors).To(Equal(1))
}

func TestTheDigestIgnoresPasswordsAndNothingElse(t *testing.T) {
	u := newUser(t)
	digest := func(s *site) string {
		s.run("--only", "ERROR-CODE", "--json", "r.json")
		return u.report().Fixture.Digest
	}
	first, second := u.serve(setup{}), u.serve(setup{})
	u.Expect(digest(first)).To(Equal(digest(second)))
	second.account("007").TenantsAdministered = []int64{26}
	second.describe()
	u.Expect(digest(first)).NotTo(Equal(digest(second)))
}

func TestReportsStaySmallWhenEveryCaseFails(t *testing.T) {
	u := newUser(t)
	var n atomic.Int64
	s := u.serve(setup{front: rewriting(func(_ *http.Request, _ *httptest.ResponseRecorder, body string) string {
		return fmt.Sprintf(`{"extra%d":"%s","Data":%s}`, n.Add(1), strings.Repeat("x", 20_000), body)
	})})
	u.Expect(s.run(allReports()...)).To(exit(1, "failed for other causes"))
	u.Expect(len(u.read("r.json")) + len(u.read("r.html"))).To(BeNumerically("<", 500<<10))
	u.Expect(len(u.read("r.md"))).To(BeNumerically("<", 16<<10))
}

func TestCurlLinesAndRerunsShowTheSameFailure(t *testing.T) {
	for _, c := range [][2]string{
		{"details-skip-tenant-check", "AUTHZ-OTHER-TENANT"}, {"no-header-no-check", "AUTHN-ANONYMOUS"},
		{"login-sticks-to-connection", "AUTHN-ANONYMOUS"},
		{"unknown-login-passes", "AUTHN-UNKNOWN-LOGIN"}, {"scheme-ignored", "AUTHN-MALFORMED"},
		{"bearer-waved-through", "AUTHN-MALFORMED"},
		{"crash-on-bad-header", "AUTHN-MALFORMED"}, {"empty-password-binds", "AUTHN-WRONG-PASSWORD"},
		{"host-rule-without-port", "PORT-OPTIONAL"},
	} {
		t.Run(c[0], func(t *testing.T) {
			u := newUser(t).with("HDP_HEADER_X_GATE=open sesame")
			u.need("curl")
			s := u.serve(setup{fault: c[0], tls: true,
				front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
					if r.Header.Get("X-Gate") == "open sesame" {
						next.ServeHTTP(w, r)
					}
				}})
			u = s.withPasswordsInVariables(u)
			u.Expect(u.hdp(s.args("run", "--target", "https://hdp.test", "--connect-to", s.address(), "--ca-file",
				u.write("it's $a.pem", u.read("ca.pem")),
				"--header", "X-Gate: open sesame", "--only", c[1], "--json", "r.json")...)).To(exit(1))
			q := requirement(u.report(), c[1])
			for _, finding := range q.Findings {
				replay := u.shell(finding.Curl)
				statuses := regexp.MustCompile(`HTTP/1\.1 (\d+)`).FindAllStringSubmatch(replay.Output, -1)
				u.Expect(replay).To(exit(0, finding.Exchange.Response.Body), finding.Curl)
				u.Expect(statuses[len(statuses)-1][1]).To(Equal(strconv.Itoa(finding.Exchange.Response.Status)))
			}
			u.Expect(u.shell(q.Rerun)).To(exit(1, "FAILED "+c[1]))
		})
	}
}

func TestCurlAsksForAPasswordThatIsInTheFixture(t *testing.T) {
	u := newUser(t)
	u.need("curl")
	s := u.serve(setup{fault: "grant-counted-once"})
	u.Expect(s.run("--only", "AUTHZ-VIEW-USERS", "--json", "r.json")).To(exit(1))
	finding := requirement(u.report(), "AUTHZ-VIEW-USERS").Findings[0]
	u.write("curl.sh", finding.Curl)
	u.write("typed", s.account(finding.Case.Caller).Login.Password+"\n")
	// Without a terminal, curl reads the response from its input.
	u.Expect(u.shell(u.need("setsid") + " -w sh curl.sh < typed")).
		To(exit(0, "password for user '"+finding.Case.Caller+"'", "403 Forbidden"))
}

func TestDiff(t *testing.T) {
	u := newUser(t)
	good := u.serve(setup{})
	good.run("--json", "good.json")
	good.run("--json", "less.json", "--skip", "AUTHN-LOCKED")
	u.serve(setup{fault: "code-off-by-one"}).run("--json", "bad.json")
	u.Expect(u.hdp("diff", "good.json", "bad.json")).To(exit(1, "Regressed:\n  - ERROR-CODE: passed -> failed"))
	u.Expect(u.hdp("diff", "bad.json", "good.json")).To(exit(0, "Fixed:\n  - ERROR-CODE"))
	u.Expect(u.hdp("diff", "good.json", "less.json")).To(exit(1, "No longer tested:\n  - AUTHN-LOCKED"))
	u.Expect(u.hdp("diff", "good.json", u.write("marked.json", "\ufeff"+u.read("good.json")))).
		To(exit(0, "No requirement changed"))
	u.Expect(u.hdp("diff", "good.json", good.file)).To(exit(2, "not a report"))
}

func TestAReportOnStandardOutput(t *testing.T) {
	u := newUser(t)
	u.Expect(u.shell("hdp-conformance run --reference --json - > r.json")).To(exit(0, "Verdict: conformant"))
	u.Expect(u.report().Causes).To(And(Not(BeNil()), BeEmpty()))
	u.Expect(u.path("-")).NotTo(BeAnExistingFile())
}
