package e2e

import (
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

func TestTheReferenceIsConformant(t *testing.T) {
	u := smokeTest(t)
	u.Expect(u.hdp("run", "--reference", "--strict")).To(exit(0, "in-process reference server", "Verdict: conformant"))
	u.Expect(u.hdp("run", "--reference", "--deployment", "load-balancer")).
		To(exit(0, "passed         PORT-LOAD-BALANCER"))
	u.Expect(u.hdp("version")).To(exit(0, "hdp-conformance "))
}

// The whole self-test runs in its own package, which compares the results with golden files.
func TestTheSelftestStartsAndCanBeInterrupted(t *testing.T) {
	u := newUser(t)
	selftest := u.launch("selftest")
	u.Eventually(selftest.output, time.Minute).Should(gbytes.Say(`Legal servers\s+reference +conformant`))
	u.Expect(selftest.Process.Signal(os.Interrupt)).To(Succeed())
	u.Expect(selftest.wait().Exit).NotTo(BeZero())
}

func TestTheReadmeHasTheRightCounts(t *testing.T) {
	faults, variants := len(reference.Faults()), len(reference.Variants())
	NewWithT(t).Expect(manual(t)[checkout+"/README.md"]).To(And(
		ContainSubstring("catches %d faulty servers and passes %d legal", faults, variants),
		ContainSubstring("[%d requirements]", len(suites.Requirements()))))
}

func TestServeAndRunInTwoProcesses(t *testing.T) {
	for flags, code := range map[string]int{
		"": 0, "--write-cert ca.pem": 0, "--fault http2": 0, "--fault not-on-access-port": 1,
	} {
		t.Run(flags, func(t *testing.T) {
			u := newUser(t)
			server := u.launch(strings.Fields("serve --listen 127.0.0.1:0 " + flags)...)
			u.Eventually(server.output, time.Minute).Should(gbytes.Say("To test it: .*\n"))
			_, command, _ := strings.Cut(string(server.output.Contents()), "To test it: ")
			u.Expect(u.shell(command)).To(exit(code))
			u.Expect(server.Process.Signal(os.Interrupt)).To(Succeed())
			u.Expect(server.wait()).To(exit(0))
		})
	}
}

func TestUnusableSettingsAreExit2AndSendNothing(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	for flags, cause := range map[string]string{
		"--skip *":                       "leave no requirement",
		"--only PORT-LOAD-BALANCER":      "leave no requirement",
		"--concurrency 0":                "must be above 0",
		"--timeout 5":                    "--timeout",
		"--connect-to nowhere":           "HOST:PORT",
		"--ca-file none.pem":             "--ca-file",
		"--client-cert c.pem":            "--client-cert: open c.pem",
		"--json " + s.file + "/r.json":   "cannot be written",
		"--json " + s.file:               "already an input",
		"--header Authorization:s3cret":  "cannot set Authorization",
		"--header X-Gate:":               "has an empty value",
		"--header s3cret":                "Name: value",
		"--header X-Key: s3cret":         "needs quotes",
		"--password s3cret":              "never a flag",
		"--target http://a:s3cret@b":     "login or password",
		"--timeout http://a:s3cret@b/x/": "--timeout",
	} {
		got := s.run(strings.Fields(flags)...)
		u.Expect(got).To(exit(2, cause), flags)
		u.Expect(got.Output).NotTo(ContainSubstring("s3cret"))
	}
	u.Expect(u.hdp("run")).To(exit(2, "there is no target"))
	u.Expect(u.hdp()).To(exit(2, "Usage:"))
	u.Expect(u.hdp("run", "--target", s.URL, "--user", "a")).To(exit(2, "needs a password"))
	u.Expect(u.hdp("serve", "--fault", "gzib")).To(exit(2, "did you mean gzip?"))
	u.Expect(s.count(anyRequest)).To(BeZero())
}

func TestAFlagBeatsItsVariable(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "text-plain"})
	env := u.with("HDP_TARGET="+s.URL, "HDP_FIXTURE="+s.file, "HDP_STRICT=true",
		"HDP_ONLY=RESPONSE-MEDIA-TYPE, error-*", "HDP_WAIVERS=", "HDP_HOME=/mine")
	u.Expect(env.hdp("run")).To(exit(1, "FAILED RESPONSE-MEDIA-TYPE"))
	u.Expect(env.hdp("run", "--strict=false")).To(exit(0, "WARNED RESPONSE-MEDIA-TYPE", "Verdict: partial"))
	u.Expect(env.hdp("run", "--reference")).To(exit(0, "reference server"))
	u.Expect(env.with("HDP_TIMEOUT=soon").hdp("run")).To(exit(2, "HDP_TIMEOUT must be a duration"))
	u.Expect(env.with("HDP_TIMEOUT=soon").hdp("run", "--timeout", "5s")).To(exit(1))
}

func TestAFailureIsShownOnceWithWhatToFix(t *testing.T) {
	u := newUser(t)
	got := u.serve(setup{fault: "local-time"}).run()
	u.Expect(got).To(exit(1, "caller     ", "request    GET http://", "more cases with this cause",
		`$.statusInfo.accountLockedAt: expected "20`, `$.statusInfo.accountLockedUntil: expected "20`,
		"--only RESPONSE-STATUS-INFO"))
	_, findings, _ := strings.Cut(got.Output, "\nFAILED ")
	u.Expect(strings.Count(findings, "$.passwordInfo.passwordExpiration")).To(Equal(1))
	u.Expect(got.Output).NotTo(MatchRegexp(`\.go\b|\x1b`))
}

func TestAFixtureWithoutACaseIsNotGreen(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	s.account("locked.admin").Login, s.account("locked.viewer").Login = nil, nil
	s.describe()
	u.Expect(s.run()).
		To(exit(3, "AUTHN-LOCKED: the fixture has no test case for it; add a login for an active account"))
	u.Expect(s.run("--allow-untested")).To(exit(0, "Verdict: partial"))
	u.Expect(s.run("--allow-untested", "--only", "AUTHN-LOCKED")).To(exit(3))
	for i := range s.fixture.Accounts {
		s.fixture.Accounts[i].Login = nil
	}
	s.describe()
	u.Expect(s.run("--allow-untested")).To(exit(3, "no login that may read"))
}

func TestAFilterDoesNotTurnAnUnjudgedResponseIntoAPass(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "inactive-hidden"})
	u.Expect(s.run("--only", "RESPONSE-STATUS-INFO")).To(exit(3, "because they break RESPONSE-STATUS"))
}

func TestURLFormsAndPorts(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		http.StripPrefix("/hdp", next).ServeHTTP(w, r)
	}})
	for flags, code := range map[string]int{
		"HTTP://hdp.test/hdp/":                                0,
		"http://[::1]/hdp/api/admin/users/3?details=true":     0,
		"http://hdp.test:8080/hdp --server-access-port 8080":  0,
		"http://hdp.test/hdp --server-access-port 8080":       1,
		"http://hdp.test:80/hdp --deployment load-balancer":   0,
		"http://hdp.test:8080/hdp --deployment load-balancer": 1,
	} {
		u.Expect(s.run(strings.Fields("--only PORT-* --connect-to "+s.address()+" --target "+flags)...)).
			To(exit(code), flags)
	}
	for _, host := range []string{"hdp.test", "hdp.test:80", "[::1]", "[::1]:80"} {
		u.Expect(s.count(func(r *http.Request) bool { return r.Host == host })).NotTo(BeZero(), host)
	}
}

func TestClientCertificates(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	guarded := httptest.NewUnstartedServer(s.inner)
	guarded.Config.ErrorLog = log.New(io.Discard, "", 0)
	guarded.TLS = &tls.Config{ //nolint:gosec // under TLS 1.3 the alert races with a connection reset
		Certificates: []tls.Certificate{*u.certificate("ca")}, ClientAuth: tls.RequireAnyClientCert,
		MaxVersion: tls.VersionTLS12,
	}
	guarded.StartTLS()
	defer guarded.Close()
	u.certificate("me")
	u.Expect(s.run("--target", guarded.URL, "--ca-file", "ca.pem")).To(exit(3, "--client-cert"))
	u.Expect(s.run("--target", guarded.URL, "--ca-file", "ca.pem", "--client-cert", "me.pem", "--client-key",
		"me.key")).To(exit(0))
}

func TestOnATerminal(t *testing.T) {
	u := newUser(t).with("TERM=xterm")
	script := u.need("script")
	u.Expect(u.start(script, "-qec", "hdp-conformance run --reference", "/dev/null").wait()).
		To(exit(0, "\x1b[32mconformant"))
	u.Expect(u.with("NO_COLOR=1").start(script, "-qec", "hdp-conformance run --reference", "/dev/null").wait().Output).
		NotTo(ContainSubstring("\x1b"))

	s := u.serve(setup{fixture: freshInstall()})
	u.write("type.sh",
		`until grep -q Password log; do sleep 0.1; done; sleep 0.5; echo '`+adminPassword+`'; until grep -q `+
			`Verdict log; do sleep 0.1; done`)
	u.write("log", "")
	prompted := u.shell("sh type.sh | script -qefc 'hdp-conformance run --allow-untested --user d2cadmin --target " +
		s.URL + "' log")
	u.Expect(prompted).To(exit(0, "Password for --user: ", "partial"))
	u.Expect(prompted.Output).NotTo(ContainSubstring(adminPassword))
}
