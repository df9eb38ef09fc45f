package change

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const namePrefix = "change."

// scenarioRun holds the state of one scenario while it runs.
type scenarioRun struct {
	scenario
	before *model.Account
	// casesBefore are sent before the change, to fill any cache. cases are sent after the change.
	casesBefore, cases []*Case
	// needsOneNode is true if the result is checked with one request, and not on every node. That is enough for undoing
	// a change, once every node has shown the change itself.
	needsOneNode bool
}

func (l *Lab) run(ctx context.Context) {
	wanted := slices.DeleteFunc(scenarios(), func(s scenario) bool {
		isSelected := l.selects(s.kind) || s.undo != nil && l.selects(s.undo.kind)
		return !isSelected || s.oldPassword && !l.WrongPasswords
	})
	before := l.newFixture()
	l.addRole(before, namePrefix+"viewers", fixtures.ViewUsers, fixtures.MgmtAPI)
	shared := l.addRole(before, namePrefix+"plain", fixtures.MgmtAPI)
	for _, s := range wanted {
		role := shared
		if s.ownRole {
			role = l.addRole(before, namePrefix+s.name, fixtures.MgmtAPI)
		}
		l.addAccount(before, namePrefix+s.name, fixtures.NewPassword(), role)
		own, _ := l.accountOf(before, s)
		s.start(own)
		if s.ownTenant {
			const unusedID = math.MaxInt64 // a placeholder until the server assigns the id
			before.Tenants = append(before.Tenants, fixtures.Tenant{ID: unusedID, Name: own.UserName})
			own.TenantID, own.role.TenantID = unusedID, unusedID
		}
	}
	extras := extraAccounts{lab: l}
	if l.extras == nil { // Create the extra accounts together with the scenarios' accounts, to save time.
		extras.addTo(before, shared)
	}
	made, missing := l.create(ctx, before)
	if !made {
		l.leaveOutAll(missing)
		return
	}
	if l.extras == nil {
		extras.noteCreate(before, made, missing)
	}
	runs := l.warmUp(ctx, before, wanted, missing)
	undoer{lab: l, original: before}.changeAndUndo(ctx, runs)
}

func (l *Lab) selects(kind Kind) bool { return slices.Contains(l.Selected, string(kind)) }

func (l *Lab) leaveOutAll(why gap) {
	for _, result := range l.results {
		result.leaveOut(why.reason, why.byServerError)
	}
}

// accountOf returns a scenario's account with its role and tenant. It returns false if the server did not create all of
// them.
func (l *Lab) accountOf(f *fixtures.Fixture, s scenario) (testAccount, bool) {
	role := func(name string) int {
		return slices.IndexFunc(f.Roles, func(r fixtures.Role) bool { return r.Name == l.Prefix+namePrefix+name })
	}
	own, viewers := role("plain"), role("viewers")
	if s.ownRole {
		own = role(s.name)
	}
	account := slices.IndexFunc(f.Accounts, func(a fixtures.Account) bool { return a.Comment == namePrefix+s.name })
	if account < 0 || own < 0 || viewers < 0 {
		return testAccount{}, false
	}
	home := slices.IndexFunc(f.Tenants, func(t fixtures.Tenant) bool { return t.ID == f.Accounts[account].TenantID })
	return testAccount{
		Account: &f.Accounts[account], role: &f.Roles[own], home: &f.Tenants[home], viewers: f.Roles[viewers].ID,
		tenant: l.readable().TenantID, lock: l.lockFromNow(),
	}, true
}

// callerOf returns the account that was created for a scenario, or nil if the account is missing or unfit for it. For
// example, the account cannot log in, or the scenario tests access and the account's right to read differs from
// mayRead.
func (l *Lab) callerOf(world *model.World, s scenario, mayRead bool) *model.Account {
	own, made := l.accountOf(world.Fixture, s)
	if !made || s.ownTenant && own.TenantID == fixtures.SystemTenant {
		return nil
	}
	account := world.Account(own.ID)
	if !slices.Contains(world.Callers, account) {
		return nil
	}
	if s.kind != Account && account.MayRead(l.readable().TenantID) != mayRead {
		return nil
	}
	return account
}

// warmUp sends each scenario's requests to every node before the change, to fill any cache. It returns the scenarios
// whose responses are right at this point.
func (l *Lab) warmUp(ctx context.Context, f *fixtures.Fixture, wanted []scenario, missing gap) (runs []scenarioRun) {
	world := l.worldOf(f)
	var all []*Case
	for _, s := range wanted {
		run := scenarioRun{scenario: s, before: l.callerOf(world, s, s.kind != Granted)}
		if run.before == nil {
			l.results[s.kind].leaveOut("the server did not accept an account for it: "+missing.reason,
				missing.byServerError)
			continue
		}
		// Send nothing before a change that is undone within a second. Another scenario already checks the same
		// property before its change.
		if s.pace() == withinASecond {
			runs = append(runs, run)
			continue
		}
		if s.kind != Account {
			run.casesBefore = append(run.casesBefore, l.readBy(run.before, nil))
		}
		if s.kind == Account || s.kind == Deleted {
			run.casesBefore = append(run.casesBefore, l.requestsOf(run.before, nil, s.aspect)...)
		}
		if s.pace() == afterOneRequest {
			run.casesBefore[0].requests = run.casesBefore[0].requests[:1]
		}
		runs, all = append(runs, run), append(all, run.casesBefore...)
	}
	l.await(ctx, all)
	if slices.ContainsFunc(all, func(c *Case) bool {
		return c.Response.Header("Etag") == "" && c.Response.Header("Last-Modified") != ""
	}) {
		time.Sleep(time.Second) // Last-Modified has only whole seconds, so the change must come in a later second.
	}
	return slices.DeleteFunc(runs, func(run scenarioRun) bool {
		cold := slices.IndexFunc(run.casesBefore, func(c *Case) bool { return !l.isRight(c.Response) })
		if cold >= 0 && l.HasFailed() {
			l.results[run.kind].leaveOut("the response was already wrong before the change", false)
		} else if cold >= 0 {
			resp := run.casesBefore[cold].Response
			l.results[run.kind].WrongBeforeChange = cmp.Or(l.Session.Standing(resp).Why, &target.Failure{
				Stage:   target.StageAnswer,
				Request: "GET " + resp.Request.HTTP().Path,
				Cause: fmt.Sprintf("a response was already wrong before the change that it was to show (%s)",
					target.StatusText(resp.Status)),
				Fix: "Unless somebody has edited the run's accounts, the server is wrong about new ones.",
			})
		}
		return cold >= 0
	})
}

// change applies the changes of some scenarios on the server. It returns the scenarios whose change was confirmed, and
// the fixture with the new values.
func (l *Lab) change(
	ctx context.Context, runs []scenarioRun, before *fixtures.Fixture,
) ([]scenarioRun, *fixtures.Fixture) {
	after := &fixtures.Fixture{
		Tenants:  slices.Clone(before.Tenants),
		Roles:    slices.Clone(before.Roles),
		Accounts: slices.Clone(before.Accounts),
	}
	if len(runs) == 0 {
		return nil, after
	}
	for _, run := range runs {
		own, _ := l.accountOf(after, run.scenario)
		run.edit(own)
	}
	after.Accounts = slices.DeleteFunc(after.Accounts, func(a fixtures.Account) bool { return a.ID == 0 })
	failed, err := l.Provisioner.Apply(ctx, before, after)
	serverErrors := l.Provisioner.Troubles()
	l.NoteTroubles(serverErrors)
	if err != nil {
		l.leaveOutAll(gap{reason: causeOf(err), byServerError: true})
		return nil, after
	}
	return slices.DeleteFunc(runs, func(run scenarioRun) bool {
		accountName, roleName := run.before.UserName, l.Prefix+namePrefix+run.name
		for _, name := range []string{accountName, roleName} {
			if failed[name] != "" {
				byServerError := slices.ContainsFunc(serverErrors,
					func(serverError live.Trouble) bool { return serverError.Name == name })
				l.results[run.kind].leaveOut(failed[name], byServerError)
				return true
			}
		}
		return false
	}), after
}
