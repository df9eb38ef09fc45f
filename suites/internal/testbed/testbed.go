// Package testbed is for the tests of the packages beside it: a reference server on loopback, behind a front.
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
	// Inner is the server behind the front.
	Inner http.Handler
}

// New returns one with a fault or a variant, or with none for "".
func New(t testing.TB, fault string) *Site {
	t.Helper()
	deviation, found := reference.Find(fault)
	if !found && fault != "" {
		t.Fatal("there is no fault " + fault)
	}
	f := fixtures.Standard()
	return &Site{Fixture: f, Inner: deviation.Handler(f)}
}

// WithFixture returns the settings of a run with the fixture. The front may be nil.
func (s *Site) WithFixture(front Front) config.Settings {
	settings := config.Settings{Handler: s.Inner, Fixture: s.Fixture}
	if front != nil {
		settings.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { front(w, r, s.Inner) })
	}
	return settings
}

// AsUser returns the settings of a run with the first account's login.
func (s *Site) AsUser(t testing.TB, front Front) config.Settings {
	admin := s.Fixture.Accounts[0]
	return config.Settings{
		Handler: s.WithFixture(front).Handler, User: admin.UserName, Password: admin.Login.Password,
		JournalDir: t.TempDir(), Settle: 300 * time.Millisecond,
	}
}

// Do sends a request past the front as the first account, and returns the body.
func (s *Site) Do(ctx context.Context, method, path, body string) string {
	request := httptest.NewRequestWithContext(ctx, method, "/api/admin/"+path, strings.NewReader(body))
	request.SetBasicAuth(s.Fixture.Accounts[0].UserName, s.Fixture.Accounts[0].Login.Password)
	response := httptest.NewRecorder()
	s.Inner.ServeHTTP(response, request)
	return response.Body.String()
}

// Content is all that the server lists.
func (s *Site) Content(ctx context.Context) string {
	return s.Do(ctx, http.MethodGet, "users", "") + s.Do(ctx, http.MethodGet, "roles", "") +
		s.Do(ctx, http.MethodGet, "tenants", "")
}

// Said is all that a user would read of a result.
func Said(result *report.Result) string {
	var console strings.Builder
	_ = result.WriteConsole(&console, false) // a builder does not fail
	return strings.Join(result.Notices, "\n") + "\n" + console.String()
}
