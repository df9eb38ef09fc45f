package target

import (
	"context"
	"net/http"
	"net/url"
	"strings"
)

// tunnelRefusal is the error for a proxy that refuses CONNECT. It keeps the status and the headers, which net/http
// would discard.
type tunnelRefusal struct{ *Response }

func (tunnelRefusal) Error() string { return "the proxy refuses to connect" }

func checkTunnel(_ context.Context, _ *url.URL, _ *http.Request, response *http.Response) error {
	if response.StatusCode == http.StatusOK {
		return nil
	}
	return tunnelRefusal{&Response{Status: response.StatusCode, Header: response.Header, tunnel: true}}
}

// proxyName describes the proxy for a message: its host, and the environment variable that selected it.
func (c *Client) proxyName() string {
	if c.proxy == nil {
		return "a proxy"
	}
	return "the proxy " + c.Secrets.Line(c.proxy.Host) + " of " + strings.ToUpper(c.config.URL.Scheme) + "_PROXY"
}

func (c *Client) proxyFailure(whatItDoes string) *Failure {
	return &Failure{
		Stage: StageConnection, Cause: c.proxyName() + " " + whatItDoes, Unsent: true,
		Fix: "Check HTTPS_PROXY or HTTP_PROXY and any login in it, or name the target in NO_PROXY.",
	}
}
