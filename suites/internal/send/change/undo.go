package change

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
)

// This file takes changes back, since a server may follow a change in one direction only.

// undoer knows how the scenarios' objects were before any change.
type undoer struct {
	lab      *Lab
	original *fixtures.Fixture
}

// changeAndUndo checks each change, and then the undoing of each that has shown.
func (u undoer) changeAndUndo(ctx context.Context, trials []trial) {
	quick := lists.Filter(trials, func(t trial) bool { return t.pace() == withinASecond })
	others := slices.DeleteFunc(trials, func(t trial) bool { return t.pace() == withinASecond })
	changed, data := u.lab.change(ctx, others, u.original)
	u.meetOnce(ctx, changed, data)
	u.lab.await(ctx, u.lab.casesAfter(ctx, changed, data))

	var due, undone []trial
	for _, t := range changed {
		tookEffect := t.cases != nil || t.pace() != onceItShows
		if t.undo != nil && tookEffect && u.hasShown(t.topic, changed) {
			due = append(due, u.undoing(t, data))
		}
	}
	quick = slices.DeleteFunc(quick, func(t trial) bool { return !u.hasShown(t.topic, changed) })
	// Each round has the undoings that are due, and one quick change, whose undoing is due in the next round.
	for len(due)+len(quick) > 0 {
		next := min(1, len(quick))
		changed, data = u.lab.change(ctx, slices.Concat(due, quick[:next]), data)
		due, quick = nil, quick[next:]
		u.meetOnce(ctx, changed, data)
		for _, t := range changed {
			if t.isUndoing {
				undone = append(undone, t)
			} else {
				due = append(due, u.undoing(t, data))
			}
		}
	}
	u.lab.await(ctx, u.lab.casesAfter(ctx, undone, data))
}

func (s scenario) pace() pace {
	if s.undo == nil {
		return onceItShows
	}
	return s.undo.pace
}

// meetOnce sends the one request of each change that is undone after that. Any cache then holds the changed state.
func (u undoer) meetOnce(ctx context.Context, trials []trial, data *fixtures.Fixture) {
	world := u.lab.worldOf(data)
	var requests []model.Request
	for _, t := range trials {
		now := world.Account(t.before.ID)
		switch {
		case t.pace() == onceItShows:
		case t.kind == Login:
			requests = append(requests, u.lab.endedLogin(t, now))
		default:
			requests = append(requests, model.Request{
				Caller: u.lab.World.BestRequest().Caller, Account: now, Query: model.DetailsTrue, Change: t.Change,
			})
		}
	}
	if requests != nil {
		u.lab.Session.Together(ctx, session.Probes(false, requests...))
	}
}

// hasShown reports that the server has followed every change of a topic. Otherwise an undoing would only find the same
// fault again.
func (u undoer) hasShown(topic string, changed []trial) bool {
	var cases []*Case
	for _, t := range changed {
		if t.topic == topic {
			cases = append(cases, t.cases...)
		}
	}
	return cases != nil && !slices.ContainsFunc(cases, func(c *Case) bool { return !u.lab.isRight(c.Response) })
}

// undoing returns the trial that puts a scenario's objects back as they were.
func (u undoer) undoing(t trial, now *fixtures.Fixture) trial {
	was, _ := u.lab.accountOf(u.original, t.scenario)
	back := t.scenario
	back.kind, back.Change, back.undo, back.isUndoing = t.undo.kind, t.undo.Change, nil, true
	back.edit = func(own testAccount) { *own.Account, *own.role, *own.home = *was.Account, *was.role, *was.home }
	return trial{
		scenario: back, before: u.lab.worldOf(now).Account(t.before.ID), needsOneNode: t.pace() == onceItShows,
	}
}
