package e2e

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

const adminPassword = "Fresh#Inst4ll"

// freshInstall is a server with only its administrator.
func freshInstall() *fixtures.Fixture {
	return &fixtures.Fixture{
		Tenants: []fixtures.Tenant{{ID: 1, Name: "System"}},
		Roles:   []fixtures.Role{{ID: 1, Name: "System Administrator", TenantID: 1, Permissions: []int64{11, 12, 14}}},
		Accounts: []fixtures.Account{{
			ID: 1, UserName: "d2cadmin", TenantID: 1, StatusInfo: fixtures.StatusInfo{Status: 1},
			PasswordInfo: fixtures.PasswordInfo{PasswordStatus: 1},
			Permissions:  fixtures.Permissions{Roles: []int64{1}}, Login: &fixtures.Login{Password: adminPassword},
		}},
	}
}

// administer starts a command with the login of the fixture's first account.
func (s *site) administer(command string, flags ...string) process {
	admin := s.fixture.Accounts[0]
	return s.user.with("HDP_PASSWORD=" + admin.Login.Password).launch(append([]string{
		command, "--target", s.URL, "--user", admin.UserName,
	}, flags...)...)
}

func lacking(pattern string) front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if regexp.MustCompile(pattern).MatchString(r.URL.Path) {
			http.NotFound(w, r)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}

func TestOneLoginTestsWhatItCan(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.Expect(s.administer("run").wait()).
		To(exit(3, "passed         RESPONSE-LONG-NAME", "untested       AUTHZ-VIEW-USERS", "add `--provision`"))
	u.Expect(s.administer("run", "--allow-untested").wait()).To(exit(0, "Verdict: partial"))
	u.Expect(s.administer("doctor", "--provision").wait()).To(exit(0, "ok     coverage"))
	u.Expect(s.count(writes)).To(BeZero())
	u.write("password", "\ufeff"+s.fixture.Accounts[0].Login.Password+"\r\n")
	u.Expect(u.hdp("run", "--target", s.URL, "--user", "admin.role", "--password-file", "password",
		"--allow-untested")).To(exit(0))
}

func TestExpectedValuesNeverComeFromTheEndpoint(t *testing.T) {
	for fault, id := range map[string]string{
		"first-auth-user-only": "RESPONSE-AUTH-INFO", "last-tenant-only": "DETAILS-VALUES",
	} {
		t.Run(fault, func(t *testing.T) {
			u := newUser(t)
			u.Expect(u.serve(setup{fault: fault}).administer("run").wait()).To(exit(1, "FAILED "+id))
			bare := u.serve(setup{fault: fault, front: lacking(`/(authinfo|tenantsadministered|tenants|roles)$`)})
			u.Expect(bare.administer("run").wait()).
				To(exit(3, "untested       "+id, "passed         RESPONSE-PERMISSIONS"))
		})
	}
}

func TestOneLoginThatGetsNowhere(t *testing.T) {
	u := newUser(t)
	u.Expect(u.serve(setup{fault: "one-endpoint-only"}).administer("run").wait()).
		To(exit(3, "only the one endpoint", "hdp-conformance fixture"))
	s := u.serve(setup{})
	s.fixture.Accounts[0].Login.Password = "Stale#Pass12 "
	u.Expect(s.administer("run", "--provision").wait()).
		To(exit(3, "the login admin.role was rejected", "ends with white space"))
	u.Expect(s.count(by("admin.role"))).To(Equal(1))
	u.Expect(os.ReadDir(u.path("journals"))).To(BeEmpty())
}

func TestDiscoverMarksTheLoginsThatGiveAFullVerdict(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.Expect(s.administer("discover", "--output", "found.yaml").wait()).To(exit(0))
	u.Expect(s.administer("discover", "--output", "found.yaml").wait()).To(exit(2, "exists already"))
	found := u.read("found.yaml")
	for _, account := range s.fixture.Accounts {
		if account.Login != nil {
			u.Expect(found).NotTo(ContainSubstring(account.Login.Password))
			u = u.with(fmt.Sprintf("HDP_PASSWORD_%d=%s", account.ID, account.Login.Password))
		}
	}
	advice := regexp.MustCompile("  # Write it as `(login: .*)`.*\n(  - id: .*\n)")
	u.Expect(len(advice.FindAllString(found, -1))).To(BeNumerically("~", 5, 1))
	u.write("found.yaml", advice.ReplaceAllString(found, "$2    $1\n"))
	u.Expect(u.with("HDP_PASSWORD="+s.fixture.Accounts[0].Login.Password).hdp("run", "--target", s.URL, "--fixture",
		"found.yaml")).To(exit(0, "Verdict: conformant"))
}
