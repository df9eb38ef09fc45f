package selftest

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// trial is one server to judge.
type trial struct {
	reference.Deviation
	legal bool
}

// outcome says whether the suite judged a trial rightly, and how.
type outcome struct {
	Right bool
	Text  string
	// Causes are the sentences that a vendor would read.
	Causes []string
}

func catalogue() []trial {
	trials := []trial{{reference.Deviation{Name: "reference"}, true}}
	for _, variant := range reference.Variants() {
		trials = append(trials, trial{variant, true})
	}
	for _, fault := range slices.Concat(reference.Faults(), reference.Shared()) {
		trials = append(trials, trial{fault, false})
	}
	return append(trials, pairs()...)
}

// pairs joins faults of values with faults of authorization, logins and errors, taking each in turn.
func pairs() (trials []trial) {
	var values, others []reference.Deviation
	for _, fault := range reference.Faults() {
		switch first := fault.Trips[0]; {
		case fault.Provision || fault.Inconclusive || fault.URL != "" || strings.Contains(fault.Name, "cache"):
		case slices.Contains([]string{
			"RESPONSE-IDENTITY", "RESPONSE-STATUS-INFO", "RESPONSE-PERMISSIONS", "RESPONSE-AUTH-INFO",
		}, first):
			values = append(values, fault)
		case strings.HasPrefix(first, "AUTH") || strings.HasPrefix(first, "ERROR-"):
			others = append(others, fault)
		}
	}
	for i, fault := range values {
		trials = append(trials, trial{fault.With(others[i*len(others)/len(values)]), false})
	}
	return trials
}

// faults counts those of a trial.
func (d trial) faults() int {
	if d.legal {
		return 0
	}
	return 1 + strings.Count(d.Name, " + ")
}

func (d trial) try(ctx context.Context) (outcome, error) {
	result, err := d.judge(ctx, d.Provision)
	switch {
	case err != nil:
		return outcome{}, err
	case d.legal:
		return d.checkLegal(result), nil
	}
	if d.Provision && d.FixtureOnly != "" {
		return d.checkProvisioned(result, outcome{Right: true, Text: "a fixture run catches it"}), nil
	}
	checked := d.checkFault(result)
	for _, cause := range result.Causes {
		checked.Causes = append(checked.Causes, cause.Summary)
	}
	if d.Provision || d.faults() > 1 || !checked.Right {
		return checked, nil
	}
	result, err = d.judge(ctx, true)
	if err != nil {
		return outcome{}, err
	}
	return d.checkProvisioned(result, checked), nil
}

// checkProvisioned adds to the outcome of a fixture run whether a provisioned run agrees.
func (d trial) checkProvisioned(result *report.Result, byFixture outcome) outcome {
	known := d
	// A run that has set a password itself knows that it is right.
	known.Inconclusive = d.Inconclusive && result.Verdict == report.Inconclusive
	switch provisioned := known.checkFault(result); {
	case result.Leftovers != nil && (d.FixtureOnly == "" || result.Verdict != report.Inconclusive):
		return outcome{Text: fmt.Sprint("LEFT BEHIND with --provision: ", result.Leftovers)}
	case d.FixtureOnly != "": // whether it shows may depend on the ids that the server has handed out
		byFixture.Text += "; --provision cannot: " + d.FixtureOnly
	case !provisioned.Right:
		return outcome{Text: "with --provision, " + provisioned.Text}
	}
	return byFixture
}

// judge runs every spec against the server on a loopback socket.
func (d trial) judge(ctx context.Context, provision bool, adjust ...func(*suites.Settings)) (*report.Result, error) {
	fixture := fixtures.Standard()
	settings := suites.Settings{
		Target: cmp.Or(d.URL, "http://hdp.test"), Fixture: fixture, ServerAccessPort: d.ServerAccessPort,
	}
	if d.LoadBalancer {
		settings.Deployment = suites.LoadBalancer
	}
	if provision {
		journals, err := os.MkdirTemp("", "hdp-selftest-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(journals)
		admin := fixture.Accounts[0]
		settings.Fixture, settings.User, settings.Password = nil, admin.UserName, admin.Login.Password
		settings.Provision, settings.JournalDir = true, journals
		fixture = withOnly(admin, fixture)
		// The changes take half of a run, and a fixture run has none.
		if !d.Provision || strings.HasPrefix(d.Name, "shared-") {
			settings.Skip = []string{"CHANGE-*"}
		}
		if !d.legal {
			settings.Settle = 100 * time.Millisecond // it would be waited for in full
		}
	}
	var certificate *tls.Certificate
	var err error
	settings.Insecure = strings.HasPrefix(d.URL, "https")
	if settings.Insecure {
		certificate, _, err = reference.NewCertificate()
		if err != nil {
			return nil, err
		}
	}
	listener, err := reference.Listen(ctx, "127.0.0.1:0", d.Handler(fixture), certificate)
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	settings.ConnectTo = listener.Address
	for _, change := range adjust {
		change(&settings)
	}
	return suites.Run(ctx, settings), ctx.Err()
}

// withOnly returns what a new server holds: the system tenant, one administrator and its roles.
func withOnly(admin fixtures.Account, f *fixtures.Fixture) *fixtures.Fixture {
	return &fixtures.Fixture{
		Tenants: f.Tenants[:1], Accounts: []fixtures.Account{admin},
		Roles: slices.DeleteFunc(f.Roles,
			func(r fixtures.Role) bool { return !slices.Contains(admin.Permissions.Roles, r.ID) }),
	}
}

func having(result *report.Result, statuses ...report.Status) []string {
	var ids []string
	for _, q := range result.Requirements {
		if slices.Contains(statuses, q.Status) {
			ids = append(ids, q.ID)
		}
	}
	return ids
}

func without(ids, others []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(others, id) })
}

func (d trial) checkLegal(result *report.Result) outcome {
	verdict, status, text := report.Conformant, report.Warned, "conformant, with a warning from "
	if d.Inconclusive {
		verdict, status, text = report.Inconclusive, report.Untested, "nothing fails, and there is no test case for "
	}
	flagged := having(result, report.Failed, report.Warned, report.Untested)
	serverErrors := slices.Concat(result.Errors, result.Obstacles, result.Leftovers)
	switch {
	case result.Verdict != verdict ||
		len(serverErrors)+len(without(flagged, d.Trips))+len(without(d.Trips, having(result, status))) > 0:
		return outcome{
			Text: fmt.Sprintf("FALSE ALARM: expected %s with %v %s, got %s with %v %v", verdict, d.Trips, status,
				result.Verdict, flagged, serverErrors),
		}
	case flagged != nil:
		return outcome{Right: true, Text: text + strings.Join(flagged, ", ")}
	}
	return outcome{Right: true, Text: "conformant"}
}

func (d trial) checkFault(result *report.Result) outcome {
	caught, verb, verdict := having(result, report.Failed, report.Warned), "caught by ", report.Conformant
	if len(without(d.Trips, having(result, report.Warned))) > 0 {
		verdict = report.Nonconformant
	}
	if d.Inconclusive {
		caught, verb, verdict = having(result, report.Untested), "inconclusive, for want of ", report.Inconclusive
	}
	switch missed := without(d.Trips, caught); {
	case len(d.Trips) == 0 || len(missed) > 0:
		return outcome{Text: fmt.Sprintf("SURVIVED %v: the verdict is %s, with %v", missed, result.Verdict, caught)}
	case result.Verdict != verdict && (verdict != report.Conformant || result.Verdict != report.Partial):
		return outcome{Text: fmt.Sprintf("FALSE ALARM: expected %s, got %s with %v", verdict, result.Verdict, caught)}
	}
	summary := verb + strings.Join(d.Trips, ", ")
	if more := len(caught) - len(d.Trips); more > 0 {
		summary += fmt.Sprintf(" (and %d more)", more)
	}
	return outcome{Right: true, Text: summary}
}
