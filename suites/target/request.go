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
	// Header is one extra header, written as "Name: value". It replaces a default header of the same name.
	Header string
	// Credentials are nil for an anonymous request.
	Credentials *Credentials
	// Jar supplies the cookies to send, and stores those that the response sets. If it is nil, the request uses no
	// cookies.
	Jar  *Jar
	Body []byte
	// MaxBody raises the limit of 1 MiB on the response.
	MaxBody int64
	// Retry limits the retries after a response such as 503.
	Retry Retry
	// UnknownLogin is true if no account has these credentials. The client then learns from the response how the server
	// rejects a login.
	UnknownLogin bool
	// TestsLogin is true if the operation needs a valid login but no permission. The client then takes a 401 for a
	// wrong name or password. It does so too for any other error status with which the server has rejected a made-up
	// login.
	TestsLogin bool
	// WhileBlocked, if set, makes the client wait for a ban or an outage to end, for as long as Client.Patience at
	// most. The client calls the function with the result of each try. The function returns the next request to send,
	// or nil to stop.
	WhileBlocked func(*Response, *Failure) *Request
}

// Credentials are the content of an Authorization header.
type Credentials struct {
	Name, Password string
	// PasswordEnv names the environment variable that holds the password. A curl line uses the variable in place of the
	// password.
	PasswordEnv string
	// Invented is true for a made-up password that no account has. It need not be redacted.
	Invented bool
	// Scheme is Basic if empty.
	Scheme string
	// These make a malformed header on purpose. NoColon omits the colon and the password. NoBase64 sends only the name,
	// without encoding it.
	NoColon, NoBase64 bool
}

// Doubts returns hints on why a right password may have been rejected, such as white space at its end. Each sentence
// starts with a space.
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

// Response is a complete response that has not been redacted. Check it, and then keep only its Capture.
type Response struct {
	Status int
	// Header includes any trailers.
	Header http.Header
	Body   []byte

	// ErrorCode and ErrorMessage are those of the vendor's error envelope, if the body is one.
	ErrorCode, ErrorMessage string
	// RejectsLogin is true if the response means "wrong name or password". Usually that is a 401 or the error code
	// 222206007. A response also counts if it looks like the server's response to a made-up login.
	RejectsLogin bool
	// Reused is true if the connection had already carried an earlier request.
	Reused bool
	// SentCookies is true if the request carried cookies from its Jar.
	SentCookies bool
	// tunnel is true if this is a proxy's refusal of CONNECT, and not a response from the target.
	tunnel bool
}

// Decode parses the body as JSON, and tolerates a byte-order mark. Use it only for operations that are not under test.
func (r *Response) Decode(into any) error {
	return json.Unmarshal(bytes.TrimPrefix(r.Body, []byte("\ufeff")), into)
}

// once makes one attempt at the request, and does not retry after an error status.
func (c *Conn) once(ctx context.Context, r Request) (*Response, *Failure) {
	client := c.client
	limited, cancel := context.WithTimeout(ctx, client.config.Timeout)
	defer cancel()
	if r.Retry == RetryNever {
		c.Reconnect() // The server may be closing an idle connection, and this request gets no second try.
	}
	request, err := client.build(c.limitWrites(limited, r.Retry.writes()), r)
	if err != nil {
		return nil, &Failure{Stage: StageAnswer, Cause: client.Secrets.Line(err.Error())}
	}
	sentCookies := client.addCookies(request, r)
	number := client.sent.Add(1)
	// Use the transport directly: unlike http.Client, it follows no redirect and keeps no cookie.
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

// readEnvelope fills in ErrorCode and ErrorMessage from the body. The code may be a number or a string, since the
// vendor's pages show both.
func (r *Response) readEnvelope() {
	var body struct {
		Error struct {
			Code    json.Number
			Message struct{ Value string }
		}
	}
	if bytes.Contains(r.Body, []byte(`"error"`)) {
		_ = r.Decode(&body) // Any other body leaves both fields empty.
	}
	r.ErrorCode, r.ErrorMessage = body.Error.Code.String(), body.Error.Message.Value
}

// learnFrom stores the cookies that a response sets, and estimates the server's clock from its Date header.
func (c *Client) learnFrom(response *http.Response, r Request) {
	c.responded.Store(true)
	if r.Jar != nil {
		r.Jar.jar.SetCookies(response.Request.URL, response.Cookies())
	}
	// Trust only the Date of a response to a POST, because no cache can have stored that response.
	date, err := http.ParseTime(response.Header.Get("Date"))
	if err == nil && r.Method == http.MethodPost && response.StatusCode/100 == 2 {
		ahead := time.Until(date)
		c.clockAhead.Store(&ahead)
	}
}

// ServerTime returns the current time by the server's clock. Until a successful POST has returned a Date header, it
// returns the local time, and known is false.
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
