// This example judges a vendor's own server from a plain go test. Copy it into
// your module, and put your server where the reference stands.
package gotest_test

import (
	"net/http/httptest"
	"testing"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

func TestHandler(t *testing.T) {
	fixture := fixtures.Standard()
	handler := reference.New(fixture) // your handler, loaded with the fixture's tenants, roles and accounts

	suites.Test(t, suites.Settings{Handler: handler, Fixture: fixture})
}

func TestURL(t *testing.T) {
	fixture := fixtures.Standard()
	server := httptest.NewServer(reference.New(fixture)) // or any server that holds the fixture
	defer server.Close()

	suites.Test(t, suites.Settings{Target: server.URL, Fixture: fixture, Strict: true})
}
