package suites

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// checkFixture asks the other admin operations if it can, since the endpoint alone cannot tell drift from a fault.
func (d doctor) checkFixture() (string, error) {
	if d.settings.Provision {
		return "--provision will create the standard fixture", nil
	}
	for _, answer := range d.session.Send(d.ctx, d.world.MissingUsers()) {
		if answer.Unanswered != nil {
			return "", answer.Unanswered
		}
	}
	if d.settings.User != "" {
		return fmt.Sprintf("%d accounts were discovered", len(d.world.Accounts)), nil
	}
	const fix = "Correct the file of --fixture, or write a new one with `hdp-conformance discover`."
	if lead := d.world.BestRead().Caller; lead.Holds(administrator) {
		if admin, err := live.LogIn(d.ctx, d.conn.Client, *lead.Credentials()); err == nil {
			if differences, err := admin.Drift(d.ctx, d.world.Fixture); err == nil {
				return "it agrees with the server's other admin operations", drifted(differences, fix)
			}
		}
		d.conn.Revive()
	}
	differences, err := d.differencesAtEndpoint()
	if err != nil {
		return "", err
	}
	return "it agrees with the endpoint", drifted(differences, fix+" If the fixture is right, the server is wrong, and `run` shows how.")
}

func (d doctor) differencesAtEndpoint() ([]string, error) {
	asked := map[*model.Account]bool{}
	reads := d.world.Reads(allowed, withDetails, func(r model.Read) bool {
		first := !asked[r.Subject]
		asked[r.Subject] = true
		return first
	})
	var differences []string
	for _, a := range d.session.Send(d.ctx, reads) {
		mismatches := slices.Concat(a.Problems(judge.Identity), a.Problems(judge.StatusInfo), a.Problems(judge.PasswordInfo),
			a.Problems(judge.Permissions), a.Problems(judge.AuthenticationInfo), a.Problems(judge.DetailsValues))
		switch {
		case a.Unanswered != nil:
			return nil, a.Unanswered
		case a.Status != http.StatusOK:
			differences = append(differences, fmt.Sprintf("account %d answers %s", a.Read.Subject.ID, target.StatusText(a.Status)))
		case len(mismatches) > 0:
			differences = append(differences, fmt.Sprintf("account %d has %s", a.Read.Subject.ID, mismatches[0]))
		}
	}
	return differences, nil
}

func drifted(differences []string, fix string) error {
	const most = 5
	if len(differences) == 0 {
		return nil
	}
	cause := "the fixture has drifted from the server: " + strings.Join(differences[:min(most, len(differences))], "; ")
	if len(differences) > most {
		cause += fmt.Sprintf("; and %d more", len(differences)-most)
	}
	return &target.Failure{Stage: target.StageLogin, Cause: cause, Fix: fix}
}
