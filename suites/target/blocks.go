package target

import (
	"context"
	"fmt"
	"time"
)

// This file waits for a ban or an outage to end. It repeats a harmless request until that works, or until the client's
// Patience is used up.

// awaitUnblocked repeats a request until a ban or an outage ends, or until the time of Client.Patience is over. After
// each try, Request.WhileBlocked returns the next request to send, or nil to stop. The result is that of the last try.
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

// AwaitServer waits for an outage to end at the start of a run, by repeating a request without credentials. The result
// `waited` is true if there was an outage. Only then is it safe to retry a failed login, which a running server would
// have counted towards a lock.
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

// AfterWaiting returns the Failure to report when a ban or an outage did not end in time. It copies the given Failure,
// and adds the time limit to its Cause.
func (c *Client) AfterWaiting(block Failure) *Failure {
	block.Cause += fmt.Sprintf("; the suite waits %s at most (three times --timeout)", c.Patience())
	return &block
}
