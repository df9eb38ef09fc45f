package selftest

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// races are the faults whose wrong responses depend on the order of overlapping requests.
const races = `subject-in-a-field flag-in-a-field caller-in-a-field requests-merged login-sticks-to-connection`

// dependOnIDs are the faults that show, or not, by the ids that a provisioned run happens to get.
const dependOnIDs = `float32-id short-id boxed-tenant-ids tenant-bit-mask role-id-as-permission
	octal-id nearest-id access-cached-by-joined-ids`

// dependOnTheClock are the faults that spoil a provisioned run's own times only at some hours, or on some days.
const dependOnTheClock = `twelve-hour-clock week-year`

var (
	runPrefix    = regexp.MustCompile(`(?i)hdpc-\w{8}-`)
	prefixNumber = regexp.MustCompile(`\b0?43\d{13}\b`)
	requestedID  = regexp.MustCompile(`the id is -?\d+`)
)

// entry is a run as a golden file has it: the exit code, the statuses that differ from those of the reference server,
// and the causes.
func entry(name string, route route, got, ofReference summary) string {
	hasFaultAmong := func(names string) bool {
		return slices.ContainsFunc(strings.Split(name, " + "), func(fault string) bool {
			return slices.Contains(strings.Fields(names), strings.TrimPrefix(fault, "shared-"))
		})
	}
	if route == provisioned && hasFaultAmong(dependOnIDs) {
		return name + ": depends on the ids"
	}
	lines := []string{fmt.Sprintf("%s: exit %d", name, got.ExitCode)}
	if hasFaultAmong(races) || route == provisioned && hasFaultAmong(dependOnTheClock) {
		return lines[0]
	}
	having := map[report.Status][]string{}
	for _, q := range suites.Requirements() {
		if status := got.Statuses[q.ID]; status != ofReference.Statuses[q.ID] {
			having[status] = append(having[status], q.ID)
		}
	}
	for _, status := range slices.Sorted(maps.Keys(having)) {
		lines = append(lines, fmt.Sprintf("  %s: %s", status, strings.Join(having[status], " ")))
	}
	for _, cause := range slices.Sorted(slices.Values(got.Causes)) {
		cause = prefixNumber.ReplaceAllString(runPrefix.ReplaceAllString(cause, ""), "007")
		lines = append(lines, "  cause: "+requestedID.ReplaceAllString(cause, "the id is {id}"))
	}
	return strings.Join(lines, "\n")
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// UPDATE_GOLDEN=1 writes the files anew.
func TestTheSelfTestPassesAndAgreesWithTheGoldenFiles(t *testing.T) {
	if os.Getenv("TEST_SLOW")+os.Getenv("UPDATE_GOLDEN") == "" {
		t.Skip("it is slow: set TEST_SLOW=1")
	}
	g, binary := NewWithT(t), filepath.Join(t.TempDir(), "hdp-conformance")
	built, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, "../..").CombinedOutput()
	g.Expect(err).NotTo(HaveOccurred(), string(built))
	var printed strings.Builder
	problems, outcomes, err := runInWorkers(t.Context(), func(index, of int) []string {
		return []string{binary, "selftest", fmt.Sprint("--worker=", index), fmt.Sprint("--workers=", of)}
	}, &printed)
	g.Expect(err).NotTo(HaveOccurred())
	t.Log(printed.String()[strings.LastIndex(printed.String(), "\n\n"):])
	if problems != nil {
		t.Error(strings.Join(problems, "\n"))
	}
	for _, route := range []route{byFixture, provisioned} {
		t.Run(string(route), func(t *testing.T) { compareWithGolden(t, route, outcomes) })
	}
}

func compareWithGolden(t *testing.T, route route, outcomes []outcome) {
	g, path := NewWithT(t), "testdata/"+strings.TrimPrefix(string(route), "--")+".txt"
	var trials []trial
	var entries []string
	var ofReference summary // empty for the reference itself, which comes first
	for i, trial := range catalogue() {
		if got, ran := outcomes[i].Runs[route]; ran {
			trials, entries = append(trials, trial), append(entries, entry(trial.Name, route, got, ofReference))
			ofReference = outcomes[0].Runs[route]
		}
	}
	if os.Getenv("UPDATE_GOLDEN") != "" {
		g.Expect(os.WriteFile(path, []byte(strings.Join(entries, "\n\n")+"\n"), 0o600)).To(Succeed())
	}
	text, err := os.ReadFile(path)
	g.Expect(err).NotTo(HaveOccurred())
	golden := strings.Split(strings.TrimSpace(string(text)), "\n\n")
	g.Expect(golden).To(HaveLen(len(entries)), "%s lacks a server, or has one too many", path)
	for i, got := range entries {
		// Requests overlap and a server hands out ids in the order of arrival, so a cause may be worded in another
		// way now and then. Such an entry gets more tries. A wrong exit code gets none.
		const mostTries = 8
		for try := 1; got != golden[i] && firstLine(got) == firstLine(golden[i]) && try < mostTries; try++ {
			t.Logf("%s differs, and is run again:\n%s", trials[i].Name, got)
			again, err := trials[i].runBy(t.Context(), route)
			g.Expect(err).NotTo(HaveOccurred())
			got = entry(trials[i].Name, route, summarize(again.Result), ofReference)
		}
		if got != golden[i] {
			t.Errorf("%s has\n%s\nbut the run gave\n%s", path, golden[i], got)
		}
	}
}
