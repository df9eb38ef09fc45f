package target

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Retry is the policy for repeating a request after a temporary status: 408, 421, 429, 502 to 504, or 520 to 530.
type Retry int

const (
	// RetryFreely is for a request that does no harm when repeated.
	RetryFreely Retry = iota
	// RetryWarily is for a login that may be wrong. After a gateway's error, such as 502 or 504, the request gets two
	// tries in all. The server behind the gateway may have counted each try as a failed login, and three failed logins
	// lock an account.
	RetryWarily
	// RetryThrottled repeats only after 408, 421 and 429, which guarantee that the server did not process the request.
	RetryThrottled
	// RetryNever sends the request exactly once, on a new connection.
	RetryNever
	// RetryOdd is for an unusual request that a firewall may block. The request is repeated only after 429. If it gets
	// no usable response, the client does not take that as a sign that the server is down.
	RetryOdd
	// RetryByCaller does not retry after an error status. The calling code retries the request itself, because it must
	// check something before each try.
	RetryByCaller
)

const (
	throttledAttempts = 10
	gatewayAttempts   = 6
	firstBackoff      = 25 * time.Millisecond
	maxBackoff        = time.Second
	maxTotalWait      = time.Minute
)

// attempts returns how many tries this policy allows for a request that keeps getting this status. It returns 0 for a
// status that is final, such as 200 or 404.
func (r Retry) attempts(status int) int {
	notActedOn := status == http.StatusTooManyRequests || status == http.StatusRequestTimeout ||
		status == http.StatusMisdirectedRequest
	gateway := status >= http.StatusBadGateway && status <= http.StatusGatewayTimeout || status >= 520 && status <= 530
	switch {
	case !gateway && !notActedOn:
		return 0
	case r == RetryNever, r == RetryByCaller, gateway && r == RetryThrottled:
		return 1
	case status == http.StatusTooManyRequests:
		return throttledAttempts
	case gateway && r == RetryWarily && status != http.StatusServiceUnavailable:
		return 2
	}
	return gatewayAttempts
}

// writes returns how often net/http may send a request within what the suite counts as one try. net/http resends a GET
// by itself if a kept-alive connection closes or an HTTP/2 stream is reset.
func (r Retry) writes() int32 {
	if r == RetryNever {
		return 1
	}
	return 2
}

// Do sends a request, with retries. It returns either the final response, or a Failure that says why there is none.
func (c *Conn) Do(ctx context.Context, r Request) (*Response, *Failure) {
	if r.WhileBlocked != nil {
		return c.awaitUnblocked(ctx, r)
	}
	if failure := c.client.breaker.tripped(); failure != nil {
		return nil, failure
	}
	resp, failure := c.retrying(ctx, r)
	if ctx.Err() == nil && r.Retry != RetryOdd &&
		(failure == nil || failure.Busy == 0 || r.Retry.attempts(failure.Busy) > 1) {
		c.client.breaker.record(failure)
	}
	return resp, failure
}

func (c *Conn) retrying(ctx context.Context, r Request) (*Response, *Failure) {
	var waited time.Duration
	// The server has returned 429 or 503 before, and this request gets no second try. So wait first, to stay below the
	// server's rate limit.
	if r.Retry == RetryNever && c.client.spacing.Limit() != rate.Inf {
		sleep(ctx, maxBackoff+c.client.spacing.Reserve().Delay())
	}
	for attempt := 1; ; attempt++ {
		if !c.client.waitForTurn(ctx) {
			failure := Interrupted(ctx)
			failure.Unsent = attempt == 1
			return nil, failure
		}
		resp, failure := c.once(ctx, r)
		if failure != nil {
			if !failure.Unsent && ctx.Err() == nil {
				failure.Request = c.name(r)
			}
			return nil, failure
		}
		if resp.Status == http.StatusMisdirectedRequest {
			c.Reconnect() // A 421 asks the client to use another connection.
		}
		allowed := r.Retry.attempts(resp.Status)
		if resp.tunnel && allowed == 0 || resp.Status == http.StatusProxyAuthRequired {
			return nil, c.client.proxyFailure("responds with " + StatusText(resp.Status))
		}
		if allowed == 0 {
			return resp, nil
		}
		busy := c.busy(r, resp)
		if r.Retry == RetryOdd && resp.Status != http.StatusTooManyRequests {
			return nil, busy
		}
		asked := retryAfter(resp.Header.Get("Retry-After"))
		wait := max(asked, min(maxBackoff, firstBackoff<<(attempt-1)))
		waited += wait
		if waited > maxTotalWait {
			busy.Cause += fmt.Sprintf(", and its Retry-After asks for a wait of more than %s", maxTotalWait)
			if resp.Status == http.StatusTooManyRequests {
				busy.Fix = "A quota on requests is used up. Have it raised, or run again once it is renewed."
			}
			c.client.breaker.trip(busy)
			return nil, busy
		}
		if asked > 0 || resp.Status == http.StatusTooManyRequests {
			c.client.pause.extend(wait) // Retry-After and 429 apply to all connections.
		}
		if attempt >= allowed {
			return nil, busy
		}
		sleep(ctx, wait)
	}
}

// busy returns the Failure to report if a temporary status, such as 503, does not go away.
func (c *Conn) busy(r Request, resp *Response) *Failure {
	busy := &Failure{
		Stage: StageAnswer, Cause: "the server keeps responding with " + StatusText(resp.Status),
		Busy: resp.Status, slow: true, Request: c.name(r),
		Fix: "That is not counted against the endpoint. See the logs of the server and of any gateway before it.",
	}
	if resp.Status == http.StatusTooManyRequests || resp.Status == http.StatusServiceUnavailable {
		busy.Fix += " If it is a limit on the load, go slower with --rate or --concurrency."
		c.client.spacing.SetLimit(rate.Every(maxBackoff))
	}
	if resp.tunnel {
		busy.Cause = c.client.proxyFailure("keeps responding with " + StatusText(resp.Status)).Cause
		busy.Stage, busy.Unsent = StageConnection, true
	}
	return busy
}

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 64); err == nil {
		return time.Duration(min(seconds, 1<<20)) * time.Second
	}
	if date, err := http.ParseTime(header); err == nil {
		return min(time.Until(date), 24*time.Hour)
	}
	return 0
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}

// waitForTurn waits until the rate limit and any Retry-After allow the next request. It returns false if the context
// ends first.
func (c *Client) waitForTurn(ctx context.Context) bool {
	for ctx.Err() == nil {
		if wait := c.pause.remaining(); wait > 0 {
			sleep(ctx, wait)
			continue
		}
		if wait := c.rate.Reserve().Delay(); wait > 0 {
			sleep(ctx, wait)
		}
		if c.pause.remaining() <= 0 {
			break
		}
	}
	return ctx.Err() == nil
}

// pause holds back the requests on all connections while the server is rate limiting. It lasts as long as Retry-After
// says, or for the client's own backoff.
type pause struct {
	mu    sync.Mutex
	until time.Time
}

func (p *pause) extend(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(d); until.After(p.until) {
		p.until = until
	}
}

func (p *pause) remaining() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.until)
}
