// Package target is the HTTP client for the server under test. It limits rate, time and size, talks to one origin only,
// and redacts secrets from everything that it keeps.
package target

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// URL is where a server is: the part of the address before /api/admin.
type URL struct {
	// Scheme is http or https.
	Scheme string
	// Name is the host name or address, without brackets.
	Name string
	// Port is the port in the URL, or else the default port of the scheme.
	Port int

	host, basePath string
}

var pastedEndpoint = regexp.MustCompile(`(?i)/api/admin(/users(/[^/]*)?)?$`)

// ParseURL parses the value of --target. If the user pasted the endpoint's full URL, it drops the endpoint's path. Its
// errors never quote the text, which may contain a password.
func ParseURL(text string) (URL, error) {
	text = strings.TrimSpace(text)
	// Look for the @ directly, because url.Parse does not recognise a password that contains / or #.
	if strings.Contains(text, "@") {
		return URL{}, errors.New("the URL holds a login or password (an @ sign): remove it, " +
			"and give logins through --fixture or --user")
	}
	scheme, _, found := strings.Cut(strings.ToLower(text), "://")
	if !found || scheme != "http" && scheme != "https" {
		return URL{}, errors.New("the URL must start with http:// or https://, as in https://hdp.example.com:8443")
	}
	parsed, err := url.Parse(text)
	if err != nil || !validHost(parsed) {
		return URL{}, errors.New("the URL is malformed: write it as https://NAME:PORT, " +
			"with an IPv6 address in [brackets]")
	}
	u := URL{Scheme: scheme, Name: parsed.Hostname(), host: strings.TrimSuffix(parsed.Host, ":")}
	u.Port = u.DefaultPort()
	if parsed.Port() != "" {
		u.Port, err = parsePort(parsed.Port())
		if err != nil {
			return URL{}, fmt.Errorf("the URL's %w", err)
		}
		u.host = u.HostWithPort()
	}
	path := strings.TrimRight(parsed.EscapedPath(), "/")
	u.basePath = path
	for pastedEndpoint.MatchString(u.basePath) {
		u.basePath = strings.TrimRight(pastedEndpoint.ReplaceAllString(u.basePath, ""), "/")
	}
	if parsed.RawQuery != "" && (u.basePath == path || !strings.HasPrefix(parsed.RawQuery, "details=")) {
		return URL{}, errors.New("the URL has a query, which would not be sent: remove it, " +
			"or pass a gateway's key with --header")
	}
	return u, nil
}

var hostName = regexp.MustCompile(`^[\pL\pN._-]+$`)

func validHost(u *url.URL) bool {
	if strings.HasPrefix(u.Host, "[") {
		address, err := netip.ParseAddr(u.Hostname())
		return err == nil && address.Is6() && (address.Zone() == "" || hostName.MatchString(address.Zone()))
	}
	return hostName.MatchString(u.Hostname())
}

func parsePort(text string) (int, error) {
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || port == 0 {
		return 0, errors.New("port must be a number from 1 to 65535")
	}
	return int(port), nil
}

func (u URL) String() string {
	return (&url.URL{Scheme: u.Scheme, Host: u.host}).String() + u.basePath
}

// DefaultPort is 80 for http and 443 for https.
func (u URL) DefaultPort() int {
	if u.Scheme == "https" {
		return 443
	}
	return 80
}

// HostWithPort is the Host header that names the port.
func (u URL) HostWithPort() string { return net.JoinHostPort(u.Name, strconv.Itoa(u.Port)) }

// HostWithoutPort is the Host header that leaves the port out.
func (u URL) HostWithoutPort() string { return strings.TrimSuffix(net.JoinHostPort(u.Name, ""), ":") }

func isLoopback(name string) bool {
	address, err := netip.ParseAddr(name)
	return strings.EqualFold(name, "localhost") || err == nil && address.IsLoopback()
}
