package suites

import (
	"context"
	"errors"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// plan runs the real specs without sending anything, to learn which cases and how many requests a fixture gives.
func plan(ctx context.Context, s Settings, fixture *fixtures.Fixture) (*run, error) {
	r := newRun(ctx, given(Settings{
		Target: s.Target, Handler: s.Handler, Fixture: fixture, Deployment: s.Deployment, ServerAccessPort: s.ServerAccessPort,
		Only: s.Only, Skip: s.Skip, Strict: s.Strict, AllowUntested: s.AllowUntested,
	}))
	r.planOnly = true
	if result := r.execute(); len(result.Errors) > 0 {
		return nil, errors.New(strings.Join(result.Errors, "\n"))
	}
	if r.session == nil {
		return nil, ctx.Err()
	}
	return r, nil
}
