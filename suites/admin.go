package suites

import (
	"context"
	"io"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/dataset"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/doctor"
)

// Doctor checks, with GET only, what a run with these settings depends on, and
// stops at the first cause. The error is a *target.Failure unless a setting or a file is unusable.
func Doctor(ctx context.Context, settings Settings, out io.Writer) error {
	return doctor.Check(ctx, areas(), config.Settings(settings), out)
}

// Discover learns a fixture from the target with GET only. It holds no secret,
// and its comments mark the accounts whose logins would add the most coverage.
// The error is a *target.Failure if the server could not be worked with.
func Discover(ctx context.Context, settings Settings) (*fixtures.Fixture, error) {
	return doctor.Discover(ctx, areas(), config.Settings(settings))
}

// CleanUp removes what provisioned runs that are over have left on the target,
// and lists it. Kept objects stay. The error is a *target.Failure if anything may remain.
func CleanUp(ctx context.Context, settings Settings, dryRun bool, out io.Writer) error {
	return dataset.CleanUp(ctx, config.Settings(settings), dryRun, out)
}

// CleanUpPrefix is CleanUp for all objects of the one run that has a prefix such as hdpc-6w7rhtax-,
// kept ones too. It needs no journal.
func CleanUpPrefix(ctx context.Context, settings Settings, prefix string, dryRun bool, out io.Writer) error {
	return dataset.CleanUpPrefix(ctx, config.Settings(settings), prefix, dryRun, out)
}
