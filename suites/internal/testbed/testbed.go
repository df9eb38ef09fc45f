// Package testbed has helpers for the suite's own tests: a reference server, and middleware that disturbs its traffic.
package testbed

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Site is a server with the standard fixture.
type Site struct {
	Fixture *fixtures.Fixture
	// Inner is the reference server, with the fault or legal variant that was passed to New. No Front stands before it.
	Inner http.Handler
}

// New returns a Site whose server has the named fault or legal variant. With "", the server is the plain reference.
func New(t testing.TB, fault string) *Site {
	t.Helper()
	deviation, found := reference.Find(fault)
	if !found && fault != "" {
		t.Fatal("there is no fault " + fault)
	}
	f := fixtures.Standard()
	return &Site{Fixture: f, Inner: deviation.Handler(f)}
}

// WithFixture returns the settings for a run with --fixture against this site. The parameter `front` is middleware to
// put before the server, or nil for none.
func (s *Site) WithFixture(front Front) config.Settings {
	settings := config.Settings{Handler: s.Inner, Fixture: s.Fixture}
	if front != nil {
		settings.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { front(w, r, s.Inner) })
	}
	return settings
}

// AsUser returns the settings for a run with --user against this site. It logs in as the fixture's first account.
func (s *Site) AsUser(t testing.TB, front Front) config.Settings {
	admin := s.Fixture.Accounts[0]
	return config.Settings{
		Handler: s.WithFixture(front).Handler, User: admin.UserName, Password: admin.Login.Password,
		JournalDir: t.TempDir(), Settle: 300 * time.Millisecond,
	}
}

// Do sends a request directly to the server as the fixture's first account, bypassing any Front. The path is relative
// to /api/admin/, such as "users". It returns the response body.
func (s *Site) Do(ctx context.Context, method, path, body string) string {
	request := httptest.NewRequestWithContext(ctx, method, "/api/admin/"+path, strings.NewReader(body))
	request.SetBasicAuth(s.Fixture.Accounts[0].UserName, s.Fixture.Accounts[0].Login.Password)
	response := httptest.NewRecorder()
	s.Inner.ServeHTTP(response, request)
	return response.Body.String()
}

// Content returns the server's lists of accounts, roles and tenants as one text, so that a test can see whether
// anything changed.
func (s *Site) Content(ctx context.Context) string {
	return s.Do(ctx, http.MethodGet, "users", "") + s.Do(ctx, http.MethodGet, "roles", "") +
		s.Do(ctx, http.MethodGet, "tenants", "")
}

// Said returns the notices and the console output of a result, as a user would see them.
func Said(result *report.Result) string {
	var console strings.Builder
	_ = result.WriteConsole(&console, false) // Writing to a strings.Builder cannot fail.
	return strings.Join(result.Notices, "\n") + "\n" + console.String()
}
