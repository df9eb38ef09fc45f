package report_test

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func must(status report.Status) report.Requirement {
	return report.Requirement{ID: "A", Level: report.Must, Status: status}
}

func should(status report.Status) report.Requirement {
	return report.Requirement{ID: "A", Level: report.Should, Status: status}
}

func TestVerdicts(t *testing.T) {
	noCase := must(report.Untested)
	noCase.NoCase = true
	strict, lenient, some := report.Policy{Strict: true}, report.Policy{AllowUntested: true}, []string{"x"}
	for _, c := range []struct {
		other  report.Requirement
		result report.Result
		policy report.Policy
		want   report.Verdict
		exit   int
	}{
		{other: must(report.NotApplicable), want: report.Conformant},
		{other: should(report.Warned), want: report.Conformant},
		{other: should(report.Skipped), want: report.Conformant},
		{other: should(report.Untested), want: report.Conformant},
		{other: should(report.Skipped), policy: strict, want: report.Partial},
		{other: must(report.Skipped), want: report.Partial},
		{other: must(report.Waived), want: report.Partial},
		{other: noCase, policy: lenient, want: report.Partial},
		{other: must(report.Failed), result: report.Result{Obstacles: some}, want: report.Nonconformant, exit: 1},
		{other: must(report.Passed), result: report.Result{Errors: some}, want: report.None, exit: 2},
		{other: noCase, want: report.Inconclusive, exit: 3},
		{other: must(report.Untested), policy: lenient, want: report.Inconclusive, exit: 3},
		{other: should(report.Untested), policy: strict, want: report.Inconclusive, exit: 3},
		{
			other: must(report.Waived), result: report.Result{Obstacles: some}, policy: lenient,
			want: report.Inconclusive, exit: 3,
		},
		{other: must(report.Passed), result: report.Result{Leftovers: some}, want: report.Inconclusive, exit: 3},
	} {
		g, result := NewWithT(t), c.result
		result.Requirements = []report.Requirement{must(report.Passed), c.other}
		result.Decide(c.policy)
		g.Expect(result).To(And(HaveField("Verdict", c.want), HaveField("ExitCode", c.exit)), "%+v", c)
		var junit bytes.Buffer
		g.Expect(result.WriteJUnit(&junit)).To(Succeed())
		g.Expect(strings.Contains(junit.String(), "<failure") || strings.Contains(junit.String(), "<error")).
			To(Equal(c.exit != 0), junit.String())
	}
}

func TestARunThatJudgedNothingIsNeverGreen(t *testing.T) {
	result := report.Result{Requirements: []report.Requirement{must(report.Skipped), must(report.NotApplicable)}}
	result.Decide(report.Policy{AllowUntested: true})
	NewWithT(t).Expect(result.Verdict).To(Equal(report.Inconclusive))
}

func TestDiff(t *testing.T) {
	for change, heading := range map[[2]report.Status]string{
		{"passed", "failed"}: "Regressed", {"passed", "warned"}: "Regressed", {"passed", "waived"}: "Regressed",
		{"waived", "failed"}: "Regressed", {"untested", "failed"}: "Regressed", {"", "failed"}: "Regressed",
		{"passed", "untested"}: "No longer tested", {"failed", "skipped"}: "No longer tested",
		{"passed", "not-applicable"}: "No longer tested", {"passed", ""}: "No longer tested",
		{"failed", "passed"}: "Fixed", {"waived", "passed"}: "Fixed",
		{"failed", "waived"}: "Otherwise", {"warned", "waived"}: "Otherwise", {"skipped", "passed"}: "Otherwise",
		{"failed", "failed"}: "No requirement changed",
	} {
		var runs [2]report.Result
		for i, status := range change {
			if status != "" {
				runs[i].Requirements = []report.Requirement{must(status)}
			}
		}
		g, diff := NewWithT(t), report.Compare(&runs[0], &runs[1])
		var text bytes.Buffer
		g.Expect(diff.WriteConsole(&text)).To(Succeed())
		g.Expect(text.String()).To(HavePrefix(heading), "%v", change)
		g.Expect(diff.Worse()).To(Equal(heading == "Regressed" || heading == "No longer tested"))
	}
}

func stored(t *testing.T) (text []byte, result *report.Result) {
	t.Helper()
	text, err := os.ReadFile("testdata/v1.json")
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	result, err = report.ParseJSON(text)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	return text, result
}

func TestVersion1OpensWhole(t *testing.T) {
	text, result := stored(t)
	NewWithT(t).Expect(json.Marshal(result)).To(MatchJSON(text))
}

func TestOtherFilesAreNotTakenForReports(t *testing.T) {
	text, _ := stored(t)
	for other, cause := range map[string]string{
		`{"version":2,"requirements":{}}`: "newer", `{"version":1}`: "not a report", `<xml/>`: "not a report",
		string(text) + "{}": "not a report",
		strings.Replace(string(text), `"failed"`, `"fine"`, 1): "unknown status",
	} {
		NewWithT(t).Expect(report.ParseJSON([]byte(other))).Error().To(MatchError(ContainSubstring(cause)))
	}
}

func TestFormatsMatchTheirGoldenFiles(t *testing.T) {
	g := NewWithT(t)
	_, result := stored(t)
	var console, coloured, junit, markdown bytes.Buffer
	g.Expect([]error{
		result.WriteConsole(&console, false), result.WriteConsole(&coloured, true), result.WriteJUnit(&junit),
		result.WriteMarkdown(&markdown),
	}).To(HaveEach(Succeed()))
	g.Expect(coloured.String()).To(ContainSubstring("\x1b[1;31mnonconformant\x1b[0m"))
	for path, got := range map[string][]byte{
		"testdata/v1.txt": console.Bytes(), "testdata/v1.xml": junit.Bytes(), "testdata/v1.md": markdown.Bytes(),
	} {
		if os.Getenv("UPDATE_GOLDEN") != "" {
			g.Expect(os.WriteFile(path, got, 0o600)).To(Succeed())
		}
		g.Expect(os.ReadFile(path)).
			To(WithTransform(func(want []byte) string { return string(want) }, Equal(string(got))))
	}
}

func TestJUnitStartsWithWhyTheRunStopped(t *testing.T) {
	for _, result := range []report.Result{{Errors: []string{"the reason"}}, {Obstacles: []string{"the reason"}}} {
		result.Requirements = []report.Requirement{must(report.Untested)}
		result.Requirements[0].Duration = 1500 * time.Millisecond
		result.Decide(report.Policy{})
		var junit bytes.Buffer
		NewWithT(t).Expect(result.WriteJUnit(&junit)).To(Succeed())
		NewWithT(t).Expect(junit.String()).To(MatchRegexp(
			`<testsuite [^>]*>\s*<testcase name="run"[^>]*>\s*<error message="the reason"` +
				`(?s:.*)name="A".* time="1.500"`,
		))
	}
}
