package e2e

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
)

func redirectTo(location func(*http.Request) string) front {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		w.Header().Set("Location", location(r))
		w.WriteHeader(http.StatusFound)
	}
}

func TestDoctorAndRunGiveTheSameDiagnosis(t *testing.T) {
	target := func(url func(*site) string) func(*site) []string {
		return func(s *site) []string { return []string{"--target", url(s)} }
	}
	changing := func(change func(*site)) func(*site) []string {
		return func(s *site) []string {
			change(s)
			s.describe()
			return nil
		}
	}
	for name, c := range map[string]struct {
		setup
		flags     func(*site) []string
		step, fix string
	}{
		"no such name": {
			flags: target(func(*site) string { return "http://no..name" }), step: "name", fix: "--connect-to",
		},
		"closed port": {
			flags: target(func(s *site) string { return "http://" + freeAddress(s.user) }), step: "connection",
			fix: "server is running",
		},
		"self-signed": {setup: setup{tls: true}, step: "TLS", fix: "--ca-file"},
		"wrong name": {setup: setup{tls: true}, step: "TLS", fix: "for another name", flags: func(s *site) []string {
			return []string{"--ca-file", "ca.pem", "--target", "https://other.test", "--connect-to", s.address()}
		}},
		"http on https": {
			setup: setup{tls: true}, flags: target(func(s *site) string { return "http://" + s.address() }),
			step: "TLS", fix: "with https://",
		},
		"https on http": {
			flags: target(func(s *site) string { return "https://" + s.address() }), step: "TLS", fix: "with http://",
		},
		"wrong base path": {
			flags: target(func(s *site) string { return s.URL + "/hdpui" }), step: "base path",
			fix: "Check the base path",
		},
		"sign-in page": {
			setup: setup{front: always(200, "<html><form>Sign in</form></html>")}, step: "base path",
			fix: "a sign-in page",
		},
		"redirect loop": {
			setup: setup{front: redirectTo(func(r *http.Request) string { return r.URL.Path })}, step: "base path",
			fix: "redirect loop",
		},
		"single sign-on": {
			setup: setup{front: redirectTo(func(*http.Request) string { return "https://sso.test/login?ticket=x" })},
			step:  "base path", fix: "a redirect to https://sso.test/login",
		},
		"whitelist": {setup: setup{front: always(403, "")}, step: "logins", fix: "IP whitelist"},
		"rejected login": {
			flags: changing(func(s *site) { s.account("viewer.many").Login.Password = "Stale#Pass12" }), step: "logins",
			fix: "viewer.many",
		},
		"other ids": {step: "logins", fix: "add --ids-by-name, or give them with --ids FILE",
			flags: changing(func(s *site) {
				for i := range s.fixture.Accounts {
					s.fixture.Accounts[i].ID += 5000
				}
			})},
		"missing id exists": {step: "fixture", fix: "missingUserId 224 is an account", flags: changing(func(s *site) {
			s.fixture.MissingUserID = 224
			s.fixture.Accounts = lists.Filter(s.fixture.Accounts,
				func(a fixtures.Account) bool { return a.ID != 224 })
		})},
	} {
		t.Run(name, func(t *testing.T) {
			u := newUser(t)
			s := u.serve(c.setup)
			var flags []string
			if c.flags != nil {
				flags = c.flags(s)
			}
			diagnosis := u.hdp(s.args("doctor", flags...)...)
			u.Expect(diagnosis).To(exit(3, "FAILED "+c.step, c.fix))
			_, cause, _ := strings.Cut(diagnosis.Output, "hdp-conformance: ")
			run := s.run(flags...)
			u.Expect(run).To(exit(3, cause))
			u.Expect(run.Output).NotTo(ContainSubstring("WARNED"), "what answered is not judged as the endpoint")
		})
	}
}

func TestDoctorShowsSettingsAndPredictsTheRun(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.Expect(s.run()).To(exit(0))
	sent := s.count(anyRequest)
	got := u.with("HDP_TIMEOUT=7s").hdp(s.args("doctor", "--header", "X-Key: s3cret")...)
	u.Expect(got).To(exit(0, "7s (HDP_TIMEOUT)", "8 (default)", "X-Key: [redacted] (flag)", "ok     coverage"))
	predicted := regexp.MustCompile(`about (\d+) requests`).FindStringSubmatch(got.Output)[1]
	u.Expect(strconv.Atoi(predicted)).To(BeNumerically("~", sent, sent/30))
	s.account("inactive.admin").Login, s.account("inactive.viewer").Login = nil, nil
	s.describe()
	u.Expect(u.hdp(s.args("doctor")...)).To(exit(3, "FAILED coverage", "AUTHN-INACTIVE (MUST) needs a login"))
	u.Expect(u.hdp(s.args("doctor", "--allow-untested")...)).To(exit(0))
}

func TestDoctorTellsDriftFromAFault(t *testing.T) {
	u := newUser(t)
	u.Expect(u.hdp(u.serve(setup{fault: "name-lower-cased"}).args("doctor")...)).
		To(exit(0, "agrees with the server's other admin operations"))
	changed := u.serve(setup{})
	changed.account("007").StatusInfo = fixtures.StatusInfo{}
	changed.describe()
	u.Expect(u.hdp(changed.args("doctor")...)).
		To(exit(3, `statusInfo {"status":0,"accountLocked":false} in the fixture`))
	for _, variant := range []string{"", "one-endpoint-only"} {
		s := u.serve(setup{fault: variant})
		s.account("007").UserName = "008"
		s.describe()
		u.Expect(u.hdp(s.args("doctor")...)).
			To(exit(3, "FAILED fixture", "differs from the server", "account 224 has", "008"))
		u.Expect(s.run()).To(exit(1, "hdp-conformance doctor"))
	}
}
