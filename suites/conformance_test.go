package suites_test

import (
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"testing"

	_ "github.com/onsi/ginkgo/v2" // without this import here, the ginkgo command ignores -p and its filters

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

// TestConformance judges the server that the HDP_ variables name, or else the reference.
// It is this package's only test, so that `go test ./suites` is a verdict and nothing else.
func TestConformance(t *testing.T) {
	log.SetOutput(io.Discard) // net/http logs stray bytes from a server, unredacted
	var settings suites.Settings
	err := settings.ReadEnv()
	// go test starts in this folder, but whoever typed ./suites means paths from the one above.
	if _, missing := os.Stat(settings.FixtureFile); missing != nil || filepath.IsAbs(settings.FixtureFile) {
		t.Chdir("..")
	}
	if err == nil && settings.Target == "" {
		fmt.Fprintln(t.Output(), "HDP_TARGET is not set, so this judges the in-process reference server and no other.")
		err = settings.UseReference(reference.New)
	}
	if err != nil {
		_ = suites.Refuse(settings, err).WriteConsole(t.Output(), false)
		t.FailNow()
	}
	suites.Test(t, settings)
}
