package dataset_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"sync"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func vendorError(status, code int) testbed.Front {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(status)
		_, _ = fmt.Fprintf(w, `{"error":{"code":%d,"message":{"lang":"en-US","value":"No."}}}`, code)
	}
}

func removePrefix(t *testing.T, s *testbed.Site, front testbed.Front, prefix string) (said string, err error) {
	t.Helper()
	var out strings.Builder
	err = suites.CleanUpPrefix(t.Context(), suites.Settings(s.AsUser(t, front)), prefix, false, &out)
	return out.String(), err
}

func TestOnlyAWholePrefixIsAccepted(t *testing.T) {
	s := testbed.New(t, "")
	for _, prefix := range []string{
		"", "hdpc-", "hdpc-abcd2345", "hdpc-abcd2345-*", "hdpc-abcd2345-a", "HDPC-ABCD2345-", "hdpc-abcd2341-", "admin",
	} {
		NewWithT(t).Expect(removePrefix(t, s, nil, prefix)).Error().To(MatchError(HavePrefix("--prefix must be")))
	}
}

func TestAPrefixRemovesItsOwnRunAlone(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	other := keep(t, s)
	before, prefix := s.Content(t.Context()), keep(t, s)
	s.Do(t.Context(), http.MethodPost, "roles", `{"name":"copy of `+prefix+`Staff","tenantId":1}`)
	said, err := removePrefix(t, s, nil, prefix)
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(said).To(MatchRegexp(`lists \d+ objects named ` + other + `.* --prefix ` + other))
	copied := regexp.MustCompile(`,\{"id":\d+,"name":"copy of [^}]*\}`)
	g.Expect(s.Content(t.Context())).To(MatchRegexp(copied.String()))
	g.Expect(copied.ReplaceAllString(s.Content(t.Context()), "")).To(Equal(before))

	var log strings.Builder
	settings := suites.Settings(s.AsUser(t, nil))
	settings.Provision, settings.Only, settings.Log = true, []string{"ERROR-CODE"}, &log
	g.Expect(suites.Doctor(t.Context(), settings, io.Discard)).To(Succeed())
	g.Expect(suites.Run(t.Context(), settings).ExitCode).To(BeZero())
	g.Expect(strings.Count(log.String(), "--prefix "+other)).To(Equal(2))
}

func TestAPrefixIsNotCalledGoneOnAStaleList(t *testing.T) {
	s, stale := testbed.New(t, ""), map[string]string{}
	for _, kind := range []string{"users", "roles", "tenants"} {
		stale[kind] = s.Do(t.Context(), http.MethodGet, kind, "")
	}
	front := testbed.When(`^GET /api/admin/\w+[? ]`, -1, func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		_, _ = io.WriteString(w, stale[path.Base(r.URL.Path)])
	})
	said, err := removePrefix(t, s, front, keep(t, s))
	NewWithT(t).Expect(err).To(HaveOccurred())
	NewWithT(t).Expect(said).To(ContainSubstring("nothing proves that there are no more"))
}

func TestALoginNameIsNotTakenForTheAccounts(t *testing.T) {
	s := testbed.New(t, "")
	before := s.Content(t.Context())
	front := testbed.Editing(strings.Clone, testbed.Replacing(`"authUserName":"[^"]*"`, `"authUserName":"uid-50"`))
	NewWithT(t).Expect(removePrefix(t, s, front, keep(t, s))).To(ContainSubstring("removed user"))
	NewWithT(t).Expect(s.Content(t.Context())).To(Equal(before))
}

func TestWhatCannotBeDeletedIsMadeHarmless(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	prefix := keep(t, s)
	var mu sync.Mutex
	var deactivated []string
	refuseDeletes := testbed.When("^DELETE .*users", -1, testbed.Status(http.StatusInternalServerError))
	said, err := removePrefix(t, s, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method == http.MethodPut && path.Base(r.URL.Path) == "statusinfo" {
			name := s.Do(r.Context(), http.MethodGet, "users/"+path.Base(path.Dir(r.URL.Path))+"/authinfo", "")
			mu.Lock()
			deactivated = append(deactivated, strings.ToLower(name))
			mu.Unlock()
		}
		refuseDeletes(w, r, next)
	}, prefix)
	g.Expect(err).To(HaveOccurred())
	g.Expect(deactivated[:10]).To(HaveEach(ContainSubstring("admin")), "two administrators are inactive anyway")
	g.Expect(strings.Count(said, "it is inactive and has no rights")).To(Equal(len(s.Fixture.Accounts)))
	accounts := regexp.MustCompile(`"userName":"(?:`+prefix+
		`|043).*?"status":(\d).*?"permissions":\{"roles":\[(\d+)[^}]*\}`).
		FindAllStringSubmatch(s.Content(t.Context()), -1)
	g.Expect(accounts).To(HaveLen(len(s.Fixture.Accounts)))
	for _, account := range accounts {
		g.Expect(account[1]).To(Equal("0"))
		g.Expect(account[0]).NotTo(ContainSubstring(`"permissions":[`))
		g.Expect(s.Do(t.Context(), http.MethodGet, "roles/"+account[2], "")).To(MatchRegexp(`"permissions":\[\]`))
	}
}

// withStatus gives an error code of the other admin operations another status.
func withStatus(code string, status int) testbed.Front {
	return testbed.When(`roles|tenants|users/\d+/`, -1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			recorded := httptest.NewRecorder()
			next.ServeHTTP(recorded, r)
			if strings.Contains(recorded.Body.String(), code) {
				recorded.Code = status
			}
			w.WriteHeader(recorded.Code)
			_, _ = recorded.Body.WriteTo(w)
		})
}

func TestServersWithRulesOfTheirOwnAreLeftAsTheyWere(t *testing.T) {
	var s *testbed.Site
	onlyUnadministered := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		administered := s.Do(r.Context(), http.MethodGet, "users/101/tenantsadministered", "")
		if regexp.MustCompile(`\b` + path.Base(r.URL.Path) + `\b`).MatchString(administered) {
			w.WriteHeader(http.StatusConflict)
		} else {
			next.ServeHTTP(w, r)
		}
	}
	for name, c := range map[string]struct {
		front testbed.Front
		text  string
	}{
		"no such role is a 500":  {withStatus("222207924", 500), ""},
		"no such user is a 200":  {withStatus("222207916", 200), ""},
		"an administered tenant": {testbed.When("^DELETE .*tenants", -1, onlyUnadministered), ""},
		"a missing permission is a 401": {
			testbed.When("^POST .*roles .*A.Writers", -1, vendorError(401, 222208103)), "for a missing permission",
		},
		"errors that a retry cures": {
			testbed.When("^POST .*roles .*Owners", 2, testbed.Status(500)), "that went away on a retry: 2. POST",
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := NewWithT(t)
			s = testbed.New(t, "")
			before := s.Content(t.Context())
			result := testbed.Provision(t, s, c.front, "AUTHZ-SELF")
			g.Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
			g.Expect(testbed.Said(result)).To(ContainSubstring(c.text))
			g.Expect(s.Content(t.Context())).To(Equal(before))
		})
	}
}

func TestAPermissionThatALeftRoleMustKeepIsNamed(t *testing.T) {
	for _, mustKeepOne := range []bool{false, true} {
		s, refused := testbed.New(t, ""), `^DELETE .*(users|roles)`
		if mustKeepOne {
			refused += `|^PUT \S*/roles/.*"permissions":\[\]`
		}
		prefix := keep(t, s)
		s.Do(t.Context(), http.MethodPost, "roles", `{"name":"`+prefix+`change.plain","tenantId":1,"permissions":[11]}`)
		said, _ := removePrefix(t, s, testbed.When(refused, -1,
			testbed.Status(http.StatusBadRequest)), prefix)
		ending := ""
		if mustKeepOne {
			ending = ` but MgmtAPI \(11\)`
		}
		g := NewWithT(t)
		g.Expect(said).To(MatchRegexp(`change\.plain \(id \d+\).*; it grants no rights` + ending + "\n"))
		g.Expect(said).To(MatchRegexp(`admin\.role .*; it is inactive and has no rights` + ending + "\n"))
		id := regexp.MustCompile(`change\.plain \(id (\d+)`).FindStringSubmatch(said)[1]
		g.Expect(strings.Contains(s.Do(t.Context(), http.MethodGet, "roles/"+id, ""), "[11]")).To(Equal(mustKeepOne))
	}
}
