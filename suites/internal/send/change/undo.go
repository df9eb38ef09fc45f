package change

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
)

// This file takes changes back, since a server may follow a change in one direction only.

// changeAndUndo checks each change, and then the undoing of each that has shown.
func (l *Lab) changeAndUndo(ctx context.Context, trials []trial, original *fixtures.Fixture) {
	quick := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return t.pace() != withinASecond })
	others := slices.DeleteFunc(trials, func(t trial) bool { return t.pace() == withinASecond })
	changed, data := l.change(ctx, others, original)
	l.meetOnce(ctx, changed, data)
	l.await(ctx, l.casesAfter(ctx, changed, data))

	var undoings []trial
	for _, t := range changed {
		if t.undo != nil && l.hasShown(t, changed) {
			undoings = append(undoings, l.undoing(t, original, data))
		}
	}
	undone, data := l.change(ctx, undoings, data)
	for _, t := range quick {
		changed, data = l.change(ctx, []trial{t}, data)
		if len(changed) > 0 {
			l.meetOnce(ctx, changed, data)
			changed, data = l.change(ctx, []trial{l.undoing(t, original, data)}, data)
			undone = append(undone, changed...)
		}
	}
	l.await(ctx, l.casesAfter(ctx, undone, data))
}

func (s scenario) pace() pace {
	if s.undo == nil {
		return onceItShows
	}
	return s.undo.pace
}

// meetOnce sends the one request of each change that is undone after that. Any cache then holds the changed state.
func (l *Lab) meetOnce(ctx context.Context, trials []trial, data *fixtures.Fixture) {
	world := l.worldOf(data)
	var requests []model.Request
	for _, t := range trials {
		now := world.Account(t.before.ID)
		switch {
		case t.pace() == onceItShows:
		case t.kind == Login:
			requests = append(requests, l.endedLogin(t, now))
		default:
			request := model.Request{Caller: l.World.BestRequest().Caller, Account: now, Change: t.Change}
			requests = append(requests, request, request.WithQuery(model.DetailsTrue))
		}
	}
	l.Session.Together(ctx, session.Probes(false, requests...))
}

// hasShown reports a change that is worth undoing. If the server has missed the same right's change in either
// direction, undoing would only find that fault again.
func (l *Lab) hasShown(t trial, all []trial) bool {
	hasFailed := func(other trial) bool {
		isAlike := other.name == t.name || t.right != "" && other.right == t.right
		return isAlike && slices.ContainsFunc(other.cases, func(c *Case) bool { return !l.isRight(c.Response) })
	}
	return (t.cases != nil || t.pace() != onceItShows) && !slices.ContainsFunc(all, hasFailed)
}

// undoing returns the trial that puts a scenario's objects back as they were.
func (l *Lab) undoing(t trial, original, now *fixtures.Fixture) trial {
	was, _ := l.accountOf(original, t.scenario)
	back := t.scenario
	back.kind, back.Change, back.undo = t.undo.kind, t.undo.Change, nil
	back.edit = func(own testAccount) { *own.Account, *own.role, *own.home = *was.Account, *was.role, *was.home }
	return trial{scenario: back, before: l.worldOf(now).Account(t.before.ID)}
}
