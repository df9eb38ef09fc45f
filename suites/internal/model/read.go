package model

import (
	"cmp"
	"strconv"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// The queries whose answers the vendor's page defines.
const (
	NoFlag       = ""
	DetailsTrue  = "?details=true"
	DetailsFalse = "?details=false"
)

// Read is one request to the endpoint. With neither Caller nor BadLogin it is anonymous.
type Read struct {
	// Caller logs in with its right password.
	Caller   *Account
	BadLogin *BadLogin
	// Subject is nil when ID is one that no account has.
	Subject *Account
	ID      string
	Query   string
	// host replaces the Host header. It is a handle, since a large run keeps many reads.
	host unique.Handle[string]
	// Spelling is nil for a request as the vendor's page writes it.
	Spelling *Spelling
	// Jar is set where the client keeps cookies.
	Jar *target.Jar
	// Change is what was done just before, if anything.
	Change *Change
}

// Change is something that the run has done through the admin operations.
type Change struct {
	// Note says what was done, and Stale what a server does that has missed it, with %s for the time.
	Note, Stale string
}

// BadLogin is a login that must be refused.
type BadLogin struct {
	target.Credentials
	// Account is the real account that the credentials name, if any.
	Account *Account
	// Counts marks a login that counts towards locking Account.
	Counts bool
	// Barred marks the right password of an account that is inactive or locked.
	Barred bool
	Note   string
}

// Allowed reports whether the right answer is the subject's account.
func (r Read) Allowed() bool {
	return r.Caller != nil && r.Subject != nil && r.Caller.MayRead(r.Subject.TenantID)
}

// Forbidden reports a good login that asks for an account which it may not read.
func (r Read) Forbidden() bool { return r.Caller != nil && r.Subject != nil && !r.Allowed() }

// Details reports whether the flag is set.
func (r Read) Details() bool { return r.Query == DetailsTrue }

// WithQuery returns the same read with another query.
func (r Read) WithQuery(query string) Read {
	r.Query = query
	return r
}

// WithHost returns the same read with another Host header.
func (r Read) WithHost(host string) Read {
	r.host = unique.Make(host)
	return r
}

// Host returns what replaces the Host header, or "".
func (r Read) Host() string {
	if r.host == (unique.Handle[string]{}) {
		return ""
	}
	return r.host.Value()
}

// Login returns the real account whose name is sent, or nil.
func (r Read) Login() *Account {
	if r.BadLogin != nil {
		return r.BadLogin.Account
	}
	return r.Caller
}

// Request returns what goes on the wire.
func (r Read) Request() target.Request {
	id := r.ID
	if r.Subject != nil {
		id = cmp.Or(id, strconv.FormatInt(r.Subject.ID, 10))
	}
	request := target.Request{Path: "/api/admin/users/" + id + r.Query, Host: r.Host(), Jar: r.Jar}
	if odd := r.Spelling; odd != nil {
		request.Method, request.Header, request.Path = odd.Method, odd.Header, cmp.Or(odd.Path, request.Path)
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
func (r Read) CallerName() string {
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
	AllowedRead   Kind = "an allowed read"
	ForbiddenRead Kind = "a forbidden read"
	NoGoodLogin   Kind = "a request without a good login"
	UnusedID      Kind = "an unused id"
	BadID         Kind = "a malformed id"
	OddQuery      Kind = "an odd query"
)

// Kind does not go by the spelling.
func (r Read) Kind() Kind {
	switch {
	case r.Caller == nil:
		return NoGoodLogin
	case r.Subject == nil && IDForm(r.ID) == "":
		return UnusedID
	case r.Subject == nil:
		return BadID
	case r.Query != NoFlag && r.Query != DetailsTrue && r.Query != DetailsFalse:
		return OddQuery
	case r.Allowed():
		return AllowedRead
	}
	return ForbiddenRead
}

// CountsTowardsLock reports a wrong password for a real account.
func (r Read) CountsTowardsLock() bool { return r.BadLogin != nil && r.BadLogin.Counts }
