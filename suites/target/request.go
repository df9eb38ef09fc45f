package target

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
	"time"
	"unicode/utf8"
)

const (
	maxBodyBytes   = 1 << 20
	maxHeaderBytes = 64 << 10
)

// Request is one request to the target.
type Request struct {
	// Method is GET if empty.
	Method string
	// Path starts with /api and includes the query.
	Path string
	// Host replaces the Host header that the URL implies.
	Host string
	// Header is one more, or one in place of a default, as "Name: value".
	Header string
	// Credentials are nil for an anonymous request.
	Credentials *Credentials
	// Jar gives the cookies to send, and keeps those that the response sets. Without it, none is sent or kept.
	Jar  *Jar
	Body []byte
	// MaxBody raises the limit of 1 MiB on the response.
	MaxBody int64
	// Retry limits the retries after a response such as 503.
	Retry Retry
	// UnknownLogin marks credentials of no account. Their response shows the client what a rejection looks like.
	UnknownLogin bool
	// TestsLogin marks a request that every good login is allowed, so that its status alone shows a rejection.
	TestsLogin bool
	// WhileBlocked makes the request a health check that waits for a block to end, for as long as the client's
	// Patience. It is given what came of each try, and returns the request for the next one, or nil to stop.
	WhileBlocked func(*Response, *Failure) *Request
}

// Credentials are the content of an Authorization header.
type Credentials struct {
	Name, Password string
	// PasswordEnv names a variable that holds the password, for curl lines.
	PasswordEnv string
	// Invented marks a password that is nobody's, and so no secret.
	Invented bool
	// Scheme is Basic if empty.
	Scheme string
	// NoColon leaves out the colon and the password; NoBase64 sends the name as it is.
	NoColon, NoBase64 bool
}

// Doubts returns sentences on what about the password could explain a rejection, each after a space.
func (c *Credentials) Doubts() (doubts string) {
	if strings.TrimSpace(c.Password) != c.Password {
		doubts += " Its password starts or ends with white space, which is sent as part of it."
	}
	if strings.Contains(c.Password, ":") {
		doubts += " Its password holds a colon: AUTHN-BASIC needs the server to split credentials at the first " +
			"colon only."
	}
	if utf8.RuneCountInString(c.Name+c.Password) != len(c.Name+c.Password) {
		doubts += " It has characters beyond ASCII, which are sent in UTF-8. " +
			"The server may read them as Latin-1: try a name and a password in ASCII."
	}
	return doubts
}

func (c *Credentials) header() string {
	token := basicToken(c.Name, c.Password)
	if c.NoColon {
		token = base64.StdEncoding.EncodeToString([]byte(c.Name))
	} else if c.NoBase64 {
		token = c.Name
	}
	// HTTP/2 forbids a space at the end of a header's value.
	return strings.TrimSpace(cmp.Or(c.Scheme, "Basic") + " " + token)
}

func basicToken(name, password string) string {
	return base64.StdEncoding.EncodeToString([]byte(name + ":" + password))
}

// Response is a whole response, not yet redacted: judge it, and keep only its Capture.
type Response struct {
	Status int
	// Header includes any trailers.
	Header http.Header
	Body   []byte

	// ErrorCode and ErrorMessage are those of the vendor's error envelope, if the body is one.
	ErrorCode, ErrorMessage string
	// RejectsLogin marks a response that is no different from the one to a failed login.
	RejectsLogin bool
	// Reused means that the connection had carried an earlier request.
	Reused bool
	// SentCookies means that the request had cookies from its Jar.
	SentCookies bool
	// tunnel marks a proxy's refusal to connect to the target.
	tunnel bool
}

// Decode reads the JSON of an operation that is not under test, which may start with a byte-order mark.
func (r *Response) Decode(into any) error {
	return json.Unmarshal(bytes.TrimPrefix(r.Body, []byte("\ufeff")), into)
}

// once sends the request a single time.
func (c *Conn) once(ctx context.Context, r Request) (*Response, *Failure) {
	client := c.client
	limited, cancel := context.WithTimeout(ctx, client.config.Timeout)
	defer cancel()
	if r.Retry == RetryNever {
		c.Reconnect() // the server may be closing it, and there is no second try
	}
	request, err := client.build(c.limitWrites(limited, r.Retry.writes()), r)
	if err != nil {
		return nil, &Failure{Stage: StageAnswer, Cause: client.Secrets.Line(err.Error())}
	}
	sentCookies := client.addCookies(request, r)
	number := client.sent.Add(1)
	// The transport alone, without an http.Client, has no redirects and no cookies.
	response, err := c.transport.RoundTrip(request)
	var refusal tunnelRefusal
	if errors.As(err, &refusal) {
		return refusal.Response, nil
	}
	if err != nil {
		return nil, c.explain(ctx, err)
	}
	defer response.Body.Close()
	client.learnFrom(response, r)
	limit := cmp.Or(r.MaxBody, maxBodyBytes)
	body, err := io.ReadAll(io.LimitReader(response.Body, limit+1))
	encoding := response.Header.Get("Content-Encoding")
	switch {
	case err != nil:
		return nil, explainer{client}.explainBody(ctx, err)
	case int64(len(body)) > limit:
		return nil, &Failure{
			Stage: StageAnswer,
			Cause: fmt.Sprintf("the body is larger than the limit of %d MiB, after any decompression", limit>>20),
			Fix:   "An account is a few hundred bytes. Check what is listening at --target.",
		}
	case len(body) > 0 && encoding != "" && !strings.EqualFold(encoding, "identity"):
		return nil, &Failure{
			Stage: StageAnswer, Cause: "the body has Content-Encoding " + client.Secrets.Line(encoding) +
				", which the suite does not decode",
			Fix: "The suite asks for gzip or no encoding. Remove any Accept-Encoding from --header.",
		}
	}
	for name, values := range response.Trailer {
		response.Header[name] = append(response.Header[name], values...)
	}
	whole := &Response{
		Status: response.StatusCode, Header: response.Header, Body: body,
		Reused: c.reused.Load(), SentCookies: sentCookies,
	}
	whole.readEnvelope()
	if r.Retry.attempts(whole.Status) == 0 {
		client.logins.noteLogin(r, whole, number, client.sent.Load())
	}
	return whole, nil
}

// readEnvelope takes a code that is a number or a string, since the vendor writes both.
func (r *Response) readEnvelope() {
	var body struct {
		Error struct {
			Code    json.Number
			Message struct{ Value string }
		}
	}
	if bytes.Contains(r.Body, []byte(`"error"`)) {
		_ = r.Decode(&body) // any other body has neither
	}
	r.ErrorCode, r.ErrorMessage = body.Error.Code.String(), body.Error.Message.Value
}

// learnFrom keeps what a response tells of the cookies and the server's clock.
func (c *Client) learnFrom(response *http.Response, r Request) {
	c.responded.Store(true)
	if r.Jar != nil {
		r.Jar.jar.SetCookies(response.Request.URL, response.Cookies())
	}
	// No cache has kept the response to a write.
	date, err := http.ParseTime(response.Header.Get("Date"))
	if err == nil && r.Method == http.MethodPost && response.StatusCode/100 == 2 {
		ahead := time.Until(date)
		c.clockAhead.Store(&ahead)
	}
}

// ServerTime is the time by the server's clock. It is ours, and not known, until a create has had a Date header.
func (c *Client) ServerTime() (now time.Time, known bool) {
	ahead := c.clockAhead.Load()
	if ahead == nil {
		return time.Now(), false
	}
	return time.Now().Add(*ahead), true
}

func (c *Client) build(ctx context.Context, r Request) (*http.Request, error) {
	method := cmp.Or(r.Method, http.MethodGet)
	if method != http.MethodGet && method != http.MethodHead && !c.config.AllowWrites {
		return nil, fmt.Errorf("%s was not sent: this run is read-only", method)
	}
	request, err := http.NewRequestWithContext(ctx, method, c.config.URL.String()+r.Path, bytes.NewReader(r.Body))
	if err != nil {
		return nil, err
	}
	request.Host = cmp.Or(r.Host, request.Host)
	request.Header = http.Header{"Accept": {"application/json"}, "User-Agent": {"hdp-conformance"}}
	maps.Copy(request.Header, c.headers)
	if name, value, given := strings.Cut(r.Header, ": "); given {
		request.Header.Set(name, value)
	}
	if r.Body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if r.Credentials != nil {
		request.Header.Set("Authorization", r.Credentials.header())
	}
	return request, nil
}
