package config

import (
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

func TestWhatTheEnvironmentMeans(t *testing.T) {
	for variables, want := range map[string]OmegaMatcher{
		"HDP_TARGET=http://a HDP_TIMEOUT=7s HDP_RATE=1.5": And(
			HaveField("Timeout", 7*time.Second), HaveField("Rate", 1.5)),
		"HDP_TARGET=http://a HDP_ONLY=A,B HDP_STRICT=1": And(
			HaveField("Only", []string{"A", "B"}), HaveField("Strict", true)),
		"HDP_TARGET=http://a HDP_HEADER=A:b,c HDP_SETTLE=0": And(
			HaveField("Headers", []string{"A:b,c"}), HaveField("Settle", time.Nanosecond)),
		"HDP_HOME=/opt":                         HaveField("Target", ""),
		"HDP_TARGET=http://a HDP_TIMEOUT=soon":  MatchError(ContainSubstring("must be a duration")),
		"HDP_TARGET=http://a HDP_CONCURRENCY=0": MatchError(ContainSubstring("must be above 0")),
		"HDP_TARGET=":                           MatchError(ContainSubstring("set but empty")),
		"HDP_TAGRET=x":                          MatchError(ContainSubstring("is not a setting")),
		"HDP_TARGET_URL=x":                      MatchError(ContainSubstring("is not a setting")),
		"hdp_target=x":                          MatchError(ContainSubstring("is not a setting")),
		"HDP_URL=x":                             MatchError(ContainSubstring("is not a setting")),
		"HDP_USER=a":                            MatchError(ContainSubstring("there is no target")),
		"HDP_PASSWORD=a":                        MatchError(ContainSubstring("there is no target")),
		"HDP_FIXTURE=f.yaml":                    MatchError(ContainSubstring("there is no target")),
	} {
		t.Run(variables, func(t *testing.T) {
			for variable := range strings.FieldsSeq(variables) {
				name, value, _ := strings.Cut(variable, "=")
				t.Setenv(name, value)
			}
			var s Settings
			if err := s.ReadEnv(); err != nil {
				NewWithT(t).Expect(err).To(want)
			} else {
				NewWithT(t).Expect(s).To(want)
			}
		})
	}
}

func TestCommandsAndListedSettingsHoldNoSecret(t *testing.T) {
	g := NewWithT(t)
	url, _ := target.ParseURL("http://hdp.test")
	s := Settings{
		Target:     "http://hdp.test",
		User:       "it's",
		Headers:    []string{"X-Key: s3cret"},
		Strict:     true,
		JSONReport: "r",
	}.withDefaults()
	client, err := target.NewClient(target.Config{URL: url, Headers: s.Headers, Timeout: time.Second, Concurrency: 1})
	g.Expect(err).NotTo(HaveOccurred())
	const flags = `--target http://hdp.test --user 'it'\''s' --header 'X-Key: '"${HDP_HEADER_X_KEY:?}"`
	g.Expect(s.CleanupCommand(client, "")).To(Equal("hdp-conformance cleanup " + flags))
	g.Expect(s.RerunCommand(client, "ERROR-CODE")).
		To(Equal("hdp-conformance run " + flags + " --strict --only ERROR-CODE"))
	g.Expect(s.Effective(client)).To(ContainElement(report.Setting{Name: "header", Value: "X-Key: [redacted]"}))
}

func TestCommandsSendNoLoginThatTheUserHasRuledOut(t *testing.T) {
	g := NewWithT(t)
	url, _ := target.ParseURL("http://hdp.test")
	s := Settings{Target: "http://hdp.test", Skip: []string{"AUTHN-*"}}.withDefaults()
	client, err := target.NewClient(target.Config{URL: url, Timeout: time.Second, Concurrency: 1})
	g.Expect(err).NotTo(HaveOccurred())
	g.Expect([]string{s.RerunCommand(client, "AUTHZ-SPELLING"), s.KeepCommand(client)}).
		To(HaveEach(ContainSubstring(" --skip 'AUTHN-*' ")))
}
