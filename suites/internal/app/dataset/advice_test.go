package dataset_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// aboutOtherRoutes is advice that is of no use to somebody with kept or provisioned data.
const aboutOtherRoutes = "makes new passwords|discover|--ids|out of the fixture|this very fixture"

func deleteTestAccounts(ctx context.Context, s *testbed.Site) {
	for _, account := range listOf(ctx, s, "users") {
		if strings.HasPrefix(account.UserName, "hdpc-") {
			s.Do(ctx, http.MethodDelete, fmt.Sprint("users/", account.ID), "")
		}
	}
}

func TestNothingIsKeptIfTheAccountsAreDeletedDuringTheRun(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	before := s.Content(t.Context())
	colleague := testbed.When("^HEAD", 1, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		deleteTestAccounts(r.Context(), s)
		next.ServeHTTP(w, r)
	})
	settings := keeping(t, s, colleague)
	said := testbed.Said(testbed.ExitsWith(t, 3, config.Settings(settings)))
	g.Expect(said).To(And(ContainSubstring("Nothing is kept"), Not(MatchRegexp("stay on the server|gateway"))))
	g.Expect(settings.KeepFile).NotTo(BeAnExistingFile())
	g.Expect(s.Content(t.Context())).To(Equal(before))
}

func TestRunDoctorAndReplayGiveOneAdviceOnKeptData(t *testing.T) {
	for name, spoil := range map[string]func(context.Context, *testbed.Site){
		"gone": deleteTestAccounts,
		"edited": func(ctx context.Context, s *testbed.Site) {
			for _, account := range listOf(ctx, s, "users") {
				if strings.HasPrefix(account.UserName, "hdpc-") && !strings.Contains(account.UserName, "admin") {
					s.Do(ctx, http.MethodPut, fmt.Sprint("users/", account.ID, "/statusinfo"), `{"status":0}`)
				}
			}
		},
	} {
		g, s, ctx := NewWithT(t), testbed.New(t, "self-always-allowed"), t.Context()
		_, settings := gate(t, s)
		settings.Only = []string{"AUTHZ-SELF"}
		text, err := json.Marshal(testbed.ExitsWith(t, 1, settings))
		g.Expect(err).NotTo(HaveOccurred())
		earlier, err := report.ParseJSON(text)
		g.Expect(err).NotTo(HaveOccurred())
		spoil(ctx, s)

		var ofDoctor, ofReplay strings.Builder
		fmt.Fprintln(&ofDoctor, suites.Doctor(ctx, suites.Settings(settings), &ofDoctor))
		settings.Only = nil
		_, err = suites.Replay(ctx, suites.Settings(settings), earlier, &ofReplay)
		fmt.Fprintln(&ofReplay, err)
		for command, said := range map[string]string{
			"run":    testbed.Said(testbed.Simulate(t, settings)),
			"doctor": ofDoctor.String(), "replay": ofReplay.String(),
		} {
			g.Expect(said).To(MatchRegexp(`(?m)^ *hdp-conformance cleanup .*-\n *hdp-conformance run .*kept-new.yaml$`),
				"%s, with the data %s", command, name)
			g.Expect(said).NotTo(MatchRegexp(aboutOtherRoutes), "%s, with the data %s", command, name)
		}
	}
}

func TestATemporaryPasswordIsNamed(t *testing.T) {
	s := testbed.New(t, "temporary-passwords")
	result := testbed.Provision(t, s,
		testbed.When("^PUT .*passwordinfo", -1, testbed.Status(http.StatusMethodNotAllowed)))
	NewWithT(t).Expect(result.ExitCode).To(Equal(3))
	NewWithT(t).Expect(testbed.Said(result)).To(And(ContainSubstring("temporary"), Not(MatchRegexp(aboutOtherRoutes))))
}

func TestARejectedLoginBeyondASCIIGetsAHint(t *testing.T) {
	for password, hint := range map[string]OmegaMatcher{
		"Pässword-1": ContainSubstring("Latin-1"), "Password-1": Not(ContainSubstring("Latin-1")),
	} {
		for _, provision := range []bool{false, true} {
			settings := testbed.New(t, "").AsUser(t, nil)
			settings.Password, settings.Provision = password, provision
			NewWithT(t).Expect(testbed.Said(testbed.ExitsWith(t, 3, settings))).To(hint)
		}
	}
}
