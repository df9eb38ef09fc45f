package session

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// otherRuns recognises the test tenants that other provisioned runs have on the same server. They show up in
// tenantsAdministered of the administrator who created them.
type otherRuns struct {
	sender *sender
	mu     sync.Mutex
	// listed has the ids of the test tenants in the latest response to GET /api/admin/tenants. activity counts how
	// often that set has changed, which shows that another run is creating or deleting tenants.
	listed   map[int64]bool
	activity atomic.Int64
	// waitedInVain is true once the run has waited in vain for a sign that another run is creating or deleting tenants.
	// The run waits for that only once.
	waitedInVain atomic.Bool
}

// identify finds out whether unexpected tenants in a response's tenantsAdministered are another run's test data, and so
// may be ignored. It returns a Failure if it cannot tell.
//
// The parameter `activity` is the value of o.activity from when the request was sent. If that has risen since, another
// run is active, and may just have deleted a tenant.
func (o *otherRuns) identify(
	ctx context.Context, conn *target.Conn, resp *judge.Response, activity int64,
) *target.Failure {
	const tenantAPI = 25
	if requested := resp.Request.Account; !requested.ReadsAll() && !requested.Holds(tenantAPI) {
		return nil
	}
	unnamed, failure := o.lookUp(ctx, conn, resp.UnknownTenants())
	if failure != nil || len(unnamed) == 0 {
		return failure
	}
	// The response lists tenants that the server does not know. Repeat the request: a tenant that was just deleted will
	// no longer be listed.
	received, failure := conn.Do(ctx, resp.Request.HTTP())
	if failure != nil {
		return failure
	}
	next := o.sender.inspector.Inspect(resp.Request, received)
	for _, id := range unnamed {
		tenant := standing.Tenant{Vanished: !next.ShowsRequestedAccount() || !slices.Contains(next.OtherTenants(), id)}
		if tenant.Vanished && next.ShowsRequestedAccount() {
			tenant.OtherRunAtWork = o.atWork(ctx, conn, activity)
		}
		isAnotherRuns, doubt := standing.OfTenant(tenant)
		if doubt != nil {
			withRequest := *doubt
			withRequest.Request = "GET " + resp.Request.HTTP().Path
			return &withRequest
		}
		o.sender.inspector.NoteTenant(id, isAnotherRuns)
	}
	return nil
}

// atWork waits a while for a sign that another run is creating or deleting tenants, and reports whether it saw one.
func (o *otherRuns) atWork(ctx context.Context, conn *target.Conn, activity int64) bool {
	target.Poll(ctx, time.Now().Add(o.sender.client.Patience()/3), func(late bool) bool {
		if o.activity.Load() == activity {
			_, _ = o.lookUp(ctx, conn, nil) // If the list cannot be read, no activity is seen.
		}
		o.waitedInVain.CompareAndSwap(false, late)
		return o.activity.Load() > activity || o.waitedInVain.Load()
	})
	return o.activity.Load() > activity
}

// lookUp fetches the names of some tenants, and tells the inspector which names belong to a run's test data. It returns
// the ids that the server does not know. If the server offers no list of tenants, no tenant counts as test data.
func (o *otherRuns) lookUp(
	ctx context.Context, conn *target.Conn, ids []int64,
) (unnamed []int64, failure *target.Failure) {
	const path, mostBytes = "/api/admin/tenants", 256 << 20
	admin := o.sender.world.BestRequest().Caller
	get := func(path string, into any) (worked bool) {
		if failure = cmp.Or(failure, o.sender.obstacleFor(admin)); failure != nil {
			return false
		}
		var resp *target.Response
		resp, failure = conn.Do(ctx, target.Request{
			Path: path, Header: "Cache-Control: no-cache", Credentials: admin.Credentials(), MaxBody: mostBytes,
		})
		return failure == nil && resp.Status == http.StatusOK && resp.Decode(into) == nil
	}
	var list struct {
		Tenants []fixtures.Tenant `json:"tenants"`
	}
	isListing := get(path, &list) && list.Tenants != nil
	if isListing {
		o.noteList(list.Tenants)
	}
	for _, id := range ids {
		var tenant fixtures.Tenant
		if i := slices.IndexFunc(list.Tenants, func(t fixtures.Tenant) bool { return t.ID == id }); i >= 0 {
			tenant = list.Tenants[i]
		} else if isListing && (!get(fmt.Sprint(path, "/", id), &tenant) || tenant.ID != id) {
			// The server does not know this tenant. The list of tenants may be out of date, so a GET by id was tried as
			// well.
			unnamed = append(unnamed, id)
			continue
		}
		if failure == nil {
			// The second result is set only for a tenant that has vanished, and this tenant exists.
			isAnotherRuns, _ := standing.OfTenant(standing.Tenant{Name: tenant.Name})
			o.sender.inspector.NoteTenant(id, isAnotherRuns)
		}
	}
	return unnamed, failure
}

func (o *otherRuns) noteList(tenants []fixtures.Tenant) {
	temporary := map[int64]bool{}
	for _, tenant := range tenants {
		if live.PrefixOf(tenant.Name) != "" {
			temporary[tenant.ID] = true
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.listed != nil && !maps.Equal(o.listed, temporary) {
		o.activity.Add(1)
	}
	o.listed = temporary
}
