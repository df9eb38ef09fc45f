package model

import (
	"cmp"
	"strconv"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// These are the only query strings whose responses the specification defines.
const (
	NoFlag       = ""
	DetailsTrue  = "?details=true"
	DetailsFalse = "?details=false"
)

// Request is one request to the endpoint. With neither Caller nor BadLogin it is anonymous.
type Request struct {
	// Caller is the account that logs in with its right password. It is nil for a bad login or an anonymous request.
	Caller   *Account
	BadLogin *BadLogin
	// Account is the requested account. It is nil for an unused or malformed id, which is then in ID.
	Account *Account
	ID      string
	Query   string
	// headers holds the request's Host and Accept-Language values. They are interned to save memory, since a large run
	// keeps many requests.
	headers unique.Handle[headers]
	// Variant is nil if the request is written exactly as the specification writes it.
	Variant *Variant
	// Jar holds the client's cookies. It is nil for a request that neither sends nor keeps cookies.
	Jar *target.Jar
	// Change is the change that the run made just before this request, or nil.
	Change *Change
}

// headers holds the values of the Host and Accept-Language headers. An empty value means the default.
type headers struct{ host, language string }

// Change describes a write that the run made through the other admin operations, such as removing a role.
type Change struct {
	// Note says what was changed. Stale is the message for a server that ignores the change, such as "an old password
	// still works %s after it was reset". The %s becomes the time waited.
	Note, Stale string
	// Before is the requested account as it was before the change, so that an out-of-date response can be recognised.
	// It is nil if the change does not show in the returned account.
	Before *Account
	// RestoresLogin is true for an unlock or a reactivation. Until such a change takes effect, each request by that
	// account is a failed login.
	RestoresLogin bool
}

// BadLogin is a login that must be refused.
type BadLogin struct {
	target.Credentials
	// Account is the real account whose name or password the credentials are made from. It is nil if they are wholly
	// invented.
	Account *Account
	// CountsTowardsLock is true if the server may count this login as a failed one, and so come closer to locking
	// Account.
	CountsTowardsLock bool
	// Barred is true if the password is right, but the account is inactive or locked.
	Barred bool
	Note   string
	// Spare is an account to use instead of Account, once Account has had its two wrong passwords. If Spare is nil, any
	// disposable account may be used.
	Spare *Account

	// how names the kind of wrong password, such as "empty".
	how string
	// forAccount builds the same kind of wrong password for another account.
	forAccount func(*Account) (_ Request, usable bool)
}

// Allowed reports whether the caller may read the requested account.
func (r Request) Allowed() bool {
	return r.Caller != nil && r.Account != nil && r.Caller.MayRead(r.Account.TenantID)
}

// Forbidden reports whether a valid login asks for an existing account that it may not read.
func (r Request) Forbidden() bool { return r.Caller != nil && r.Account != nil && !r.Allowed() }

// Details reports whether the request has details=true.
func (r Request) Details() bool { return r.Query == DetailsTrue }

// WithQuery returns the same request with another query.
func (r Request) WithQuery(query string) Request {
	r.Query = query
	return r
}

// WithHost returns a copy of the request with another Host header. An empty host restores the default.
func (r Request) WithHost(host string) Request {
	return r.withHeaders(headers{host: host, language: r.Language()})
}

// WithLanguage returns a copy of the request whose Accept-Language header prefers a language. An empty language removes
// the header.
func (r Request) WithLanguage(language string) Request {
	return r.withHeaders(headers{host: r.Host(), language: language})
}

func (r Request) withHeaders(h headers) Request {
	r.headers = unique.Handle[headers]{}
	if h != (headers{}) {
		r.headers = unique.Make(h)
	}
	return r
}

func (r Request) ownHeaders() headers {
	if r.headers == (unique.Handle[headers]{}) {
		return headers{}
	}
	return r.headers.Value()
}

// Language returns the language that the request's Accept-Language header prefers, or "" if there is no such header.
func (r Request) Language() string { return r.ownHeaders().language }

// Host returns the request's own Host header, or "" if it uses the default.
func (r Request) Host() string { return r.ownHeaders().host }

// Login returns the account whose name or password the credentials are made from, even if the login must be refused. It
// returns nil for an anonymous request, and for wholly invented credentials.
func (r Request) Login() *Account {
	if r.BadLogin != nil {
		return r.BadLogin.Account
	}
	return r.Caller
}

// HTTP converts the request into the path, headers and credentials that the HTTP client sends.
func (r Request) HTTP() target.Request {
	id := r.ID
	if r.Account != nil {
		id = cmp.Or(id, strconv.FormatInt(r.Account.ID, 10))
	}
	request := target.Request{Path: "/api/admin/users/" + id + r.Query, Host: r.Host(), Jar: r.Jar}
	if r.Language() != "" { // Accept any other language as a fallback, so that the server has no reason for a 406.
		request.Header = "Accept-Language: " + r.Language() + ", en;q=0.5, *;q=0.1"
	}
	if variant := r.Variant; variant != nil {
		request.Method, request.Header = variant.Method, variant.Header
		request.Path = cmp.Or(variant.Path, request.Path)
	}
	if r.BadLogin != nil {
		request.Credentials = &r.BadLogin.Credentials
	} else if r.Caller != nil {
		request.Credentials = r.Caller.Credentials()
	}
	return request
}

// Credentials returns the account's login name and right password.
func (a *Account) Credentials() *target.Credentials {
	return &target.Credentials{Name: a.LoginName(), Password: a.Login.Password, PasswordEnv: a.Login.PasswordEnv}
}

// CallerName returns the caller's userName. It returns "stranger" for an invented login, and "anonymous" for a request
// without credentials.
func (r Request) CallerName() string {
	switch {
	case r.Login() != nil:
		return r.Login().UserName
	case r.BadLogin != nil:
		return "stranger"
	}
	return "anonymous"
}

// Kind classifies a request by the response that it should get. The value is the wording for reports, such as "a
// forbidden request".
type Kind string

// Every request is of exactly one of these kinds, such as allowed or forbidden.
const (
	AllowedRequest   Kind = "an allowed request"
	ForbiddenRequest Kind = "a forbidden request"
	NoGoodLogin      Kind = "a request without valid credentials"
	UnusedID         Kind = "an unused id"
	OthersUnusedID   Kind = "an unused id from a caller without Administrator"
	BadID            Kind = "a malformed id"
	UnusualQuery     Kind = "an unusual query"
)

// Kind classifies the request. A request variant has the same kind as the plain request that it is made from.
func (r Request) Kind() Kind {
	switch {
	case r.Caller == nil:
		return NoGoodLogin
	case r.Account == nil && IDDefect(r.ID) == "" && r.Caller.ReadsAll():
		return UnusedID
	case r.Account == nil && IDDefect(r.ID) == "":
		return OthersUnusedID
	case r.Account == nil:
		return BadID
	case r.Query != NoFlag && r.Query != DetailsTrue && r.Query != DetailsFalse:
		return UnusualQuery
	case r.Allowed():
		return AllowedRequest
	}
	return ForbiddenRequest
}

// CountsTowardsLock reports whether the request may bring a real account closer to being locked, as a wrong password
// does.
func (r Request) CountsTowardsLock() bool { return r.BadLogin != nil && r.BadLogin.CountsTowardsLock }
