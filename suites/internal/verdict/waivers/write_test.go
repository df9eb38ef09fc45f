package waivers_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/waivers"
)

func writtenAndRead(t *testing.T, draft waivers.Draft, tested []waivers.Mismatch) (*waivers.Waiver, string) {
	t.Helper()
	var text bytes.Buffer
	g, path := NewWithT(t), filepath.Join(t.TempDir(), "waivers.yaml")
	g.Expect(waivers.Write(&text, []waivers.Draft{draft}, func(string) []waivers.Mismatch { return tested },
		time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC))).To(Succeed())
	g.Expect(os.WriteFile(path, text.Bytes(), 0o600)).To(Succeed())
	file, err := waivers.Load(path)
	g.Expect(err).NotTo(HaveOccurred(), "%s", &text)
	return file.Waivers[0], text.String()
}

func TestAWrittenWaiverCoversItsFailuresAndNoOtherTestCase(t *testing.T) {
	names := []string{"a", "007", "null", "no", "x: {y}, #z", " 'q\" ", "東京\u202e", "- b", "~", "1e3", "2027-01-01"}
	paths := []string{"status", "$.a[3].b", "header X"}
	for seed := range uint64(200) {
		dice := rand.New(rand.NewPCG(seed, 31)) //nolint:gosec // it must be seeded
		var tested, all, failures []waivers.Mismatch
		for range 40 {
			tested = append(tested, waivers.Mismatch{
				Requirement: "AUTHZ-SELF",
				Caller:      waivers.Account{Name: names[dice.IntN(len(names))]},
				Details:     dice.IntN(2) == 0,
				Subject: waivers.Account{
					Name: names[dice.IntN(4)],
				},
				Note: []string{"", "", "one", "another"}[dice.IntN(4)],
			})
		}
		for i, m := range tested {
			for _, m.Path = range paths {
				m.Actual = "200 OK"
				m.Discloses = judge.Disclosure(seed % 3)
				all = append(all, m)
				if i == 0 || dice.IntN(4) == 0 || m.Subject == tested[0].Subject && seed%2 == 0 {
					failures = append(failures, m)
				}
			}
		}
		reason := names[seed%uint64(len(names))]
		w, text := writtenAndRead(t, waivers.Draft{Reason: reason, Mismatches: failures}, tested)
		for _, m := range all {
			if w.Covers(m) != slices.Contains(failures, m) {
				t.Fatalf("seed %d: %+v\n%s", seed, m, text)
			}
		}
	}
}

func TestAWrittenWaiverIsShort(t *testing.T) {
	var tested, failures []waivers.Mismatch
	for i := range 100 {
		m := waivers.Mismatch{
			Caller: waivers.Account{Name: fmt.Sprint("c", i/10)}, Subject: waivers.Account{Name: fmt.Sprint("s", i%10)},
			Requirement: "AUTHZ-SELF", Path: "$.userName",
		}
		tested = append(tested, m)
		if i%10 < 2 {
			failures = append(failures, m)
		}
	}
	draft := waivers.Draft{Reason: "why", Mismatches: failures, TestCases: map[string]int{"AUTHZ-SELF": 20}}
	_, text := writtenAndRead(t, draft, tested)
	NewWithT(t).Expect(text).To(HaveSuffix(`
  # Accepts no disclosure.
  # Failing test cases when this was written: 20 of AUTHZ-SELF.
  - reason: why
    cases:
      - {requirement: AUTHZ-SELF, subject: [s0, s1], path: $.userName}
`))
}

func TestAnIntermittentWaiverExpiresHasACeilingAndKeepsItsStatus(t *testing.T) {
	g, failure := NewWithT(t), waivers.Mismatch{Path: "status", Actual: "500 Internal Server Error"}
	draft := waivers.Draft{Reason: "why", Intermittent: true, Anywhere: []waivers.Mismatch{failure}, Requests: 10}
	w, _ := writtenAndRead(t, draft, nil)
	g.Expect(w.Expires.Format(time.DateOnly)).To(Equal("2027-04-01"))
	g.Expect(w.AtMost).To(Equal(45))
	failure.Caller.Name = "another"
	g.Expect(w.Covers(failure)).To(BeTrue())
	failure.Actual = "200 OK"
	g.Expect(w.Covers(failure)).To(BeFalse())
}

func TestAWrittenWaiverAcceptsOnlyTheKindOfDisclosureThatWasSeen(t *testing.T) {
	kinds := append(judge.Disclosures(), judge.NoDisclosure)
	for _, seen := range kinds {
		failure := waivers.Mismatch{Requirement: "RESPONSE-NO-PASSWORD", Path: "$.password", Discloses: seen}
		w, text := writtenAndRead(t, waivers.Draft{Reason: "why", Mismatches: []waivers.Mismatch{failure}}, nil)
		for _, failure.Discloses = range judge.Disclosures() {
			NewWithT(t).Expect(w.Covers(failure)).To(Equal(failure.Discloses == seen), text)
		}
	}
}
