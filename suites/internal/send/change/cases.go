package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// readBy returns a case in which a scenario's caller asks for an account of the fixture. All scenarios ask for the same
// account.
func (l *Lab) readBy(caller *model.Account, change *model.Change) *Case {
	return newCase(model.Request{Caller: caller, Account: l.readable(), Change: change})
}

// requestsOf returns the cases in which the most privileged caller reads a scenario's account, to check the given
// aspects of it. One case has details=true. A second case has no flag, unless the aspects can be checked only with
// details.
func (l *Lab) requestsOf(account *model.Account, change *model.Change, aspects ...judge.Aspect) []*Case {
	l.watched[account] = aspects
	request := model.Request{Caller: l.World.BestRequest().Caller, Account: account, Change: change}
	cases := []*Case{newCase(request.WithQuery(model.DetailsTrue))}
	if !slices.Contains(aspects, judge.DetailsValues) {
		cases = append(cases, newCase(request))
	}
	return cases
}

// casesAfter builds the cases that check whether the endpoint shows the changes just made. It adds each case to the
// Result of its requirement, and returns them all. A change that must be undone quickly, such as a brief lock, gets no
// case here.
func (l *Lab) casesAfter(ctx context.Context, runs []scenarioRun, after *fixtures.Fixture) (all []*Case) {
	add := func(kind Kind, cases ...*Case) {
		l.results[kind].Cases = append(l.results[kind].Cases, cases...)
		all = append(all, cases...)
	}
	world := l.worldOf(after)
	var deleted []scenarioRun
	var oldPasswords []model.Request
	for i, run := range runs {
		now, earlier := world.Account(run.before.ID), len(all)
		switch {
		case run.pace() != onceItShows:
		case run.kind == Deleted:
			deleted = append(deleted, run)
		case run.oldPassword:
			oldPasswords = append(oldPasswords, l.endedLogin(run, nil))
		case !l.tookEffect(run, now):
			l.results[run.kind].leaveOut("the other admin operations do not show a change that the server has accepted",
				false)
		case run.kind == Login && !run.RestoresLogin:
			add(Login, newCase(l.endedLogin(run, now)))
		case run.kind == Account:
			add(Account, l.requestsShowing(run, now)...)
		default:
			add(run.kind, l.readBy(now, run.Change))
		}
		runs[i].cases = append([]*Case(nil), all[earlier:]...)
		for _, c := range runs[i].cases {
			if run.needsOneNode {
				c.requests = c.requests[:1]
			}
		}
	}
	if oldPasswords != nil {
		add(Login, &Case{requests: oldPasswords})
	}
	if deleted != nil {
		add(Deleted, l.casesAfterDeletion(ctx, deleted, after)...)
	}
	return all
}

// tookEffect reports whether the other admin operations show the scenario's change in the account.
func (l *Lab) tookEffect(run scenarioRun, now *model.Account) bool {
	switch run.kind {
	case Login:
		isBarred := now == nil || now.Locked || now.StatusInfo.Status == fixtures.Inactive
		return isBarred != run.RestoresLogin
	case Revoked, Granted:
		return now.MayRead(l.readable().TenantID) == (run.kind == Granted)
	default:
		was, is := *run.before.Account, *now.Account
		return was.StatusInfo != is.StatusInfo || was.PasswordInfo != is.PasswordInfo ||
			!slices.Equal(was.Permissions.Roles, is.Permissions.Roles) ||
			!slices.Equal(run.before.AuthUsers(), now.AuthUsers()) ||
			!slices.Equal(was.TenantsAdministered, is.TenantsAdministered) || run.before.Tenant.Name != now.Tenant.Name
	}
}

// endedLogin returns a request with a login that worked before a change, and must now be rejected. The parameter `now`
// is the account if the change locked or deactivated it. It is nil if the change deleted the account or reset its
// password.
func (l *Lab) endedLogin(run scenarioRun, now *model.Account) model.Request {
	login := &model.BadLogin{
		Credentials:       *run.before.Credentials(),
		Account:           cmp.Or(now, run.before),
		CountsTowardsLock: run.oldPassword,
		Barred:            now != nil,
	}
	return model.Request{BadLogin: login, Account: l.readable(), Change: run.Change}
}

// changeOfAccount returns the description of a change, with the account's old values added. The search for causes needs
// those values to recognise a response that is merely out of date.
func (run scenarioRun) changeOfAccount() *model.Change {
	change := *run.Change
	change.Before = run.before
	return &change
}

// requestsShowing returns the cases that check that the endpoint shows an account's new values. If the response before
// the change had an ETag or a Last-Modified header, one case sends that value back in a conditional request, which must
// not get a 304.
func (l *Lab) requestsShowing(run scenarioRun, now *model.Account) []*Case {
	cases := l.requestsOf(now, run.changeOfAccount(), run.aspect)
	// Send no conditional request after an undo. The undo may fall in the same second as the change, so
	// If-Modified-Since could rightly get a 304.
	if run.isUndoing {
		return cases[:1]
	}
	earlier := run.casesBefore[0].Response
	condition := "If-None-Match: " + earlier.Header("Etag")
	if earlier.Header("Etag") == "" {
		condition = "If-Modified-Since: " + earlier.Header("Last-Modified")
	}
	if strings.HasSuffix(condition, ": ") {
		return cases
	}
	variant := model.Variant{Note: "the request is conditional", Header: condition}
	conditional := cases[0].requests[0].WithVariant(variant)
	return append(cases, newCase(conditional))
}

// casesAfterDeletion tests that a new account does not inherit the rights of a deleted account with the same name. It
// creates each deleted account again, with one right less, and returns the cases that check this. It also adds cases
// that ask for a deleted id.
func (l *Lab) casesAfterDeletion(ctx context.Context, runs []scenarioRun, f *fixtures.Fixture) (cases []*Case) {
	again := &fixtures.Fixture{Tenants: slices.Clone(f.Tenants), Roles: slices.Clone(f.Roles)}
	for _, run := range runs {
		l.addAccount(again, namePrefix+run.name, run.before.Login.Password, run.before.Permissions.Roles[0])
		own, _ := l.accountOf(again, run.scenario)
		own.UserName = run.before.UserName
		run.recreated(own)
	}
	made, missing := l.create(ctx, again)
	if !made {
		again.Accounts = nil
	}
	world := l.worldOf(again)
	for _, run := range runs {
		recreated := l.callerOf(world, run.scenario, false)
		if recreated == nil || recreated.UserName != run.before.UserName {
			reason := "the server did not accept a new account under a deleted one's name: " + missing.reason
			l.results[Deleted].leaveOut(reason, missing.byServerError)
			continue
		}
		cases = append(cases, l.readBy(recreated, run.Change))
		cases = append(cases, l.requestsOf(recreated, run.changeOfAccount(), judge.Permissions, judge.DetailsValues)...)
	}
	// Request just one of the deleted ids, and choose one that the server has not reused.
	for _, run := range runs {
		if world.Account(run.before.ID) == nil && l.World.BestRequest().Caller.Holds(fixtures.Administrator) {
			return append(cases, l.requestsOfDeleted(ctx, run.before.ID)...)
		}
	}
	return cases
}

func (l *Lab) requestsOfDeleted(ctx context.Context, id int64) []*Case {
	// Fetch the error for an unused id, because the spec compares the error for a deleted id with it.
	l.Session.Send(ctx, l.World.MissingUsers()[:1])
	request := model.Request{
		Caller: l.World.BestRequest().Caller, ID: fmt.Sprint(id),
		Change: &model.Change{Note: "the account was deleted", Stale: "a deleted account is still shown %s later"},
	}
	return []*Case{newCase(request), newCase(request.WithQuery(model.DetailsTrue))}
}
