package doctor

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/dataset"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// checkFixture checks that the fixture matches the server's data. It prefers the other admin operations, because the
// endpoint alone cannot show whether the fixture or the server is wrong.
func (d doctor) checkFixture(ctx context.Context, world *model.World, opened *session.Session) (string, error) {
	for _, resp := range opened.Send(ctx, world.MissingUsers()) {
		if why := opened.Standing(resp).Why; why != nil {
			return "", why
		}
	}
	if d.cfg.User != "" {
		return fmt.Sprintf("%d accounts were discovered", len(world.Accounts)), nil
	}
	fix := dataset.AdviceFor(d.cfg, d.conn, world.Fixture).Differs
	if best := world.BestRequest().Caller; best.Holds(fixtures.Administrator) {
		if admin, err := live.LogIn(ctx, d.conn.Client, *best.Credentials()); err == nil {
			dataset.PointOutRuns(ctx, d.cfg, d.conn, admin, d.log)
			if differences, err := admin.Drift(ctx, world.Fixture); err == nil {
				return "it agrees with the server's other admin operations", drifted(differences, fix)
			}
		}
		d.conn.Revive()
	}
	differences, err := differencesAtEndpoint(ctx, world, opened)
	if err != nil {
		return "", err
	}
	return "it agrees with the endpoint",
		drifted(differences, "If the fixture is right, the server is wrong, and `run` shows how. "+fix)
}

func differencesAtEndpoint(ctx context.Context, world *model.World, opened *session.Session) ([]string, error) {
	asked := map[*model.Account]bool{}
	requests := world.Requests(model.Request.Allowed, model.Request.Details, func(r model.Request) bool {
		first := !asked[r.Account]
		asked[r.Account] = true
		return first
	})
	var differences []string
	for _, resp := range opened.Send(ctx, requests) {
		mismatches := tally.Reported(resp.ValueMismatches())
		switch why := opened.Standing(resp).Why; {
		case why != nil:
			return nil, why
		case resp.Status != http.StatusOK:
			differences = append(differences, fmt.Sprintf("the request for account %d gets %s",
				resp.Request.Account.ID, target.StatusText(resp.Status)))
		case len(mismatches) > 0:
			differences = append(differences, fmt.Sprintf("account %d has %s", resp.Request.Account.ID, mismatches[0]))
		}
	}
	return differences, nil
}

func drifted(differences []string, fix string) error {
	const most = 5
	if len(differences) == 0 {
		return nil
	}
	cause := "the fixture differs from the server: " + strings.Join(lists.Shorten(differences, most), "; ")
	return &target.Failure{Stage: target.StageLogin, Cause: cause, Fix: fix}
}
