package change

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/session"
)

// trial is a scenario on its way.
type trial struct {
	scenario
	before *model.Account
	warm   []*session.Awaited
}

func (l *Lab) run(ctx context.Context) error {
	wanted := slices.DeleteFunc(scenarios(), func(s scenario) bool {
		return !slices.Contains(l.Kinds, s.kind) || s.name == oldPassword && !l.WrongPasswords
	})
	before := l.newFixture("change.viewers")
	for _, s := range wanted {
		l.addAccount(before, "change."+s.name, fixtures.NewPassword(), fixtures.Permissions{
			Roles:       []int64{l.addRole(before, "change."+s.name, fixtures.MgmtAPI)},
			Permissions: []int64{fixtures.ViewUsers},
		})
		own, _ := l.subjectOf(before, s)
		s.start(own)
	}
	if err := l.Maker.Create(ctx, before); err != nil {
		return err
	}
	trials := l.warmUp(ctx, before, wanted, strings.Join(l.Maker.Shortfalls(), "; "))

	after := &fixtures.Fixture{
		Tenants: before.Tenants, Roles: slices.Clone(before.Roles), Accounts: slices.Clone(before.Accounts),
	}
	for _, t := range trials {
		own, _ := l.subjectOf(after, t.scenario)
		t.edit(own)
	}
	after.Accounts = slices.DeleteFunc(after.Accounts, func(a fixtures.Account) bool { return a.ID == 0 })
	failed, err := l.Maker.Change(ctx, before, after)
	if err != nil {
		return err
	}
	var all []*session.Awaited
	for _, t := range trials {
		result := l.results[t.kind]
		// The scenario's role has the name of its account.
		if reason := cmp.Or(failed[t.before.UserName], failed[l.Prefix+t.before.Comment]); reason != "" {
			result.leaveOut(reason)
			continue
		}
		cases := l.casesAfter(ctx, t, after)
		if cases == nil {
			result.leaveOut("the server's own policy undoes a change")
		}
		result.Cases, all = append(result.Cases, cases...), append(all, cases...)
	}
	l.Session.Await(ctx, l.Settle, all)
	return nil
}

// subjectOf reports false if the server would not hold all of a scenario's objects.
func (l *Lab) subjectOf(f *fixtures.Fixture, s scenario) (subject, bool) {
	role := func(name string) int {
		return slices.IndexFunc(f.Roles, func(r fixtures.Role) bool { return r.Name == l.Prefix+"change."+name })
	}
	account := slices.IndexFunc(f.Accounts, func(a fixtures.Account) bool { return a.Comment == "change."+s.name })
	if account < 0 || role(s.name) < 0 || role("viewers") < 0 {
		return subject{}, false
	}
	return subject{
		&f.Accounts[account], &f.Roles[role(s.name)], f.Roles[role("viewers")].ID, l.readable().TenantID,
	}, true
}

// warmUp reads what is going to change, and keeps the scenarios that start from a right answer.
func (l *Lab) warmUp(ctx context.Context, f *fixtures.Fixture, wanted []scenario, shortfalls string) (trials []trial) {
	world := model.New(f, time.Now())
	var all []*session.Awaited
	for _, s := range wanted {
		t := trial{scenario: s}
		if own, made := l.subjectOf(f, s); made {
			t.before = world.Account(own.ID)
		}
		if !slices.Contains(world.Callers, t.before) || t.before.MayRead(l.readable().TenantID) == (s.kind == Granted) {
			l.results[s.kind].leaveOut("the server would not hold an account for it: " + shortfalls)
			continue
		}
		if s.kind != Account {
			t.warm = l.readsBy(t.before, nil)
		}
		if s.kind == Account || s.kind == Deleted {
			t.warm = append(t.warm, l.readsOf(t.before, s.aspect, nil)...)
		}
		trials, all = append(trials, t), append(all, t.warm...)
	}
	l.Session.Await(ctx, l.Settle, all)
	if slices.ContainsFunc(all, func(w *session.Awaited) bool {
		return w.Answer.Header("Etag") == "" && w.Answer.Header("Last-Modified") != ""
	}) {
		time.Sleep(time.Second) // a date cannot tell a change within its own second
	}
	return slices.DeleteFunc(trials, func(t trial) bool {
		cold := slices.ContainsFunc(t.warm, func(w *session.Awaited) bool {
			return !w.Answer.Came() || !w.Right(w.Answer)
		})
		if cold {
			l.results[t.kind].leaveOut("the answer before the change is not right")
		}
		return cold
	})
}

func refused(a *judge.Answer) bool { return a.Is4xx() && a.Problems(judge.SubjectData) == nil }

// readsBy returns a caller's read of the account that all scenarios ask for.
func (l *Lab) readsBy(caller *model.Account, change *model.Change) []*session.Awaited {
	read := model.Read{Caller: caller, Subject: l.readable(), Change: change}
	if read.Allowed() {
		return []*session.Awaited{
			{Read: read, Right: func(a *judge.Answer) bool { return a.Status == http.StatusOK && a.HoldsAccount() }},
		}
	}
	return []*session.Awaited{{Read: read, Right: refused}}
}

// readsOf returns the most able caller's reads of an account, with and without the flag.
func (l *Lab) readsOf(account *model.Account, aspect judge.Aspect, change *model.Change) (reads []*session.Awaited) {
	for _, query := range []string{model.DetailsTrue, model.NoFlag} {
		read := model.Read{Caller: l.World.BestRead().Caller, Subject: account, Query: query, Change: change}
		reads = append(reads, &session.Awaited{Read: read, Right: func(a *judge.Answer) bool {
			return a.Status == http.StatusOK && a.ShowsSubject() && a.Problems(judge.JSON) == nil &&
				a.Problems(aspect) == nil
		}})
	}
	return reads
}

// casesAfter returns nil if the change has not had its effect.
func (l *Lab) casesAfter(ctx context.Context, t trial, f *fixtures.Fixture) []*session.Awaited {
	now := model.New(f, time.Now()).Account(t.before.ID)
	switch {
	case t.kind == Login:
		login := &model.BadLogin{
			Credentials: *t.before.Credentials(), Account: cmp.Or(now, t.before), Counts: t.name == oldPassword,
		}
		return []*session.Awaited{
			{Read: model.Read{BadLogin: login, Subject: l.readable(), Change: &t.Change}, Right: refused},
		}
	case t.kind == Deleted:
		return l.casesAfterDeletion(ctx, t, f)
	case now == nil:
		return nil
	case t.kind == Account:
		cases := l.readsOf(now, t.aspect, &t.Change)
		if condition := conditionFrom(t.warm[0].Answer); condition != "" {
			conditional := *cases[0]
			conditional.Read = conditional.Read.Spelled(model.Spelling{
				Note: "the request is conditional", Header: condition,
			})
			cases = append(cases, &conditional)
		}
		return cases
	case now.Login == nil || now.MayRead(l.readable().TenantID) != (t.kind == Granted):
		return nil
	}
	return l.readsBy(now, &t.Change)
}

func conditionFrom(earlier *judge.Answer) string {
	if tag := earlier.Header("Etag"); tag != "" {
		return "If-None-Match: " + tag
	}
	if date := earlier.Header("Last-Modified"); date != "" {
		return "If-Modified-Since: " + date
	}
	return ""
}

// casesAfterDeletion makes a new account with the old one's name and password, and with no rights.
func (l *Lab) casesAfterDeletion(ctx context.Context, t trial, f *fixtures.Fixture) (cases []*session.Awaited) {
	again := &fixtures.Fixture{Tenants: slices.Clone(f.Tenants), Roles: slices.Clone(f.Roles)}
	l.addAccount(again, strings.TrimPrefix(t.before.UserName, l.Prefix), t.before.Login.Password,
		fixtures.Permissions{Roles: t.before.Permissions.Roles})
	again.Accounts[0].TenantsAdministered = nil
	reborn := &model.Account{Account: &fixtures.Account{}}
	if l.Maker.Create(ctx, again) == nil {
		reborn = model.New(again, time.Now()).Accounts[0]
		change := &model.Change{
			Note:  "the account has the name of one that was deleted",
			Stale: "a new account still inherits from a deleted one of its name %s later",
		}
		cases = append(l.readsBy(reborn, change), l.readsOf(reborn, judge.Permissions, change)[0],
			l.readsOf(reborn, judge.DetailsValues, change)[0])
	}
	admin := l.World.BestRead().Caller
	if reborn.ID == t.before.ID || !admin.Holds(fixtures.Administrator) {
		return cases
	}
	// How the server words a missing account is for the rules on errors.
	unused := l.Session.Send(ctx, l.World.MissingUsers()[:1])[0]
	for _, query := range []string{model.NoFlag, model.DetailsTrue} {
		cases = append(cases, &session.Awaited{
			Read: model.Read{Caller: admin, ID: fmt.Sprint(t.before.ID), Query: query, Change: &t.Change},
			Right: func(a *judge.Answer) bool {
				return !a.HoldsAccount() &&
					(a.Is4xx() && a.Problems(judge.Code) == nil || unused.Came() && a.Differences(unused, "") == nil)
			},
		})
	}
	return cases
}
