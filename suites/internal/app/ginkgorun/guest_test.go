package ginkgorun_test

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

// recorder keeps a failure from reaching the test.
type recorder struct {
	testing.TB
	failed bool
}

func (r *recorder) Fail() { r.failed = true }

func (*recorder) Output() io.Writer { return io.Discard }

// .ci/sweeps has this under -race -count=2 -parallel 4 -shuffle=on.
func TestParallelTestsEachGetTheirVerdict(t *testing.T) {
	t.Parallel()
	for _, fault := range []string{"", "code-off-by-one", "gzip", "self-always-allowed"} {
		t.Run(fault, func(t *testing.T) {
			t.Parallel()
			settings, host := testbed.New(t, fault).WithFixture(nil), &recorder{TB: t}
			settings.Only = []string{"ERROR-CODE", "AUTHZ-SELF"}
			result := suites.Test(host, suites.Settings(settings))
			wrong := strings.Contains(fault, "-")
			NewWithT(t).Expect([]bool{host.failed, result.ExitCode == 1, result.ExitCode == 0}).
				To(Equal([]bool{wrong, wrong, !wrong}))
		})
	}
}

func TestTheHostsFlagsStayAsTheyAre(t *testing.T) {
	t.Parallel()
	done := make(chan struct{})
	go func() {
		defer close(done)
		suites.Run(t.Context(), suites.Settings(testbed.New(t, "").WithFixture(nil)))
	}()
	NewWithT(t).Eventually(func() chan struct{} {
		NewWithT(
			t).Expect([]bool{flag.Parsed(), flag.Lookup("test.short").Value.String() == fmt.Sprint(testing.Short())}).
			To(HaveEach(true))
		flag.Visit(func(*flag.Flag) {})
		return done
	}, time.Minute, time.Microsecond).Should(BeClosed())
}

func TestAnyNumberOfSignalsEndsTheRunAfterItsCleanUp(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	self, err := os.FindProcess(os.Getpid())
	g.Expect(err).NotTo(HaveOccurred())
	before := s.Content(t.Context())
	settings := s.AsUser(t, testbed.When("^PUT", 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		for range 5 {
			g.Expect(self.Signal(os.Interrupt)).To(Succeed())
		}
		next.ServeHTTP(w, r)
	}))
	inner := settings.Handler
	settings.Provision, settings.Handler = true, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodDelete && strings.Contains(s.Content(r.Context()), "-viewer.role") {
			g.Expect(self.Signal(os.Interrupt)).To(Succeed())
			time.Sleep(10 * time.Millisecond)
		}
		inner.ServeHTTP(w, r)
	})
	result := suites.Run(t.Context(), suites.Settings(settings))
	g.Expect(testbed.Said(result)).To(And(ContainSubstring("interrupted"), ContainSubstring("Verdict: inconclusive")))
	g.Expect(s.Content(t.Context())).To(Equal(before))
}
