package model

import (
	"cmp"
	"strconv"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// The queries whose responses the specification defines.
const (
	NoFlag       = ""
	DetailsTrue  = "?details=true"
	DetailsFalse = "?details=false"
)

// Request is one request to the endpoint. With neither Caller nor BadLogin it is anonymous.
type Request struct {
	// Caller logs in with its right password.
	Caller   *Account
	BadLogin *BadLogin
	// Account is nil when ID is one that no account has.
	Account *Account
	ID      string
	Query   string
	// headers is a handle, since a large run keeps many requests.
	headers unique.Handle[headers]
	// Variant is nil for a request as the specification writes it.
	Variant *Variant
	// Jar is set where the client keeps cookies.
	Jar *target.Jar
	// Change is what was done just before, if anything.
	Change *Change
}

// headers are those that an ordinary request may differ in. Each may be "".
type headers struct{ host, language string }

// Change is something that the run has done through the admin operations.
type Change struct {
	// Note says what was done, and Stale what a server does that has missed it, with %s for the time.
	Note, Stale string
	// Before is the account as it was before the change, if the change is to show in the account.
	Before *Account
	// RestoresLogin marks a change after which a login must work again. Until it does, each try is a failed login.
	RestoresLogin bool
}

// BadLogin is a login that must be refused.
type BadLogin struct {
	target.Credentials
	// Account is the real account that the credentials name, if any.
	Account *Account
	// Counts marks a login that counts towards locking Account.
	CountsTowardsLock bool
	// Barred marks the right password of an account that is inactive or locked.
	Barred bool
	Note   string
	// Spare is an account that may get this login in place of Account. It may be nil.
	Spare *Account

	// how names a sort of wrong password.
	how string
	// likewise makes the same sort of wrong password for another account.
	forAccount func(*Account) (_ Request, usable bool)
}

// Allowed reports whether the caller may read the requested account.
func (r Request) Allowed() bool {
	return r.Caller != nil && r.Account != nil && r.Caller.MayRead(r.Account.TenantID)
}

// Forbidden reports a good login that asks for an account which it may not read.
func (r Request) Forbidden() bool { return r.Caller != nil && r.Account != nil && !r.Allowed() }

// Details reports whether the flag is set.
func (r Request) Details() bool { return r.Query == DetailsTrue }

// WithQuery returns the same request with another query.
func (r Request) WithQuery(query string) Request {
	r.Query = query
	return r
}

// WithHost returns the same request with another Host header, or with the usual one for "".
func (r Request) WithHost(host string) Request {
	return r.withHeaders(headers{host: host, language: r.Language()})
}

// WithLanguage returns the same request with an Accept-Language that prefers a language, or with none for "".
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

// Language returns the one that Accept-Language prefers, or "".
func (r Request) Language() string { return r.ownHeaders().language }

// Host returns what replaces the Host header, or "".
func (r Request) Host() string { return r.ownHeaders().host }

// Login returns the real account whose name is sent, or nil.
func (r Request) Login() *Account {
	if r.BadLogin != nil {
		return r.BadLogin.Account
	}
	return r.Caller
}

// HTTP returns what goes on the wire.
func (r Request) HTTP() target.Request {
	id := r.ID
	if r.Account != nil {
		id = cmp.Or(id, strconv.FormatInt(r.Account.ID, 10))
	}
	request := target.Request{Path: "/api/admin/users/" + id + r.Query, Host: r.Host(), Jar: r.Jar}
	if r.Language() != "" { // with any other as the second choice, so that there is no reason for a 406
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

// Credentials returns the account's right login.
func (a *Account) Credentials() *target.Credentials {
	return &target.Credentials{Name: a.LoginName(), Password: a.Login.Password, PasswordEnv: a.Login.PasswordEnv}
}

// CallerName returns the caller's userName, or what stands in for one.
func (r Request) CallerName() string {
	switch {
	case r.Login() != nil:
		return r.Login().UserName
	case r.BadLogin != nil:
		return "stranger"
	}
	return "anonymous"
}

// Kind is a sort of request, in the words that a sentence has for it.
type Kind string

// The kinds.
const (
	AllowedRequest   Kind = "an allowed request"
	ForbiddenRequest Kind = "a forbidden request"
	NoGoodLogin      Kind = "a request without valid credentials"
	UnusedID         Kind = "an unused id"
	OthersUnusedID   Kind = "an unused id from a caller without Administrator"
	BadID            Kind = "a malformed id"
	UnusualQuery     Kind = "an unusual query"
)

// Kind does not go by the variant.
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

// CountsTowardsLock reports a wrong password for a real account.
func (r Request) CountsTowardsLock() bool { return r.BadLogin != nil && r.BadLogin.CountsTowardsLock }
