package target

import (
	"context"
	"fmt"
	"time"
)

// This file waits for a ban or an outage to end. It repeats a harmless request until that works, or until the client's
// Patience is used up.

// awaitUnblocked repeats a request while a ban or an outage lasts. The request's WhileBlocked function supplies each
// next try, or nil to stop. It gives up when the client's Patience is used up, and returns the result of the last try.
func (c *Conn) awaitUnblocked(ctx context.Context, r Request) (resp *Response, failure *Failure) {
	next, whileBlocked, failure := &r, r.WhileBlocked, Interrupted(ctx)
	Poll(ctx, time.Now().Add(c.client.Patience()), func(late bool) bool {
		check := *next
		check.WhileBlocked = nil
		resp, failure = c.Do(ctx, check)
		if next = whileBlocked(resp, failure); next == nil || late {
			return true
		}
		c.client.Revive()
		return false
	})
	return resp, failure
}

// AwaitServer waits for an outage to end at the start of a run, by repeating a request that has no credentials. Waited
// is true if there was an outage to wait for.
//
// If a login failed before this call, send it again only if waited is true. Without an outage, the server may have
// counted that login as failed, and a second try could lock the account.
func (c *Conn) AwaitServer(ctx context.Context, anonymous Request) (resp *Response, failure *Failure, waited bool) {
	anonymous.WhileBlocked = func(_ *Response, failure *Failure) *Request {
		if !failure.IsOutage() {
			return nil
		}
		waited = true
		return &anonymous
	}
	c.client.Revive()
	resp, failure = c.awaitUnblocked(ctx, anonymous)
	if failure.IsOutage() {
		failure = c.client.AfterWaiting(*failure)
	}
	return resp, failure, waited
}

// AfterWaiting takes the Failure of a block that did not end. It returns a copy whose Cause also says how long the
// suite waits at most.
func (c *Client) AfterWaiting(block Failure) *Failure {
	block.Cause += fmt.Sprintf("; the suite waits %s at most (three times --timeout)", c.Patience())
	return &block
}
