package target

import (
	"net/http"
	"net/http/cookiejar"
	"strings"
)

// Jar holds the cookies that a series of requests share, as in one browser session. It starts empty, so it holds only
// what this server has set in this run.
type Jar struct{ jar *cookiejar.Jar }

// NewJar returns a jar without cookies.
func NewJar() *Jar {
	jar, _ := cookiejar.New(nil) // it cannot fail
	return &Jar{jar}
}

// addCookies adds the jar's cookies to a request, and reports whether there were any. It registers their values as
// secrets, since the server may echo them. Very short values and parts of the login's name are not treated as secrets.
func (c *Client) addCookies(request *http.Request, r Request) bool {
	if r.Jar == nil {
		return false
	}
	cookies := r.Jar.jar.Cookies(request.URL)
	for _, cookie := range cookies {
		request.AddCookie(cookie)
		isName := r.Credentials != nil && strings.Contains(r.Credentials.Name, cookie.Value)
		if len(cookie.Value) >= shortSecret && !isName {
			c.Secrets.Add(cookie.Value)
		}
	}
	return len(cookies) > 0
}
