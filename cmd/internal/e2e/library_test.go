package e2e

import (
	"net/http"
	"sync"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func TestAHandlersPanicIsReportedWithoutItsSecret(t *testing.T) {
	u := newUser(t)
	f := fixtures.Standard()
	handler := http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		panic("no database for " + f.Accounts[0].Login.Password)
	})
	result := suites.Run(t.Context(), suites.Settings{Handler: handler, Fixture: f})
	u.Expect(result.Verdict).To(Equal(report.Inconclusive))
	u.Expect(result.Obstacles[0]).
		To(And(ContainSubstring("no database for [redacted]\n"), ContainSubstring("library_test.go")))
}

// The other provisioning tests use the binary, which has no race detector.
func TestRunsInOneProcessTakeTurns(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fixture: freshInstall(), fault: "refusals-are-401"})
	before := s.content()
	verdicts := make([]report.Verdict, 3)
	var runs sync.WaitGroup
	for i := range verdicts {
		runs.Go(func() {
			verdicts[i] = suites.Run(t.Context(), suites.Settings{
				Target: s.URL, User: "d2cadmin", Password: adminPassword, Provision: i > 0,
				JournalDir: u.path("journals"),
			}).Verdict
		})
	}
	runs.Wait()
	u.Expect(verdicts).To(Equal([]report.Verdict{report.Inconclusive, report.Conformant, report.Conformant}))
	u.Expect(s.content()).To(Equal(before))
}
