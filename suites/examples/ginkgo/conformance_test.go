// This example adds the specs to a vendor's own Ginkgo suite. Copy it into your
// module, and put your server where the reference stands.
package ginkgo_test

import (
	"net/http/httptest"
	"testing"

	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

func TestMyServer(t *testing.T) {
	fixture := fixtures.Standard()
	var server *httptest.Server

	BeforeSuite(func() {
		server = httptest.NewServer(reference.New(fixture))
		DeferCleanup(server.Close)
	})

	It("has specs of its own", Label("mine"), func() {
		Expect(server.URL).To(HavePrefix("http://127.0.0.1:"))
	})

	suites.Register(func() suites.Settings {
		return suites.Settings{Target: server.URL, Fixture: fixture}
	})

	RegisterFailHandler(Fail)
	RunSpecs(t, "My server")
}
