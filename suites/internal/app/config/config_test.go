package config

import (
	"reflect"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

func TestMistakesAreNamed(t *testing.T) {
	for cause, change := range map[string]func(*Settings){
		"give one server":             func(s *Settings) { s.Reference = true },
		"there is no target":          func(s *Settings) { s.Target = "" },
		"not both":                    func(s *Settings) { s.User = "a" },
		"needs an administrator":      func(s *Settings) { s.Provision = true },
		"standalone or load-balancer": func(s *Settings) { s.Deployment = "cloud" },
		"--rate must not":             func(s *Settings) { s.Rate = -1 },
		"--settle must not":           func(s *Settings) { s.Settle = -1 },
		"either --ids or":             func(s *Settings) { s.IDsByName, s.IDsFile = true, "ids" },
		"need a --fixture":            func(s *Settings) { s.IDsByName, s.Fixture, s.User = true, nil, "a" },
		"needs a password":            func(s *Settings) { s.Fixture, s.User = nil, "a" },
		"none.yaml":                   func(s *Settings) { s.WaiversFile = "none.yaml" },
		"is a folder":                 func(s *Settings) { s.HTMLReport = "." },
		"--junit: ./a is already":     func(s *Settings) { s.JSONReport, s.JUnitReport = "a", "./a" },
		"--html: - is already":        func(s *Settings) { s.JSONReport, s.HTMLReport = "-", "-" },
	} {
		g, settings := NewWithT(t), Settings{Target: "http://hdp.test", Fixture: fixtures.Standard()}
		g.Expect(Load(settings)).Error().NotTo(HaveOccurred())
		change(&settings)
		_, err := Load(settings)
		g.Expect(err).To(MatchError(ContainSubstring(cause)))
	}
}

func TestEveryFlagHasAVariableThatGivesWayToIt(t *testing.T) {
	g := NewWithT(t)
	var s Settings
	for _, f := range s.flags() {
		text := "7"
		if f.value.Kind() == reflect.Bool {
			text = "true"
		} else if f.value.Kind() == reflect.Int64 {
			text = "7s"
		}
		t.Setenv(f.variable(), text)
	}
	g.Expect(s.ReadEnv("rate")).To(Succeed())
	for _, f := range s.flags() {
		g.Expect(f.value.IsZero()).To(Equal(f.name == "rate"), f.name)
	}
	t.Setenv("HDP_SETTLE", "0")
	g.Expect(s.ReadEnv()).To(Succeed())
	g.Expect(s.withDefaults().Settle).To(BeNumerically("<", time.Millisecond), "a user's 0 is not the default")
}
