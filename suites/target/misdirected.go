package target

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// wantsTLS matches the messages with which Go, nginx, Apache and Tomcat reject plain HTTP on a TLS port.
var wantsTLS = regexp.MustCompile(`(?i)HTTP request (was sent )?to (an )?HTTPS|plain HTTP to an SSL|requires TLS`)

// Misdirected returns a Failure if the response shows that --target is wrong. That is so if a TLS port rejects plain
// HTTP, or if a redirect points to the same path under another base URL. Otherwise it returns nil.
func (c *Client) Misdirected(r Request, resp *Response) *Failure {
	if resp.Status == http.StatusBadRequest && c.config.URL.Scheme == "http" && wantsTLS.Match(resp.Body) {
		return &Failure{
			Stage: StageTLS, Cause: "this port speaks TLS, and --target says http",
			Fix: "Start --target with https://.",
		}
	}
	path, _, _ := strings.Cut(r.Path, "?")
	if base, samePath := strings.CutSuffix(c.redirectTarget(r, resp), path); samePath {
		if other, err := ParseURL(base); err == nil && other.String() != c.config.URL.String() {
			return &Failure{
				Stage: StageAnswer,
				Cause: fmt.Sprintf("the server responds with a redirect (%d) to %s", resp.Status,
					c.Secrets.Line(base+path)),
				Fix: "The suite follows no redirect. Use --target " + c.Secrets.Line(other.String()),
			}
		}
	}
	return nil
}

// NotTheEndpoint returns a Failure for a response that cannot come from the API, such as a sign-in page or a redirect,
// with advice on what to check.
func (c *Client) NotTheEndpoint(r Request, resp *Response) *Failure {
	if failure := c.Misdirected(r, resp); failure != nil {
		return failure
	}
	failure := &Failure{
		Stage: StageAnswer,
		Cause: fmt.Sprintf("%s%s responds with %s", c.config.URL, r.Path, StatusText(resp.Status)),
	}
	switch location := c.redirectTarget(r, resp); {
	case location == c.config.URL.String()+r.Path:
		failure.Cause += ", a redirect loop back to itself"
		failure.Fix = "Check the redirect rules of the server and of any proxy before it."
	case location != "":
		failure.Cause += ", a redirect to " + c.Secrets.Line(location)
		failure.Fix = "The suite follows no redirect. If that is a sign-in page, " +
			"point --target past the gateway or pass its token with --header."
	case resp.Status < 300 &&
		strings.Contains(http.DetectContentType(resp.Body)+resp.Header.Get("Content-Type"), "html"):
		failure.Cause += " with a web page, probably a sign-in page"
		failure.Fix = "Point --target at the API itself, or pass the gateway's token with --header."
	case resp.Status == http.StatusForbidden:
		failure.Fix = c.Intercepted(r, resp).Fix
	case resp.Status >= 500:
		failure.Fix = "See the server's log."
	default:
		failure.Cause += " and not what the API would"
		failure.Fix = strings.TrimSpace(c.suspects() +
			" Check the base path: --target is all that comes before /api/admin.")
	}
	return failure
}

var markup = regexp.MustCompile(`(?is)<(style|script).*?</(style|script)>|<[^>]*>`)

// Intercepted returns a Failure for a response that seems to come from a gateway instead of the server. The Cause is
// not a whole sentence, but a phrase such as "403 Forbidden from nginx". Put words such as "a request got" before it.
func (c *Client) Intercepted(r Request, resp *Response) *Failure {
	const mostWords = 12
	quote := c.Quoter(resp)
	failure := &Failure{Stage: StageAnswer, Cause: StatusText(resp.Status)}
	if server := resp.Header.Get("Server"); server != "" {
		failure.Cause += " from " + quote(server)
	}
	words := strings.Fields(markup.ReplaceAllString(c.Capture(resp).Body, " "))
	if location := c.redirectTarget(r, resp); location != "" {
		failure.Cause += ", a redirect to " + quote(location)
	} else if len(words) > 0 {
		if len(words) > mostWords {
			words = append(words[:mostWords], "…")
		}
		failure.Cause += " (" + quote(strings.Join(words, " ")) + ")"
	}
	failure.Fix = "A gateway that bans an address for failed logins responds like this, " +
		"and so do a rate limit and an IP whitelist. " +
		"Have this address exempted, or wait until the ban ends. --rate goes slower, " +
		"and --skip 'AUTHN-*' sends no failed login."
	if resp.Status < http.StatusBadRequest || resp.Status == http.StatusUnauthorized {
		failure.Fix = "A sign-in at a gateway may have ended: renew its token in --header, " +
			"or point --target past the gateway. " +
			"If it is a ban for failed logins, have this address exempted, or wait until it ends."
	}
	if resp.Status >= http.StatusInternalServerError {
		failure.Fix = "See the logs of the server and of any gateway before it."
	}
	failure.Fix = strings.TrimSpace(c.suspects() + " " + failure.Fix)
	return failure
}

// redirectTarget returns the URL that a redirect points to. It drops the query and any path parameters, which may
// contain a token.
func (c *Client) redirectTarget(r Request, resp *Response) string {
	from, _ := url.Parse(c.config.URL.String() + r.Path)
	location := resp.Header.Get("Location")
	if resp.Status/100 != 3 || from == nil || location == "" {
		return ""
	}
	to, err := from.Parse(location)
	if err != nil {
		return ""
	}
	path, _, _ := strings.Cut(to.EscapedPath(), ";")
	return to.Scheme + "://" + to.Host + path
}

// suspects returns a hint for an error message: that the server asked for a client certificate, or that the request
// went through a proxy. The hint starts with a space. It is "" if there is nothing to suggest.
func (c *Client) suspects() string {
	switch {
	case c.lacksCertificate.Load():
		return " The server has asked for a client certificate: pass --client-cert and --client-key."
	case c.proxy != nil && c.config.URL.Scheme == "http": // a tunnel cannot answer in the server's place
		return " The request went through " + c.proxyName() + ": check its rules, or name the target in NO_PROXY."
	}
	return ""
}
