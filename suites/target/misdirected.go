package target

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// What Go, nginx, Apache and Tomcat say to plain HTTP on a TLS port.
var wantsTLS = regexp.MustCompile(`(?i)HTTP request (was sent )?to (an )?HTTPS|plain HTTP to an SSL|requires TLS`)

// Misdirected reports an answer which shows that the URL has the wrong scheme, name or port.
func (c *Client) Misdirected(r Request, response *Response) *Failure {
	if response.Status == http.StatusBadRequest && c.config.URL.Scheme == "http" && wantsTLS.Match(response.Body) {
		return &Failure{Stage: StageTLS, Cause: "this port speaks TLS, and --target says http", Fix: "Start --target with https://."}
	}
	path, _, _ := strings.Cut(r.Path, "?")
	if base, samePath := strings.CutSuffix(c.redirectTarget(r, response), path); samePath {
		if other, err := ParseURL(base); err == nil && other.String() != c.config.URL.String() {
			return &Failure{
				Stage: StageAnswer, Cause: fmt.Sprintf("the server answers with a redirect (%d) to %s", response.Status, c.Secrets.Line(base+path)),
				Fix: "The suite follows no redirect. Use --target " + c.Secrets.Line(other.String()),
			}
		}
	}
	return nil
}

// NotTheEndpoint explains an answer that a good login should not get from a running server at the right URL.
func (c *Client) NotTheEndpoint(r Request, response *Response) *Failure {
	if failure := c.Misdirected(r, response); failure != nil {
		return failure
	}
	failure := &Failure{Stage: StageAnswer, Cause: fmt.Sprintf("%s%s answers %s", c.config.URL, r.Path, StatusText(response.Status))}
	switch location := c.redirectTarget(r, response); {
	case location == c.config.URL.String()+r.Path:
		failure.Cause += ", a redirect loop back to itself"
		failure.Fix = "Check the redirect rules of the server and of any proxy before it."
	case location != "":
		failure.Cause += ", a redirect to " + c.Secrets.Line(location)
		failure.Fix = "The suite follows no redirect. If that is a sign-in page, point --target past the gateway or pass its token with --header."
	case response.Status < 300 && strings.Contains(http.DetectContentType(response.Body)+response.Header.Get("Content-Type"), "html"):
		failure.Cause += " with a web page, probably a sign-in page"
		failure.Fix = "Point --target at the API itself, or pass the gateway's token with --header."
	case response.Status >= 500:
		failure.Fix = "See the server's log."
	default:
		failure.Cause += " and not what the API would"
		failure.Fix = "Check the base path: --target is all that comes before /api/admin."
	}
	return failure
}

// redirectTarget returns where a redirect leads, without the parts that may hold a token.
func (c *Client) redirectTarget(r Request, response *Response) string {
	from, _ := url.Parse(c.config.URL.String() + r.Path)
	location := response.Header.Get("Location")
	if response.Status/100 != 3 || from == nil || location == "" {
		return ""
	}
	to, err := from.Parse(location)
	if err != nil {
		return ""
	}
	path, _, _ := strings.Cut(to.EscapedPath(), ";")
	return to.Scheme + "://" + to.Host + path
}
