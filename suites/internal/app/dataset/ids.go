package dataset

import (
	"context"
	"errors"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/connection"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

func lookUpIDs(ctx context.Context, f *fixtures.Fixture, conn *connection.Connection) (*fixtures.Fixture, error) {
	best := model.New(f, time.Now()).BestRequest().Caller
	if best == nil || !best.Holds(fixtures.Administrator) {
		return nil, errors.New("--ids-by-name needs a login with Administrator (12) in the fixture")
	}
	for _, account := range f.Accounts {
		if account.Login != nil {
			conn.Secrets.AddLogin(account.LoginName(), account.Login.Password)
		}
	}
	admin, err := live.LogIn(ctx, conn.Client, *best.Credentials())
	if err != nil {
		return nil, err
	}
	return admin.Renumber(ctx, f)
}
