package change

import (
	"context"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
)

// This file undoes changes and checks the result. A server may notice a change but not its reversal, such as a lock but
// not the unlock.

// undoer undoes the scenarios' changes. original is the fixture as it was before any change.
type undoer struct {
	lab      *Lab
	original *fixtures.Fixture
}

// changeAndUndo makes the scenarios' changes, undoes those that can be undone, and checks that the endpoint follows. A
// change that must be undone quickly is checked only after its undo.
func (u undoer) changeAndUndo(ctx context.Context, runs []scenarioRun) {
	quick := lists.Filter(runs, func(run scenarioRun) bool { return run.pace() == withinASecond })
	others := slices.DeleteFunc(runs, func(run scenarioRun) bool { return run.pace() == withinASecond })
	changed, data := u.lab.change(ctx, others, u.original)
	u.requestOnce(ctx, changed, data)
	u.lab.await(ctx, u.lab.casesAfter(ctx, changed, data))

	var due, undone []scenarioRun
	for _, run := range changed {
		tookEffect := run.cases != nil || run.pace() != onceItShows
		if run.undo != nil && tookEffect && u.hasShown(run.topic, changed) {
			due = append(due, u.undoing(run, data))
		}
	}
	quick = slices.DeleteFunc(quick, func(run scenarioRun) bool { return !u.hasShown(run.topic, changed) })
	// Each round undoes the changes that are due. It also makes one of the changes in `quick`, which the next round
	// undoes within a second.
	for len(due)+len(quick) > 0 {
		next := min(1, len(quick))
		changed, data = u.lab.change(ctx, slices.Concat(due, quick[:next]), data)
		due, quick = nil, quick[next:]
		u.requestOnce(ctx, changed, data)
		for _, run := range changed {
			if run.isUndoing {
				undone = append(undone, run)
			} else {
				due = append(due, u.undoing(run, data))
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

// requestOnce sends one request between a change and its undoing, so that a cache on the server would store the changed
// state. It is for changes that are undone too soon to be polled, such as a brief lock.
func (u undoer) requestOnce(ctx context.Context, runs []scenarioRun, data *fixtures.Fixture) {
	world := u.lab.worldOf(data)
	var requests []model.Request
	for _, run := range runs {
		now := world.Account(run.before.ID)
		switch {
		case run.pace() == onceItShows:
		case run.kind == Login:
			requests = append(requests, u.lab.endedLogin(run, now))
		default:
			requests = append(requests, model.Request{
				Caller: u.lab.World.BestRequest().Caller, Account: now, Query: model.DetailsTrue, Change: run.Change,
			})
		}
	}
	if requests != nil {
		u.lab.Session.Together(ctx, session.Probes(false, requests...))
	}
}

// hasShown reports whether the endpoint has followed every change on one topic, such as "locked". It returns false if
// no such change was checked.
func (u undoer) hasShown(topic string, changed []scenarioRun) bool {
	var cases []*Case
	for _, run := range changed {
		if run.topic == topic {
			cases = append(cases, run.cases...)
		}
	}
	return cases != nil && !slices.ContainsFunc(cases, func(c *Case) bool { return !u.lab.isRight(c.Response) })
}

// undoing returns a follow-up scenario that restores the account, role and tenant to their original values.
func (u undoer) undoing(run scenarioRun, now *fixtures.Fixture) scenarioRun {
	was, _ := u.lab.accountOf(u.original, run.scenario)
	back := run.scenario
	back.kind, back.Change, back.undo, back.isUndoing = run.undo.kind, run.undo.Change, nil, true
	back.edit = func(own testAccount) { *own.Account, *own.role, *own.home = *was.Account, *was.role, *was.home }
	return scenarioRun{
		scenario: back, before: u.lab.worldOf(now).Account(run.before.ID), needsOneNode: run.pace() == onceItShows,
	}
}
