package waivers

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	. "github.com/onsi/gomega"
)

func load(t *testing.T, entry string) ([]*Waiver, error) {
	t.Helper()
	file, err := Load(fileWith(t, "version: 1\nwaivers:\n  - "+entry))
	return file.Waivers, err
}

func TestCasesNarrowAWaiver(t *testing.T) {
	failure := Mismatch{
		Caller: Account{
			Name: "admin.role",
			ID:   101,
		},
		Subject: Account{Name: "424242"},
		Details: true,
		Path:    "$.roles[0]",
	}
	for cases, covers := range map[string]bool{
		"[{details: true}]": true, "[{details: false}]": false, "[{caller: admin.*}]": true, "[{caller: admin}]": false,
		"[{caller: 101.0}]": true, "[{subject: 0}]": false, `[{path: "$.roles[0]"}]`: true,
		"[{caller: 101, path: status}]": false, "[{path: status}, {subject: 424242}]": true,
	} {
		g := NewWithT(t)
		all, err := load(t, "{requirement: ERROR-CODE, reason: r, cases: "+cases+"}")
		g.Expect(err).NotTo(HaveOccurred())
		g.Expect(all[0].Covers(failure)).To(Equal(covers), cases)
	}
}

func TestOnlyVersion1AcceptsANewerTestCaseAndNeverAnAccountInIt(t *testing.T) {
	g := NewWithT(t)
	const entry = "{requirement: ERROR-CODE, reason: r, cases: [{note: older}]}"
	version1, err := load(t, entry)
	g.Expect(err).NotTo(HaveOccurred())
	version2, err := Load(fileWith(t, "version: 2\nwaivers:\n  - "+entry))
	g.Expect(err).NotTo(HaveOccurred())
	older := "older"
	failure := Mismatch{Note: "newer", OlderNote: &older, Path: "body"}
	g.Expect(version1[0].Covers(failure)).To(BeTrue())
	g.Expect(version2.Waivers[0].Covers(failure)).To(BeFalse())
	failure.Discloses = judge.ForbiddenAccount
	g.Expect(version1[0].Covers(failure)).To(BeFalse())
}

func TestAWaiverLastsThroughItsDay(t *testing.T) {
	g := NewWithT(t)
	all, err := load(t, "{requirement: ERROR-CODE, reason: r, expires: 2030-01-31}")
	g.Expect(err).NotTo(HaveOccurred())
	next := time.Date(2030, 2, 1, 0, 0, 0, 0, time.UTC)
	g.Expect([]bool{all[0].Expired(next.Add(-time.Second)), all[0].Expired(next)}).To(Equal([]bool{false, true}))
}

func TestMistakesAreNamed(t *testing.T) {
	for entry, cause := range map[string]string{
		"{requirement: ERROR-KODE, reason: r}": "remove this waiver or correct its id: " +
			"did you mean ERROR-CODE?",
		"{requirement: ERROR-CODE}": `waivers.yaml:3: ` +
			`an entry of waivers has no "reason"`,
		"{requirement: ERROR-CODE, reason: r, expires: 03/04/2027}": "must be a date",
		"{requirement: ERROR-CODE, reason: r, cases: []}":           "cases is empty",
		"{requirement: ERROR-CODE, reason: r, cases: [{}]}":         "narrows nothing",
	} {
		_, err := load(t, entry)
		NewWithT(t).Expect(err).To(MatchError(ContainSubstring(cause)))
	}
}

func TestMistakesInVersion2AreNamed(t *testing.T) {
	for entry, cause := range map[string]string{
		"{reason: r}": `has no "requirement"`,
		"{reason: r, cases: [{requirement: ERROR-KODE}]}": "did you mean ERROR-CODE?",
		"{reason: r, cases: [{discloses: all}]}":          `there is no disclosure "all"`,
		"{requirement: ERROR-CODE, reason: r, atMost: 3}": "only for an intermittent waiver",
	} {
		_, err := Load(fileWith(t, "version: 2\nwaivers:\n  - "+entry))
		NewWithT(t).Expect(err).To(MatchError(ContainSubstring(cause)))
	}
	_, err := Load(fileWith(t, "version: 3\nwaivers: []"))
	NewWithT(t).Expect(err).To(MatchError(ContainSubstring("version")))
}

func fileWith(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "waivers.yaml")
	NewWithT(t).Expect(os.WriteFile(path, []byte(text), 0o600)).To(Succeed())
	return path
}
