package target

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/http/httpguts"
	"golang.org/x/net/http/httpproxy"
	"golang.org/x/time/rate"
)

// Config says how to reach a target. Most of its fields mirror flags of the run command.
type Config struct {
	URL                           URL
	ConnectTo                     string
	CAFile, ClientCert, ClientKey string
	Insecure                      bool
	Headers                       []string
	Timeout                       time.Duration
	Concurrency                   int
	Rate                          float64
	// LegacyCiphers also offers cipher suites with RSA key exchange.
	LegacyCiphers bool
	// AllowWrites permits methods other than GET and HEAD. Without it, the client refuses to send them.
	AllowWrites bool
	// NoFailedLogins is true if the user has ruled out every request that the server would count as a failed login.
	NoFailedLogins bool
	// Dial opens a connection. It is nil for the system's network.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// Client sends requests to one target. It follows no redirect, and keeps cookies only in the Jar of a request.
type Client struct {
	// Secrets holds the texts that the client redacts from responses. The client itself adds the secrets from --header
	// and from the proxy's URL. Add each password before you send it.
	Secrets *Secrets

	config     Config
	headers    http.Header
	proxy      *url.URL
	conns      []*Conn
	rate       *rate.Limiter
	pause      pause
	breaker    breaker
	sent       atomic.Int64
	clockAhead atomic.Pointer[time.Duration]
	logins     loginRecord
	// spacing slows down the requests that get only one try, so that they do not run into a rate limit. It has no
	// effect until the server has returned 429 or 503.
	spacing *rate.Limiter
	// responded is set once any response has arrived. lacksCertificate is set if the server asked for a client
	// certificate and the client had none.
	responded, lacksCertificate atomic.Bool
}

// Conn sends one request at a time, on one connection for as long as the server keeps it open.
type Conn struct {
	client    *Client
	transport *http.Transport
	// http2 and reused describe the connection that carried the last request.
	http2, reused atomic.Bool
}

// Reconnect makes the next request open a new connection.
func (c *Conn) Reconnect() { c.transport.CloseIdleConnections() }

// NewClient checks the configuration and reads its files. It sends nothing.
func NewClient(config Config) (*Client, error) {
	if config.Concurrency < 1 || config.Timeout <= 0 {
		return nil, errors.New("--concurrency and --timeout must be above 0")
	}
	c := &Client{Secrets: &Secrets{}, config: config, rate: rate.NewLimiter(rate.Inf, 1)}
	c.breaker.patience, c.spacing = max(3, config.Concurrency), rate.NewLimiter(rate.Inf, 1)
	if config.Rate > 0 {
		c.rate.SetLimit(rate.Limit(config.Rate))
	}
	tlsConfig, err := config.tls()
	err = errors.Join(err, c.readHeaders(), c.chooseRoute())
	if err != nil {
		return nil, err
	}
	if len(tlsConfig.Certificates) == 0 {
		tlsConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			c.lacksCertificate.Store(true)
			return &tls.Certificate{}, nil
		}
	}
	for range config.Concurrency {
		c.conns = append(c.conns, &Conn{client: c, transport: &http.Transport{
			OnProxyConnectResponse: checkTunnel,
			Proxy:                  http.ProxyURL(c.proxy),
			DialContext:            c.dial,
			TLSClientConfig:        tlsConfig.Clone(),
			ForceAttemptHTTP2:      true,
			MaxResponseHeaderBytes: maxHeaderBytes,
		}})
	}
	return c, nil
}

// URL returns the target's address.
func (c *Client) URL() URL { return c.config.URL }

// Identity returns a text that identifies the server: its URL, and any --connect-to address. The URL is normalised, so
// that the letter case of the host or an omitted default port makes no difference.
func (c *Client) Identity() string {
	u := c.config.URL
	identity := u.Scheme + "://" + strings.ToLower(u.HostWithPort()) + u.basePath
	if c.config.ConnectTo != "" {
		identity += " --connect-to " + c.config.ConnectTo
	}
	return identity
}

// MayFailLogins reports whether the run may send requests that the server would count as failed logins.
func (c *Client) MayFailLogins() bool { return !c.config.NoFailedLogins }

// PublicPath is an operation that needs no login. A request for it checks the server's address without causing a failed
// login.
const PublicPath = "/api/public/passwordpolicy"

// Sent returns the number of requests so far, retries included.
func (c *Client) Sent() int { return int(c.sent.Load()) }

// Patience returns how long the suite waits for a block, such as a ban or an outage, to end.
func (c *Client) Patience() time.Duration { return 3 * c.config.Timeout }

// Cleartext reports whether credentials would leave this machine unencrypted.
func (c *Client) Cleartext() bool {
	name := c.config.URL.Name
	if c.config.ConnectTo != "" {
		name, _, _ = net.SplitHostPort(c.config.ConnectTo)
	}
	return c.config.URL.Scheme == "http" && !isLoopback(name)
}

// Each runs jobs 0 to n-1, as many at once as the concurrency allows, and waits
// for them. Each job has its Conn to itself. Calls must not overlap.
func (c *Client) Each(n int, job func(conn *Conn, i int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for _, conn := range c.conns[:min(n, len(c.conns))] {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				job(conn, i)
			}
		})
	}
	workers.Wait()
}

// Close closes the connections.
func (c *Client) Close() {
	for _, conn := range c.conns {
		conn.transport.CloseIdleConnections()
	}
}

func (c *Client) dial(ctx context.Context, network, address string) (net.Conn, error) {
	if c.config.ConnectTo != "" {
		address = c.config.ConnectTo
	}
	if c.config.Dial != nil {
		return c.config.Dial(ctx, network, address)
	}
	return (&net.Dialer{Timeout: c.config.Timeout}).DialContext(ctx, network, address)
}

// chooseRoute checks the address of --connect-to if there is one. Otherwise it takes any proxy from the environment.
func (c *Client) chooseRoute() error {
	if c.config.ConnectTo != "" {
		host, port, err := net.SplitHostPort(c.config.ConnectTo)
		if err == nil {
			_, err = parsePort(port)
		}
		if err != nil || host == "" || strings.Contains(host, "@") {
			return errors.New("--connect-to must be HOST:PORT, as in 127.0.0.1:8443")
		}
		return nil
	}
	var err error
	c.proxy, err = httpproxy.FromEnvironment().ProxyFunc()(&url.URL{
		Scheme: c.config.URL.Scheme, Host: c.config.URL.host,
	})
	if err != nil {
		return errors.New("HTTP_PROXY or HTTPS_PROXY is not a usable URL")
	}
	if c.proxy != nil && c.proxy.User != nil {
		password, _ := c.proxy.User.Password()
		c.Secrets.Add(c.proxy.User.Username(), password, basicToken(c.proxy.User.Username(), password))
	}
	return nil
}

func (c *Client) readHeaders() error {
	c.headers = http.Header{}
	for i, line := range c.config.Headers {
		name, value, found := strings.Cut(line, ":")
		name, value = http.CanonicalHeaderKey(strings.TrimSpace(name)), strings.TrimSpace(value)
		switch {
		case found && value == "" && httpguts.ValidHeaderFieldName(name):
			return fmt.Errorf("--header number %d has an empty value: is the variable or secret behind it set?", i+1)
		case !found || !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value):
			return fmt.Errorf("--header number %d must be \"Name: value\", on one line", i+1)
		case name == "Authorization":
			return errors.New("--header cannot set Authorization: the suite sends each caller's own")
		case name == "Host":
			return errors.New("--header cannot set Host: put the name in --target and the address in --connect-to")
		}
		c.headers.Add(name, value)
		if !everydayValue.MatchString(value) || secretName.MatchString(name) {
			c.Secrets.Add(value)
		}
		// A server may echo only the token from a value like "Bearer TOKEN" or "name=TOKEN", so each token is a secret
		// too.
		c.Secrets.Add(tokensIn(value)...)
	}
	return nil
}

// These patterns decide whether to redact the value of a --header. An everyday value, such as the 1 in "X-Api-Version:
// 1", is redacted only if the header's name suggests a secret. Such values occur all over normal responses, so
// redacting them would hide findings.
var (
	everydayValue = regexp.MustCompile(`^(v?\d{1,3}(\.\d{1,2}){0,2}|true|false|null|en(-US)?|application/json)$`)
	secretName    = regexp.MustCompile(`(?i)auth|cookie|key|pass|pin|secret|session|sign|token`)
)

func tokensIn(value string) []string {
	var tokens []string
	for _, part := range strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune(` ;=,"`, r) }) {
		if len(part) >= 8 {
			tokens = append(tokens, part)
		}
	}
	return tokens
}
