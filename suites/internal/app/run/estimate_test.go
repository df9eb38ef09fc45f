package run_test

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/run"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func TestTheStandardRunTakesAboutTheExpectedRequests(t *testing.T) {
	for _, only := range [][]string{nil, {"RESPONSE-*"}, {"AUTHZ-*"}} {
		g, settings := NewWithT(t), testbed.New(t, "").WithFixture(nil)
		settings.Only = only
		cfg, err := config.Load(settings)
		g.Expect(err).NotTo(HaveOccurred())
		settings.Handler = testbed.Paced(
			1,
			settings.Handler,
		) // the order of the responses decides how many are repeated
		sent := testbed.Simulate(t, settings).Requests
		g.Expect(sent).To(BeNumerically("<=", 1000))
		g.Expect(run.ExpectedRequests(cfg, model.New(cfg.Fixture, time.Now()))).
			To(BeNumerically("~", sent, sent/8), "%v", only)
	}
}
