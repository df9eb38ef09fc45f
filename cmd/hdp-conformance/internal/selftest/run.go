package selftest

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// route is the flag by which a run gets its test data.
type route string

const (
	byFixture   route = "--fixture"
	provisioned route = "--provision"
)

// run is a result, with the content of a legal server before and after.
type run struct {
	*report.Result
	before, after string
}

// summary is the part of a result that does not depend on the number of requests.
type summary struct {
	ExitCode int
	Statuses map[string]report.Status
	Causes   []string
}

func summarize(result *report.Result) summary {
	s := summary{ExitCode: result.ExitCode, Statuses: map[string]report.Status{}}
	for _, q := range result.Requirements {
		s.Statuses[q.ID] = q.Status
	}
	for _, cause := range result.Causes {
		s.Causes = append(s.Causes, cause.Summary)
	}
	return s
}

// runBy runs every spec against a new server on a loopback socket.
func (d trial) runBy(ctx context.Context, route route, adjust ...func(*suites.Settings)) (done run, err error) {
	fixture := fixtures.Standard()
	admin := fixture.Accounts[0]
	settings := suites.Settings{
		Target: cmp.Or(d.URL, "http://hdp.test"), Fixture: fixture, ServerAccessPort: d.ServerAccessPort,
	}
	if d.LoadBalancer {
		settings.Deployment = suites.LoadBalancer
	}
	if route == provisioned {
		journals, err := os.MkdirTemp("", "hdp-selftest-")
		if err != nil {
			return done, err
		}
		defer os.RemoveAll(journals)
		settings.Fixture, settings.User, settings.Password = nil, admin.UserName, admin.Login.Password
		settings.Provision, settings.JournalDir = true, journals
		fixture = withOnly(admin, fixture)
		if !d.legal {
			settings.Settle = 100 * time.Millisecond // it would be waited for in full
		}
	}
	var certificate *tls.Certificate
	settings.Insecure = strings.HasPrefix(d.URL, "https")
	if settings.Insecure {
		certificate, _, err = reference.NewCertificate()
		if err != nil {
			return done, err
		}
	}
	server := d.Handler(fixture)
	listener, err := reference.Listen(ctx, "127.0.0.1:0", server, certificate)
	if err != nil {
		return done, err
	}
	defer listener.Close()
	settings.ConnectTo = listener.Address
	for _, change := range adjust {
		change(&settings)
	}
	if !d.legal {
		return run{Result: suites.Run(ctx, settings)}, ctx.Err()
	}
	done.before = contentOf(ctx, server, settings.Target, admin)
	done.Result = suites.Run(ctx, settings)
	done.after = contentOf(ctx, server, settings.Target, admin)
	return done, ctx.Err()
}

// withOnly returns what a new server holds: the system tenant, one administrator and its roles.
func withOnly(admin fixtures.Account, f *fixtures.Fixture) *fixtures.Fixture {
	return &fixtures.Fixture{
		Tenants: f.Tenants[:1], Accounts: []fixtures.Account{admin},
		Roles: slices.DeleteFunc(f.Roles,
			func(r fixtures.Role) bool { return !slices.Contains(admin.Permissions.Roles, r.ID) }),
	}
}

// contentOf returns a server's three lists, and the tenants that its administrator has access to.
func contentOf(ctx context.Context, server http.Handler, target string, admin fixtures.Account) string {
	var content strings.Builder
	base, _ := url.Parse(target) // the catalogue's URLs are valid
	for _, path := range []string{"users", "roles", "tenants", fmt.Sprintf("users/%d/tenantsadministered", admin.ID)} {
		get := func() *httptest.ResponseRecorder {
			request := httptest.NewRequestWithContext(ctx, http.MethodGet, base.Path+"/api/admin/"+path, nil)
			request.SetBasicAuth(admin.UserName, admin.Login.Password)
			response := httptest.NewRecorder()
			server.ServeHTTP(response, request)
			return response
		}
		response := get()
		if response.Code != http.StatusOK { // two variants throttle or fail a request now and then
			response = get()
		}
		content.Write(response.Body.Bytes())
	}
	return content.String()
}
