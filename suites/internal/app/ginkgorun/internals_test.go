package ginkgorun

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/ginkgo/v2/extensions/globals"
	. "github.com/onsi/gomega"
)

// A go:linkname still builds after Ginkgo has renamed the variable or changed its type.
func TestGinkgoStillHasTheFlagSetThatWeLinkTo(t *testing.T) {
	g := NewWithT(t)
	dir, err := exec.CommandContext(t.Context(), "go", "list", "-f", "{{.Dir}}", "github.com/onsi/ginkgo/v2").Output()
	g.Expect(err).NotTo(HaveOccurred())
	source, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "core_dsl.go"))
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect(strings.Contains(string(source), "\nvar flagSet types.GinkgoFlagSet\n")).To(BeTrue(), "see flags.go")
	turn.Lock()
	defer turn.Unlock()
	g.Expect(ginkgoFlags.Lookup("ginkgo.label-filter")).NotTo(BeNil(), "the link leads to another variable")
}

func TestGinkgoStillHasItsInterruptHandlerWhereWeLook(t *testing.T) {
	turn.Lock()
	defer turn.Unlock()
	defer hideFlagsFromGinkgo()()
	defer globals.Reset()
	found := false
	ginkgo.ReportBeforeSuite(func(ctx ginkgo.SpecContext, _ ginkgo.Report) { found = interruptHandler(ctx) != nil })
	releasingSignals(func() { ginkgo.PreviewSpecs("") })
	NewWithT(t).Expect(found).To(BeTrue(), "see signals.go")
}
