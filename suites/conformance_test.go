package suites_test

import (
	"fmt"
	"io"
	"log"
	"testing"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

// TestConformance judges the server that the HDP_ variables name, or else the reference.
// It is this package's only test, so that `go test ./suites` is a verdict and nothing else.
func TestConformance(t *testing.T) {
	log.SetOutput(io.Discard) // net/http logs stray bytes from a server, unredacted
	var settings suites.Settings
	err := settings.ReadEnv()
	if err == nil && settings.Target == "" {
		fmt.Fprintln(t.Output(), "HDP_TARGET is not set, so this judges the in-process reference server and no other.")
		err = settings.UseReference(reference.New)
	}
	if err != nil {
		t.Fatal(suites.Refuse(settings, err).Errors)
	}
	suites.Test(t, settings)
}
