package e2e

import (
	"encoding/base64"
	"encoding/json"
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func TestARunIsHarmless(t *testing.T) {
	u := smokeTest(t)
	s := u.serve(setup{fault: "session-cookie"})
	u.Expect(s.run()).To(exit(0))
	u.Expect(s.run()).To(exit(0), "no account was locked")
	u.Expect(s.count(writes)).To(BeZero())
	withCookies := s.seen(func(r *http.Request) bool { return r.Header.Get("Cookie") != "" })
	u.Expect(withCookies).To(HaveEach(HaveField("Header", And(
		HaveKeyWithValue("Cookie", ConsistOf("JSESSIONID=5F1D0C9A77E24B38")), HaveKey("Authorization")))))
	u.Expect(s.count(func(r *http.Request) bool { return strings.Contains(strings.ToLower(r.URL.Path), "expire") })).
		To(BeZero())
	u.Expect(s.count(by("must.reset"))).To(BeZero())
	u.Expect(s.count(by("locked.admin"))).To(Equal(2), "once in each run")
	expectNoLockoutRisk(s)
}

// expectNoLockoutRisk holds for all runs against a site together.
func expectNoLockoutRisk(s *site) {
	wrongOnes := 0
	for _, account := range s.fixture.Accounts {
		lastWasWrong, different := false, map[string]bool{}
		for _, r := range s.seen(by(account.UserName)) {
			_, password, _ := r.BasicAuth()
			wrong := password != account.Login.Password
			s.user.Expect(wrong && (lastWasWrong || !account.Login.Disposable)).To(BeFalse(), account.UserName)
			lastWasWrong = wrong
			if wrong {
				different[password] = true
			}
		}
		s.user.Expect(lastWasWrong).To(BeFalse(), account.UserName)
		s.user.Expect(len(different)).To(BeNumerically("<=", 2), account.UserName)
		wrongOnes += len(different)
	}
	s.user.Expect(wrongOnes).NotTo(BeZero())
}

func TestAWrongPasswordIsNotRetriedWithoutAGoodLogin(t *testing.T) {
	u := newUser(t)
	var failures atomic.Int64
	s := u.serve(setup{front: rewriting(func(r *http.Request, response *httptest.ResponseRecorder, body string) string {
		if response.Code == http.StatusUnauthorized && by("viewer.role")(r) && failures.Add(1) <= 4 {
			response.Code = http.StatusGatewayTimeout // after the server has counted it
		}
		return body
	})})
	u.Expect(s.run("--only", "AUTHN-WRONG-PASSWORD")).To(exit(0))
	expectNoLockoutRisk(s)
}

func TestSkippingWrongPasswordsSendsNone(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.Expect(s.run("--skip", "AUTHN-WRONG-PASSWORD")).To(exit(0, "partial"))
	for _, r := range s.seen(by("admin.explicit")) {
		_, password, _ := r.BasicAuth()
		u.Expect(password).To(Equal(s.account("admin.explicit").Login.Password))
	}
}

func TestARejectedLoginIsSentOnce(t *testing.T) {
	for _, variant := range []string{"", "one-endpoint-only", "refusals-are-401", "bad-logins-are-403"} {
		for _, name := range []string{"admin.role", "viewer.role", "plain.system"} {
			t.Run(variant+"/"+name, func(t *testing.T) {
				u := newUser(t)
				s := u.serve(setup{fault: variant})
				s.account(name).Login.Password = "Stale#Pass12"
				s.describe()
				u.Expect(s.run("--allow-untested")).To(exit(3, "the login "+name+" of account", "was rejected"))
				u.Expect(s.count(by(name))).To(Equal(1))
			})
		}
	}
}

func TestARefusalProvesNothingUnlessTheLoginIsKnownToWork(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "refusals-are-401",
		front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			if strings.HasPrefix(r.URL.Path, "/api/mgmt") {
				http.NotFound(w, r)
			} else {
				next.ServeHTTP(w, r)
			}
		}})
	u.Expect(s.run("--json", "r.json")).To(exit(3, "cannot be verified"))
	u.Expect(requirement(u.report(), "AUTHZ-UNPRIVILEGED")).
		To(And(HaveField("Status", report.Untested), HaveField("Cases", 0)))
}

func TestALoginThatStopsWorkingIsRetired(t *testing.T) {
	u := newUser(t)
	rejecting := after(3, always(http.StatusUnauthorized, ""))
	s := u.serve(setup{front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if by("member.orga")(r) {
			rejecting(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}})
	u.Expect(s.run("--concurrency", "1")).To(exit(3, "worked at first and was then rejected"))
	u.Expect(s.count(by("member.orga"))).To(Equal(5), "three that worked, one that did not, and one to be sure")
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	u := newUser(t)
	elsewhere := u.serve(setup{})
	s := u.serve(setup{front: func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		w.Header().Set("Location", elsewhere.URL+r.URL.RequestURI())
		w.WriteHeader(http.StatusTemporaryRedirect)
	}})
	u.Expect(s.run()).To(exit(1, "FAILED PORT-SERVER-ACCESS", "Use --target "+elsewhere.URL, "1 failed, 52 untested"))
	u.Expect(elsewhere.count(anyRequest)).To(BeZero())
	u.Expect(s.seen(anyRequest)).To(HaveEach(HaveField("Header", Not(HaveKey("Authorization")))))
}

func TestProxyVariablesAreHonoured(t *testing.T) {
	u := newUser(t)
	proxy := u.serve(setup{fault: "self-always-allowed",
		front: rewriting(func(r *http.Request, response *httptest.ResponseRecorder, body string) string {
			response.Header().Set("Via", r.Header.Get("Proxy-Authorization")+" pr0xy-secret")
			return body
		})})
	got := u.with("HTTP_PROXY=http://gate:pr0xy-secret@" +
		proxy.address()).hdp(proxy.args("run", "--target", "http://hdp.test", "--json", "r.json")...)
	u.Expect(got).To(exit(1, "notice: The target is plain http and not on loopback"))
	u.Expect(proxy.seen(anyRequest)).To(HaveEach(HaveField("RequestURI", HavePrefix("http://hdp.test"))))
	u.Expect(u.read("r.json")).To(ContainSubstring("Via: Basic [redacted] [redacted]"))
}

func TestConcurrencyIsKeptAndConnectionsAreReused(t *testing.T) {
	u := newUser(t)
	var underWay atomic.Int64
	var reached, exceeded atomic.Bool
	s := u.serve(setup{front: rewriting(func(_ *http.Request, _ *httptest.ResponseRecorder, body string) string {
		now := underWay.Add(1)
		defer underWay.Add(-1)
		reached.CompareAndSwap(false, now == 3)
		exceeded.CompareAndSwap(false, now > 3)
		time.Sleep(time.Millisecond)
		return body
	})})
	u.Expect(s.run("--concurrency", "3", "--skip", "AUTHN-WRONG-PASSWORD")).To(exit(0))
	u.Expect([]bool{reached.Load(), exceeded.Load()}).To(Equal([]bool{true, false}))
	connections := map[string]bool{}
	for _, r := range s.seen(anyRequest) {
		connections[r.RemoteAddr] = true
	}
	u.Expect(len(connections)).To(BeNumerically("<", 10), "three, unless a busy machine makes Go replace one")
}

// A lower bound on the time holds on any machine.
func TestTheRateIsKeptAndALongRunShowsProgress(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	began := time.Now()
	u.Expect(s.run("--rate", "10", "--only", "ERROR-BAD-ID")).To(exit(0, "progress: "))
	u.Expect(time.Since(began)).To(BeNumerically(">=", time.Duration(s.count(anyRequest)-1)*100*time.Millisecond))
}

func TestSecretsReachNoOutput(t *testing.T) {
	u := newUser(t)
	const hostile = `<img src=x onerror=alert(1)>` + "\x1b[2J\n::error::x\n``` | @all ]]> {{red}} [[ATTACHMENT|/x]]"
	s := u.serve(setup{fault: "password-in-body",
		front: rewriting(func(r *http.Request, response *httptest.ResponseRecorder, body string) string {
			_, password, _ := r.BasicAuth()
			response.Header().Set("Set-Cookie", "lb=c00kie-secret")
			response.Header().Set("X-Echo", r.Header.Get("X-Gate")+" "+r.Header.Get("Authorization"))
			echo, _ := json.Marshal(strings.Join([]string{
				hostile, "c00kie-secret", r.Header.Get("X-Gate"), url.QueryEscape(password),
				base64.StdEncoding.EncodeToString([]byte("x" + password)),
			}, " "))
			return strings.NewReplacer(`"userName":`, `"userName":`+string(echo)+`,"was":`, `"value":`,
				`"value":`+string(echo)+`,"was":`).Replace(body)
		})})
	binary := s.run(append(allReports(), "--header", "X-Gate: header-secret")...)
	u.Expect(binary).To(exit(1, "FAILED RESPONSE-NO-PASSWORD", "the suite's own security rule"))
	goTest := u.with("HDP_TARGET="+s.URL, "HDP_FIXTURE="+s.file, "HDP_HEADER=X-Gate: header-secret").goIn(checkout,
		"test", "./suites", "-v", "-ginkgo.vv", "-ginkgo.no-color",
		"-ginkgo.json-report", u.path("ginkgo.json"), "-ginkgo.junit-report", u.path("ginkgo.xml"))
	u.Expect(goTest).To(exit(1, "RESPONSE-NO-PASSWORD failed"))

	secrets := []string{"c00kie-secret", "header-secret", "\x1b", "\n::error"}
	for _, r := range s.seen(func(r *http.Request) bool { return r.Header.Get("Authorization") != "" }) {
		name, password, _ := r.BasicAuth()
		nobodys := []string{"not-a-real-one", "Unrelated#12", name} // the suite invents these wrong passwords
		if len(password) > 10 && !slices.Contains(nobodys, password) {
			secrets = append(secrets, password[2:10], url.QueryEscape(password),
				base64.StdEncoding.EncodeToString([]byte(name+":"+password)),
				base64.RawStdEncoding.EncodeToString([]byte("x" + password))[2:14])
		}
	}
	secrets = slices.Compact(slices.Sorted(slices.Values(append(secrets, s.account("must.reset").Login.Password))))
	outputs := map[string]string{"console": binary.Output, "go test": goTest.Output}
	for _, name := range []string{"r.json", "r.xml", "r.html", "r.md", "ginkgo.json", "ginkgo.xml"} {
		outputs[name] = html.UnescapeString(u.read(name))
	}
	for name, output := range outputs {
		u.Expect(output).To(ContainSubstring("[redacted]"), name)
		for _, secret := range secrets {
			u.Expect(strings.Contains(output, secret)).To(BeFalse(), "%s holds %q", name, secret)
		}
	}
	u.Expect(u.read("r.html") + u.read("r.xml")).NotTo(ContainSubstring("<img"))
	u.Expect(u.read("r.xml")).NotTo(ContainSubstring("[[ATTACHMENT"))
	u.Expect(u.read("r.md")).To(MatchRegexp("(?m)^  - ```` .*<img.* ````$"))
}

func TestAPasswordThatIsAlsoTheNameIsNeitherALeakNorPrinted(t *testing.T) {
	u := newUser(t).with("HDP_PASSWORD=d2cadmin")
	f := freshInstall()
	f.Accounts[0].Login.Password = "d2cadmin"
	s := u.serve(setup{fixture: f, fault: "text-plain"})
	got := u.hdp("run", "--target", s.URL, "--user", "d2cadmin", "--json", "r.json")
	u.Expect(got).To(exit(3, "passed         RESPONSE-NO-PASSWORD", "WARNED RESPONSE-MEDIA-TYPE"))
	u.Expect(got.Output + u.read("r.json")).NotTo(ContainSubstring("d2cadmin"))
}
