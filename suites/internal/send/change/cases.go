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

// readBy returns a caller's request for the account that all scenarios ask for.
func (l *Lab) readBy(caller *model.Account, change *model.Change) *Case {
	return newCase(model.Request{Caller: caller, Account: l.readable(), Change: change})
}

// requestsOf returns the most able caller's requests for an account, which must show some aspects rightly: with the
// flag, and without it unless that leaves nothing to see.
func (l *Lab) requestsOf(account *model.Account, change *model.Change, aspects ...judge.Aspect) []*Case {
	l.watched[account] = aspects
	request := model.Request{Caller: l.World.BestRequest().Caller, Account: account, Change: change}
	cases := []*Case{newCase(request.WithQuery(model.DetailsTrue))}
	if !slices.Contains(aspects, judge.DetailsValues) {
		cases = append(cases, newCase(request))
	}
	return cases
}

// casesAfter gives each trial its cases, adds those to its result, and returns them all.
func (l *Lab) casesAfter(ctx context.Context, trials []trial, after *fixtures.Fixture) (all []*Case) {
	add := func(kind Kind, cases ...*Case) {
		l.results[kind].Cases = append(l.results[kind].Cases, cases...)
		all = append(all, cases...)
	}
	world := l.worldOf(after)
	var deleted []trial
	var oldPasswords []model.Request
	for i, t := range trials {
		now, earlier := world.Account(t.before.ID), len(all)
		switch {
		case t.pace() != onceItShows:
		case t.kind == Deleted:
			deleted = append(deleted, t)
		case t.oldPassword:
			oldPasswords = append(oldPasswords, l.endedLogin(t, nil))
		case !l.tookEffect(t, now):
			l.results[t.kind].leaveOut(
				"the other admin operations do not show a change that the server has accepted",
				false,
			)
		case t.kind == Login && !t.RestoresLogin:
			add(Login, newCase(l.endedLogin(t, now)))
		case t.kind == Account:
			add(Account, l.requestsShowing(t, now)...)
		default:
			add(t.kind, l.readBy(now, t.Change))
		}
		trials[i].cases = append([]*Case(nil), all[earlier:]...)
		for _, c := range trials[i].cases {
			if t.needsOneNode {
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

// tookEffect is false where the server shows something else than the change.
func (l *Lab) tookEffect(t trial, now *model.Account) bool {
	switch t.kind {
	case Login:
		isBarred := now == nil || now.Locked || now.StatusInfo.Status == fixtures.Inactive
		return isBarred != t.RestoresLogin
	case Revoked, Granted:
		return now.MayRead(l.readable().TenantID) == (t.kind == Granted)
	default:
		was, is := *t.before.Account, *now.Account
		return was.StatusInfo != is.StatusInfo || was.PasswordInfo != is.PasswordInfo ||
			!slices.Equal(was.Permissions.Roles, is.Permissions.Roles) ||
			!slices.Equal(t.before.AuthUsers(), now.AuthUsers()) ||
			!slices.Equal(was.TenantsAdministered, is.TenantsAdministered) || t.before.Tenant.Name != now.Tenant.Name
	}
}

// endedLogin is given the account as it is now, if that is what keeps the login out.
func (l *Lab) endedLogin(t trial, now *model.Account) model.Request {
	login := &model.BadLogin{
		Credentials: *t.before.Credentials(), Account: cmp.Or(now, t.before), Counts: t.oldPassword, Barred: now != nil,
	}
	return model.Request{BadLogin: login, Account: l.readable(), Change: t.Change}
}

// changeOfAccount also has the account's old values, which tell a stale response from one that is otherwise wrong.
func (t trial) changeOfAccount() *model.Change {
	change := *t.Change
	change.Before = t.before
	return &change
}

// requestsShowing adds a conditional request, if the earlier response gives a condition.
func (l *Lab) requestsShowing(t trial, now *model.Account) []*Case {
	cases := l.requestsOf(now, t.changeOfAccount(), t.aspect)
	if t.isUndoing { // it comes too soon for a date to tell
		return cases[:1]
	}
	earlier := t.warm[0].Response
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

// casesAfterDeletion makes new accounts with the old names and passwords. Each lacks one part of the old one's right.
func (l *Lab) casesAfterDeletion(ctx context.Context, trials []trial, f *fixtures.Fixture) (cases []*Case) {
	again := &fixtures.Fixture{Tenants: slices.Clone(f.Tenants), Roles: slices.Clone(f.Roles)}
	for _, t := range trials {
		l.addAccount(again, namePrefix+t.name, t.before.Login.Password, t.before.Permissions.Roles[0])
		own, _ := l.accountOf(again, t.scenario)
		own.UserName = t.before.UserName
		t.reborn(own)
	}
	made, missing := l.create(ctx, again)
	if !made {
		again.Accounts = nil
	}
	world := l.worldOf(again)
	for _, t := range trials {
		reborn := l.callerOf(world, t.scenario, false)
		if reborn == nil || reborn.UserName != t.before.UserName {
			reason := "the server did not accept a new account under a deleted one's name: " + missing.reason
			l.results[Deleted].leaveOut(reason, missing.byServerError)
			continue
		}
		cases = append(cases, l.readBy(reborn, t.Change))
		cases = append(cases, l.requestsOf(reborn, t.changeOfAccount(), judge.Permissions, judge.DetailsValues)...)
	}
	// One deleted id says as much as all. It must be one that the server has not handed out again.
	for _, t := range trials {
		if world.Account(t.before.ID) == nil && l.World.BestRequest().Caller.Holds(fixtures.Administrator) {
			return append(cases, l.requestsOfDeleted(ctx, t.before.ID)...)
		}
	}
	return cases
}

func (l *Lab) requestsOfDeleted(ctx context.Context, id int64) []*Case {
	l.Session.Send(ctx, l.World.MissingUsers()[:1]) // for the spec to compare with
	request := model.Request{
		Caller: l.World.BestRequest().Caller, ID: fmt.Sprint(id),
		Change: &model.Change{Note: "the account was deleted", Stale: "a deleted account is still shown %s later"},
	}
	return []*Case{newCase(request), newCase(request.WithQuery(model.DetailsTrue))}
}
