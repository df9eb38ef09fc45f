package target

import (
	"context"
	"fmt"
	"time"
)

// This file has the one policy for waiting out a ban or an outage: a request that does no harm is sent again and again,
// for as long as the client's Patience.

// awaitUnblocked sends the tries that the request's WhileBlocked asks for, and returns what came of the last.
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

// AwaitServer waits out an outage before any request is known to work. The request must have no credentials.
// Waited means that it has met the outage. Only then is it safe to resend a login that has met it too, since the
// server may have counted a login that only a gateway has failed.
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

// AfterWaiting adds to the cause of a block that it has outlasted the client's Patience.
func (c *Client) AfterWaiting(block Failure) *Failure {
	block.Cause += fmt.Sprintf("; the suite waits %s at most (three times --timeout)", c.Patience())
	return &block
}
