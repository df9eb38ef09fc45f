// Package testbed is for the tests of the packages beside it: a reference server on loopback, behind a front.
package testbed

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Front stands between the client and the server.
type Front = func(w http.ResponseWriter, r *http.Request, next http.Handler)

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
	return &Site{f, deviation.Handler(f)}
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

// When gives the first n requests that match, as "METHOD PATH BODY", to another front. With -1 it gives it all.
func When(pattern string, n int64, then Front) Front {
	wanted := regexp.MustCompile(pattern)
	var seen atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		body, _ := io.ReadAll(r.Body) // a broken request matches nothing
		r.Body = io.NopCloser(bytes.NewReader(body))
		if wanted.MatchString(r.Method+" "+r.RequestURI+" "+string(body)) && (n < 0 || seen.Add(1) <= n) {
			then(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}

// Status responds in the server's place.
func Status(code int) Front {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(code) }
}

// Said is all that a user would read of a result.
func Said(result *report.Result) string {
	var console strings.Builder
	_ = result.WriteConsole(&console, false) // a builder does not fail
	return strings.Join(result.Notices, "\n") + "\n" + console.String()
}
