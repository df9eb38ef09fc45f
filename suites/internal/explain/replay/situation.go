package replay

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// This file checks that a replayed request meets the same accounts, with the same rights, as in the report's run. Only
// then does a right response prove that the fault is gone.

// hasTheSameAccounts reports whether a request has exactly the same caller and requested id as the report's example.
// Equivalent accounts from another provisioned run do not count.
func (p Player) hasTheSameAccounts(resp *judge.Response, cause report.Cause) bool {
	requestLine, _, _ := strings.Cut(cause.Example.Exchange.Request, "\n")
	ownLine, _, _ := strings.Cut(p.Client.Describe(resp.Request.HTTP()), "\n")
	_, path, _ := strings.Cut(strings.ToLower(ownLine), "/api/")
	return p.Case(resp).Caller == cause.Example.Case.Caller && strings.HasSuffix(strings.ToLower(requestLine), path)
}

// read requests an account with the most privileged login, and returns the response. It returns nil if that login may
// not read the account.
func (p Player) read(ctx context.Context, account *model.Account) *judge.Response {
	request := model.Request{Caller: p.World.BestRequest().Caller, Account: account, Query: model.DetailsTrue}
	if !request.Allowed() {
		return nil
	}
	return p.Session.Send(ctx, []model.Request{request})[0]
}

// isDeleted reports whether the requested account has been deleted since the report was written.
func (p Player) isDeleted(ctx context.Context, resp *judge.Response, cause report.Cause) bool {
	isMissing := func(resp *judge.Response) bool {
		return p.Session.Counts(resp) && resp.ErrorCode() == judge.MissingUserCode
	}
	return resp.Request.Account != nil && isMissing(resp) && resp.Status != cause.Example.Exchange.Response.Status &&
		isMissing(p.read(ctx, resp.Request.Account))
}

// whyAnotherSituation says why a right response in the replay does not prove that the fault is gone. For example, the
// caller's rights may have changed since the report was written. It returns "" if it finds no such reason.
func (p Player) whyAnotherSituation(ctx context.Context, resp *judge.Response, cause report.Cause) string {
	if !p.hasTheSameAccounts(resp, cause) {
		return "the response is right, but for other test data than the report's. A fault may depend on the ids, so " +
			"new data cannot show that it is gone: keep the data with --keep, and replay with --fixture"
	}
	for _, account := range []*model.Account{resp.Request.Account, resp.Request.Login()} {
		now := p.read(ctx, account)
		if now == nil {
			continue
		}
		if !p.Session.Counts(now) || !now.HoldsItsAccount() {
			return fmt.Sprintf("account %d cannot be read any more, so the request is not the one that failed",
				account.ID)
		}
		if i := slices.IndexFunc(now.ValueMismatches(), bearsOnAccess); i >= 0 {
			return fmt.Sprintf("account %d is not as the fixture has it (%s), so the request may not be the one that "+
				"failed", account.ID, now.ValueMismatches()[i].Path)
		}
	}
	return ""
}

func bearsOnAccess(m judge.Mismatch) bool {
	return slices.Contains([]string{
		"$.tenantId", "$.permissions.roles", "$.permissions.permissions", "$.tenantsAdministered",
		"$.statusInfo.status", "$.statusInfo.accountLocked",
	}, m.Path)
}
