package target

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
)

// Stage is how far a request got.
type Stage int

// The stages, in the order in which they are passed.
const (
	StageName Stage = iota
	StageConnection
	StageTLS
	StageAnswer
	StageLogin
)

// Failure says why there is no verdict on the server, and what to change. It holds no secret.
type Failure struct {
	Stage      Stage
	Cause, Fix string
	// Busy is 429, 502, 503 or 504 if that is the cause, else 0.
	Busy int
	// Unsent marks a request that certainly did not reach the server.
	Unsent bool

	slow bool
}

func (f *Failure) Error() string { return strings.TrimSpace(f.Cause + ". " + f.Fix) }

// StatusText returns a status as "404 Not Found".
func StatusText(status int) string {
	return strings.TrimSpace(fmt.Sprint(status, " ", http.StatusText(status)))
}

// Interrupted says why a context ended.
func Interrupted(ctx context.Context) *Failure {
	failure := &Failure{Stage: StageAnswer, Cause: "the run was interrupted"}
	if errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		failure.Cause, failure.Fix = "the run ran out of time", "Under go test, raise -timeout."
	}
	return failure
}

func proxyFailure(cause string) *Failure {
	return &Failure{Stage: StageConnection, Cause: cause, Fix: "Check HTTPS_PROXY, HTTP_PROXY and NO_PROXY.", Unsent: true}
}

// explain turns a transport's error into a cause. Causes leave out what
// differs between requests, such as local ports, so that equal ones group.
func (c *Client) explain(ctx context.Context, err error) *Failure {
	var (
		lookup  *net.DNSError
		network *net.OpError
	)
	if ctx.Err() != nil {
		return Interrupted(ctx)
	}
	if failure := c.explainTLS(err); failure != nil {
		failure.Stage, failure.Unsent = StageTLS, true
		return failure
	}
	switch {
	case errors.As(err, &network) && network.Op == "proxyconnect":
		return proxyFailure("the proxy cannot be reached: " + c.rootCause(err))
	case errors.As(err, &lookup):
		return &Failure{
			Stage: StageName, Cause: "the name " + lookup.Name + " cannot be resolved", Unsent: true, slow: lookup.IsTimeout,
			Fix: "Check the spelling in --target, or give the address with --connect-to HOST:PORT.",
		}
	case network != nil && network.Op == "dial":
		return &Failure{
			Stage: StageConnection, Cause: fmt.Sprintf("no connection to %v: %s", network.Addr, c.rootCause(err)), Unsent: true, slow: network.Timeout(),
			Fix: "Check that the server is running, and the port in --target or --connect-to. The default ports are 8080 for http and 8443 for https.",
		}
	case errors.Is(err, context.DeadlineExceeded):
		return &Failure{
			Stage: StageConnection, Cause: fmt.Sprintf("no answer within the time-out of %s", c.config.Timeout), slow: true,
			Fix: "Check that the server is up and that no firewall drops the traffic, or raise --timeout.",
		}
	}
	failure := &Failure{Stage: StageAnswer, Cause: "the connection gave no usable HTTP answer: " + c.rootCause(err), Fix: "See the server's log."}
	if c.config.URL.Scheme == "http" {
		failure.Fix += " If this port speaks TLS, start --target with https://."
	}
	if c.proxy != nil {
		failure.Fix += " The request went through the proxy in HTTPS_PROXY or HTTP_PROXY."
	}
	return failure
}

func (c *Client) explainTLS(err error) *Failure {
	var (
		wrongName x509.HostnameError
		invalid   x509.CertificateInvalidError
		unchecked *tls.CertificateVerificationError
		notTLS    tls.RecordHeaderError
	)
	switch {
	case errors.As(err, &wrongName):
		return &Failure{
			Cause: "the server's certificate is for another name: " + c.rootCause(err),
			Fix:   "Put a name of the certificate in --target, and if need be the address in --connect-to.",
		}
	case errors.As(err, &invalid) && invalid.Reason == x509.Expired:
		return &Failure{Cause: "the server's certificate has expired or is not valid yet", Fix: "Renew it, or skip the check with --insecure."}
	case errors.As(err, &unchecked):
		return &Failure{
			Cause: "the server's certificate is self-signed or otherwise not trusted: " + c.rootCause(err),
			Fix:   "Pass it, or its issuer's, with --ca-file. --insecure skips the check.",
		}
	case errors.As(err, &notTLS):
		return &Failure{Cause: "this port does not speak TLS", Fix: "Start --target with http://, or use the https port (8443 by default)."}
	case strings.Contains(err.Error(), "tls: "):
		return &Failure{
			Cause: "the TLS handshake failed: " + c.rootCause(err),
			Fix:   "If the server wants a client certificate, pass --client-cert and --client-key. The suite needs TLS 1.2 or later.",
		}
	}
	return nil
}

func (c *Client) explainBody(ctx context.Context, err error) *Failure {
	switch {
	case ctx.Err() != nil:
		return Interrupted(ctx)
	case errors.Is(err, context.DeadlineExceeded):
		return &Failure{
			Stage: StageAnswer, Cause: fmt.Sprintf("the body did not end within the time-out of %s", c.config.Timeout), slow: true,
			Fix: "Check that the server finishes its answers and sends the right Content-Length, or raise --timeout.",
		}
	}
	return &Failure{Stage: StageAnswer, Cause: "the answer broke off in mid-body: " + c.rootCause(err), Fix: "See the server's log, and check its Content-Length."}
}

func (c *Client) rootCause(err error) string {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	// What follows a quote is a scrap of the server's text, cut anywhere, so it cannot be redacted.
	cause, _, _ := strings.Cut(err.Error(), `"`)
	return c.Secrets.Line(strings.TrimRight(cause, ": "))
}
