package target

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
)

// Stage says how far a failed request got, from the DNS look-up to the login.
type Stage int

// The stages, in the order in which a request passes them.
const (
	StageName Stage = iota
	StageConnection
	StageTLS
	StageAnswer
	StageLogin
)

// Failure is a problem that prevents a verdict, such as a time-out. Cause says what happened, and Fix what the user
// should change. Neither contains a secret.
type Failure struct {
	Stage      Stage
	Cause, Fix string
	// Request names the method, path and protocol of a request that got no usable response.
	Request string
	// Busy is the temporary status, such as 429 or 503, that the request still got on its last try. It is 0 for any
	// other failure.
	Busy int
	// Unsent is true if the request certainly did not reach the server.
	Unsent bool
	// Refused is true if no connection could be made. HungUp is true if the connection was closed without a response.
	// Both are set only if the server has responded earlier in the run.
	Refused, HungUp bool

	slow bool
	// rejections is set if the failure is a rejected login. It counts how often that login was rejected.
	rejections *rejections
}

// Error returns the cause and the fix as one text. If the fix ends with commands, they stay last, on their own lines.
func (f *Failure) Error() string {
	facts := f.rejections.sentence()
	if f.Request != "" {
		facts += " The request was " + f.Request + "."
	}
	if strings.Contains(f.Fix, "\n") {
		return f.Cause + "." + facts + " " + f.Fix
	}
	return strings.TrimSpace(f.Cause+". "+f.Fix) + facts
}

// StatusText returns a status as "404 Not Found".
func StatusText(status int) string {
	return strings.TrimSpace(fmt.Sprint(status, " ", http.StatusText(status)))
}

// Interrupted returns the Failure for a context that has ended: either the run was interrupted, or it ran out of time.
func Interrupted(ctx context.Context) *Failure {
	failure := &Failure{Stage: StageAnswer, Cause: "the run was interrupted"}
	if errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		failure.Cause, failure.Fix = "the run ran out of time", "Under go test, raise -timeout."
	}
	return failure
}

// explain turns a transport error into a Failure. It suggests --concurrency 1 if the server seems to serve only one
// connection at a time: an earlier connection worked, but the first request on a new connection timed out.
func (c *Conn) explain(ctx context.Context, err error) *Failure {
	client := c.client
	failure := explainer{client}.explain(ctx, err)
	waitedInLine := errors.Is(err, context.DeadlineExceeded) && failure.slow && !failure.Unsent && !c.reused.Load()
	if waitedInLine && client.responded.Load() && len(client.conns) > 1 {
		failure.Fix = "It was the first request on a new connection, and an earlier connection got a response. " +
			"If the server serves one connection at a time, use --concurrency 1. " +
			"If not, see its log for this request, or raise --timeout."
	}
	return failure
}

// explainer turns the errors of a client's HTTP transport into Failures that a user can act on.
type explainer struct{ client *Client }

// explain turns a transport error into a Failure. The cause omits details that vary between requests, such as local
// ports, so that a report can group equal causes.
func (x explainer) explain(ctx context.Context, err error) *Failure {
	var (
		lookup  *net.DNSError
		network *net.OpError
	)
	if ctx.Err() != nil {
		return Interrupted(ctx)
	}
	if failure := x.explainTLS(err); failure != nil {
		failure.Stage, failure.Unsent = StageTLS, true
		return failure
	}
	switch {
	case errors.As(err, &network) && network.Op == "proxyconnect":
		return x.client.proxyFailure("cannot be reached: " + x.rootCause(err))
	case errors.As(err, &lookup):
		return &Failure{
			Stage: StageName, Cause: "the name " + lookup.Name + " cannot be resolved", Unsent: true,
			slow: lookup.IsTimeout,
			Fix:  "Check the spelling in --target, or give the address with --connect-to HOST:PORT.",
		}
	case network != nil && network.Op == "dial" && x.client.responded.Load():
		return &Failure{
			Stage: StageConnection, Cause: fmt.Sprintf("no connection to %v: %s", network.Addr, x.rootCause(err)),
			Unsent: true, Refused: true, slow: network.Timeout(),
			Fix: "Earlier requests got responses, so a firewall has banned this address or the server has stopped. " +
				"See their logs.",
		}
	case network != nil && network.Op == "dial":
		return &Failure{
			Stage: StageConnection, Cause: fmt.Sprintf("no connection to %v: %s", network.Addr, x.rootCause(err)),
			Unsent: true, slow: network.Timeout(),
			Fix: "Check that the server is running, and the port in --target or --connect-to. " +
				"The default ports are 8080 for http and 8443 for https.",
		}
	case errors.Is(err, context.DeadlineExceeded):
		fix := "Check that the server is up and that no firewall drops the traffic, or raise --timeout."
		if x.client.responded.Load() {
			fix = "Earlier requests got responses: see the server's log for this one, or raise --timeout."
		}
		cause := fmt.Sprintf("no response within the time-out of %s", x.client.config.Timeout)
		return &Failure{Stage: StageConnection, Cause: cause, Fix: fix, slow: true}
	}
	// limitWrites cancels a request to stop net/http from resending it. The error then says only "context canceled", so
	// replace it with the real reason.
	if errors.Is(err, context.Canceled) {
		err = errHungUp
	}
	failure := &Failure{Stage: StageAnswer, Cause: "the connection gave no usable HTTP response: " + x.rootCause(err)}
	failure.Fix = "See the server's log." + x.client.suspects()
	failure.HungUp = x.client.responded.Load() &&
		(errors.Is(err, errHungUp) || errors.Is(err, io.EOF) || network != nil)
	if x.client.config.URL.Scheme == "http" && !x.client.responded.Load() {
		failure.Fix += " If this port speaks TLS, start --target with https://."
	}
	return failure
}

func (x explainer) explainBody(ctx context.Context, err error) *Failure {
	switch {
	case ctx.Err() != nil:
		return Interrupted(ctx)
	case errors.Is(err, context.DeadlineExceeded):
		return &Failure{
			Stage: StageAnswer,
			Cause: fmt.Sprintf("the body did not end within the time-out of %s", x.client.config.Timeout),
			slow:  true,
			Fix:   "Check that the server ends its responses and sends the right Content-Length, or raise --timeout.",
		}
	}
	return &Failure{
		Stage: StageAnswer, Cause: "the response ended in the middle of its body: " + x.rootCause(err),
		Fix: "See the server's log, and check its Content-Length.",
	}
}

func (x explainer) rootCause(err error) string {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	// Drop any quoted part of the error. It is a fragment of the server's text, and a secret that was cut in half could
	// not be redacted.
	cause, _, _ := strings.Cut(err.Error(), `"`)
	return x.client.Secrets.Line(strings.TrimRight(cause, ": "))
}

// IsOutage reports whether the server seems to be down. The signs are a gateway's status that does not go away, such as
// 502 or 503, and connections that fail after they have worked. A 500 is no outage.
func (f *Failure) IsOutage() bool {
	return f != nil && (f.Busy >= http.StatusInternalServerError || f.Refused)
}
