package run_test

import (
	"path/filepath"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Commit 24d4d10 wrote each file for the fault of its name. On the simulated clock, none has expired.
func TestWaiversOfAnEarlierReleaseStillPassTheirServer(t *testing.T) {
	g := NewWithT(t)
	released, err := fixtures.Load("../../../../fixtures/testdata/standard-v5.yaml")
	g.Expect(err).NotTo(HaveOccurred())
	files, err := filepath.Glob("testdata/waivers-v5/*.yaml")
	g.Expect(files, err).NotTo(BeEmpty())
	for _, file := range files {
		fault, found := reference.Find(strings.TrimSuffix(filepath.Base(file), ".yaml"))
		g.Expect(found).To(BeTrue(), file)
		server := testbed.Paced(1, fault.Handler(released))
		settings := config.Settings{Handler: server, ServerAccessPort: 8080, Fixture: released, WaiversFile: file}
		result := testbed.Simulate(t, settings)
		g.Expect(result.Verdict).To(Equal(report.Partial), "%s\n%s", file, testbed.Said(result))
	}
}
