package e2e

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
)

// Each line of a file is a released command with its flags and their environment variables, or the released ids with
// their levels.
func TestEveryReleasedNameRemains(t *testing.T) {
	u := smokeTest(t)
	var released string
	for release := 1; release <= 5; release++ {
		text, err := os.ReadFile(fmt.Sprintf("testdata/names-v%d.txt", release))
		u.Expect(err).NotTo(HaveOccurred())
		released += string(text)
	}
	// A level may drop, since that fails no server that passed.
	released = strings.ReplaceAll(released, "DETAILS-EMPTY-LIST:MUST", "DETAILS-EMPTY-LIST:SHOULD")
	for line := range strings.Lines(released) {
		names := strings.Fields(line)
		got := outcome{}
		if names[0] == "ids" {
			for _, q := range suites.Requirements() {
				got.Output += fmt.Sprint(q.ID, ":", q.Level, " ")
			}
		} else {
			got = u.hdp(names[0], "--help")
		}
		u.Expect(got).To(exit(0))
		words := strings.FieldsFunc(got.Output, func(r rune) bool { return strings.ContainsRune(" \n=,", r) })
		u.Expect(words).To(ContainElements(names[1:]), names[0])
	}
}

func TestTheReleasedStandardFixturesStayGreen(t *testing.T) {
	u := newUser(t).with("V1_PASSWORD=Rele4sed#one")
	for _, path := range []string{
		"testdata/standard-v1.yaml", checkout + "/fixtures/testdata/standard-v2.yaml",
		checkout + "/fixtures/testdata/standard-v3.yaml", checkout + "/fixtures/testdata/standard-v4.yaml",
		checkout + "/fixtures/testdata/standard-v5.yaml",
	} {
		u.Expect(u.hdp("run", "--reference", "--strict", "--fixture", absolute(path))).
			To(exit(0, "Verdict: conformant"))
	}
}

// This test starts itself as the host.
func TestAHostStillDiesOfSIGTERM(t *testing.T) {
	if entry := os.Getenv("E2E_HOST"); entry != "" {
		f := fixtures.Standard()
		settings := suites.Settings{Handler: reference.New(f), Fixture: f, Only: []string{"ERROR-CODE"}}
		if entry == "Run" {
			suites.Run(t.Context(), settings)
		} else {
			suites.Test(t, settings)
		}
		fmt.Println("judged")
		time.Sleep(time.Minute)
		return
	}
	u := newUser(t)
	for _, entry := range []string{"Run", "Test"} {
		host := u.with("E2E_HOST="+entry).start(os.Args[0], "-test.short", "-test.run="+t.Name())
		u.Eventually(host.output, time.Minute).Should(gbytes.Say("judged"))
		u.Expect(host.Process.Signal(syscall.SIGTERM)).To(Succeed())
		host.wait()
		u.Expect(host.ProcessState.String()).To(Equal("signal: terminated"), entry)
	}
}
