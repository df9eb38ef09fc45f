package run_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// writing runs with --write-waivers, and returns the settings of a run with that file.
func writing(t *testing.T, settings config.Settings) (*report.Result, config.Settings) {
	t.Helper()
	settings.WriteWaivers = filepath.Join(t.TempDir(), "new", "waivers.yaml")
	result := testbed.Simulate(t, settings)
	settings.WaiversFile, settings.WriteWaivers = settings.WriteWaivers, ""
	return result, settings
}

// accepting lets in the passwords that are like an account's.
func accepting(s *testbed.Site, isLike func(right, given string) bool) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		name, password, _ := r.BasicAuth()
		for _, account := range s.Fixture.Accounts {
			if account.UserName == name && account.Login != nil && isLike(account.Login.Password, password) {
				r.SetBasicAuth(name, account.Login.Password)
			}
		}
		next.ServeHTTP(w, r)
	}
}

func TestAWaivedPasswordFaultHidesNoWorseOne(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	first, settings := writing(t, s.WithFixture(accepting(s, strings.EqualFold)))
	g.Expect(first.ExitCode).To(Equal(1), "the run that writes the file is not green")
	g.Expect(os.ReadFile(settings.WaiversFile)).To(ContainSubstring("upper and lower case swapped"))
	before := testbed.ExitsWith(t, 0, settings)
	g.Expect(testbed.Said(before)).To(ContainSubstring("waivers accept 1 failing test case;"))

	settings.Handler = s.WithFixture(accepting(s, func(string, string) bool { return true })).Handler
	testbed.ExitsWith(t, 1, settings)

	settings.WaiversFile = testbed.Waiving(t, "{requirement: AUTHN-WRONG-PASSWORD, reason: known}")
	diff := report.Compare(before, testbed.ExitsWith(t, 0, settings))
	var said strings.Builder
	g.Expect(diff.WriteConsole(&said)).To(Succeed())
	g.Expect(said.String()).To(ContainSubstring("AUTHN-WRONG-PASSWORD: 1 -> 15"))
	g.Expect(diff.Worse()).To(BeTrue())
}

func TestWrittenWaiversOutlastTheIDsAndThePrefix(t *testing.T) {
	for _, fault := range []string{"id-wraps-32", "or-for-and", "lock-ends-in-local-time"} {
		s := testbed.New(t, fault)
		provisioned := s.AsUser(t, nil)
		provisioned.Provision, provisioned.KeepFile = true, filepath.Join(t.TempDir(), "kept.yaml")
		_, settings := writing(t, provisioned)
		testbed.ExitsWith(t, 0,
			config.Settings{Handler: s.Inner, FixtureFile: settings.KeepFile, WaiversFile: settings.WaiversFile})
		settings.KeepFile = ""
		testbed.ExitsWith(t, 0, settings)
	}
}

func TestAFaultInSharedCodeCanBeWaivedWithAKeptFixture(t *testing.T) {
	s := testbed.New(t, "shared-twelve-hour-clock")
	keep := s.AsUser(t, nil)
	keep.Provision, keep.KeepFile, keep.Only = true, filepath.Join(t.TempDir(), "kept.yaml"), []string{"PORT-*"}
	testbed.Simulate(t, keep)
	first, settings := writing(t, config.Settings{Handler: s.Inner, FixtureFile: keep.KeepFile})
	NewWithT(t).Expect(first.Advice).To(ContainSubstring("If the kept data has been changed"))
	testbed.ExitsWith(t, 0, settings)
}

func TestASteadyFaultBesideAnIntermittentOneIsWaivedExactly(t *testing.T) {
	s := withFaults(t, "twelve-hour-clock", "cached-entity-keeps-details")
	_, settings := writing(t, s.WithFixture(nil))
	for _, q := range testbed.ExitsWith(t, 0, settings).Requirements {
		if q.ID == "RESPONSE-STATUS-INFO" {
			NewWithT(t).Expect(q).To(And(HaveField("Status", report.Waived), HaveField("Intermittent", false)))
		}
	}
}

func TestARequirementBehindAWaivedFailureIsWaivedToo(t *testing.T) {
	settings := testbed.New(t, "trailing-output").WithFixture(nil)
	settings.WaiversFile = testbed.Waiving(t, "{requirement: RESPONSE-JSON, reason: known}")
	result := testbed.ExitsWith(t, 0, settings)
	NewWithT(t).Expect(testbed.StatusOf(result, "RESPONSE-LONG-NAME")).To(Equal(report.Waived))
	settings.Skip = []string{"RESPONSE-JSON"}
	testbed.ExitsWith(t, 0, settings)
	settings.WaiversFile = ""
	testbed.ExitsWith(t, 3, settings)
}

func TestAPlainWaiverForEachFailedRequirementIsEnough(t *testing.T) {
	for i, fault := range reference.Faults() {
		if fault.Provision || fault.Inconclusive || fault.URL != "" || i%30 != 0 && os.Getenv("TEST_SWEEPS") == "" {
			continue
		}
		settings := testbed.New(t, fault.Name).WithFixture(nil)
		first := testbed.Simulate(t, settings)
		var entries []string
		for _, q := range first.Requirements {
			if q.Status == report.Failed {
				entries = append(entries, "{requirement: "+q.ID+", reason: known}")
			}
		}
		if entries != nil && !first.Causes[0].Intermittent {
			settings.WaiversFile = testbed.Waiving(t, entries...)
			t.Run(fault.Name, func(t *testing.T) { testbed.ExitsWith(t, 0, settings) })
		}
	}
}

func rejecting(names ...string) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		for _, rejected := range names {
			if name, _, _ := r.BasicAuth(); name == rejected {
				r.SetBasicAuth("nobody", "x")
			}
		}
		next.ServeHTTP(w, r)
	}
}

func TestARejectedLoginCanBeWaivedButNoOther(t *testing.T) {
	for _, name := range []string{"viewer.colon", "plain.orgc"} { // the second may read nothing
		s := testbed.New(t, "")
		first, settings := writing(t, s.WithFixture(rejecting(name)))
		NewWithT(t).Expect(first.ExitCode).To(Equal(3))
		NewWithT(t).Expect(testbed.ExitsWith(t, 0, settings).Verdict).To(Equal(report.Partial))
		filtered := settings
		filtered.Only = []string{"RESPONSE-STATUS"}
		testbed.ExitsWith(t, 0, filtered)
		settings.Handler = s.WithFixture(rejecting(name, "viewer.system")).Handler
		testbed.ExitsWith(t, 3, settings)
	}
}

func TestNoWaiverCoversALoginThatEndsInMidRunOrAllLogins(t *testing.T) {
	s := testbed.New(t, "")
	once := testbed.When(".", 60,
		func(w http.ResponseWriter, r *http.Request, _ http.Handler) { s.Inner.ServeHTTP(w, r) })
	late := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		once(w, r,
			http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { rejecting("viewer.colon")(w, r, next) }))
	}
	all := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		r.SetBasicAuth("nobody", "x")
		next.ServeHTTP(w, r)
	}
	for _, front := range []testbed.Front{late, all} {
		settings := s.WithFixture(front)
		settings.WaiversFile = testbed.Waiving(t, "{requirement: AUTHN-BASIC, reason: known}")
		testbed.ExitsWith(t, 3, settings)
	}
}

func TestNoWaiversAreWrittenAfterAnOutageOrABlock(t *testing.T) {
	var requests atomic.Int64
	lasting := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if requests.Add(1) > 300 {
			w.WriteHeader(http.StatusServiceUnavailable)
		} else {
			next.ServeHTTP(w, r)
		}
	}
	for _, front := range []testbed.Front{
		lasting, testbed.When("/users/26 ", -1, testbed.Status(http.StatusBadGateway)),
		testbed.Status(http.StatusTooManyRequests),
	} {
		result, settings := writing(t, testbed.New(t, "twelve-hour-clock").WithFixture(front))
		NewWithT(t).Expect(settings.WaiversFile).NotTo(BeAnExistingFile())
		NewWithT(t).Expect(result.Advice).To(ContainSubstring("No waivers were written"))
		NewWithT(t).Expect(result.ExitCode).NotTo(BeZero())
	}
}

func TestAWaiversFileIsNeverReplaced(t *testing.T) {
	g, settings := NewWithT(t), testbed.New(t, "").WithFixture(nil)
	settings.WriteWaivers = testbed.Waiving(t)
	g.Expect(testbed.ExitsWith(t, 2, settings).Requests).To(BeZero())
	g.Expect(os.ReadFile(settings.WriteWaivers)).To(BeEquivalentTo("version: 1\nwaivers: []"))

	settings.WriteWaivers = ""
	_, settings = writing(t, settings)
	g.Expect(testbed.ExitsWith(t, 0, settings).Verdict).To(Equal(report.Conformant), "a correct server needs none")
}
