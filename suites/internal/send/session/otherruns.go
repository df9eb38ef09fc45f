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

// otherRuns knows the temporary tenants of provisioned runs elsewhere, which their administrator has access to.
type otherRuns struct {
	sender *sender
	mu     sync.Mutex
	// listed are those in the last list, or nil before the first. Activity counts the lists that had other ones.
	listed   map[int64]bool
	activity atomic.Int64
	// waitedInVain keeps a made-up tenant from costing a wait each time.
	waitedInVain atomic.Bool
}

// identify tells the inspector what the tenants are that an account administers although the fixture lacks them.
// It returns a doubt if that stays open. Activity is what it was when the request was sent.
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
	// A tenant that has just been deleted has no name, and is gone from the next response.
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

// atWork waits for a sign that some run creates or deletes tenants.
func (o *otherRuns) atWork(ctx context.Context, conn *target.Conn, activity int64) bool {
	target.Poll(ctx, time.Now().Add(o.sender.client.Patience()/3), func(late bool) bool {
		if o.activity.Load() == activity {
			_, _ = o.lookUp(ctx, conn, nil) // without the list, there is no sign
		}
		o.waitedInVain.CompareAndSwap(false, late)
		return o.activity.Load() > activity || o.waitedInVain.Load()
	})
	return o.activity.Load() > activity
}

// lookUp notes the tenants that have a name, and returns the ids that have none. On a server that tells of no tenant,
// none is another run's.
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
		} else if isListing && (!get(fmt.Sprint(path, "/", id), &tenant) || tenant.ID != id) { // the list may lag
			unnamed = append(unnamed, id)
			continue
		}
		if failure == nil {
			isAnotherRuns, _ := standing.OfTenant(standing.Tenant{Name: tenant.Name}) // a name leaves no doubt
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
