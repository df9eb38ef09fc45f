// Package judge compares each raw response with what the fixture expects, as soon as the response arrives. It keeps the
// mismatches and a redacted copy. If an account has wrong values, it also keeps the original body, for the search for
// causes.
package judge

import (
	"cmp"
	"crypto/sha256"
	"strings"
	"unique"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Aspect is one thing that can be wrong with a response.
type Aspect uint8

// Aspects of a 200 response to an allowed request.
const (
	JSON Aspect = iota
	Schema
	Identity
	UserName
	StatusInfo
	PasswordInfo
	Permissions
	AuthenticationInfo
	Extras
	PlainIntegers
	MediaType
	DetailsKeys
	AdministeredKey
	DetailsValues
	NoDetailsKeys
	AdministeredArray

	// These aspects are checked in errors and refusals, that is, in every response except a 200 to an allowed request.

	AccountData
	Envelope
	Code
	NamesID
	Wording
	Challenge

	// Passwords is checked in every response: it must not leak a password.
	Passwords
)

const mostMismatches = 25

// Mismatch is one difference between the right response and the server's.
type Mismatch struct {
	Path, Expected, Actual string
	// Absent is true if the response has no value at the path.
	Absent    bool
	Discloses Disclosure
}

// Property returns the top-level JSON property that the mismatch is in. It returns "" for a mismatch in the status, a
// header or the whole body.
func (m Mismatch) Property() string {
	_, path, _ := strings.Cut(m.Path, "$.")
	return path[:strings.IndexAny(path+".", ".[")]
}

// mismatchList holds the mismatches of one response. Equal mismatches are stored only once for the whole run, because
// in a large run every response may have the same dozens of mismatches.
type mismatchList struct {
	list *[]unique.Handle[aspectMismatch]
}

type aspectMismatch struct {
	aspect Aspect
	Mismatch
}

func (p mismatchList) all() []unique.Handle[aspectMismatch] {
	if p.list == nil {
		return nil
	}
	return *p.list
}

// add records a mismatch. Pass "" as actual if the response has no value at the path.
func (p *mismatchList) add(aspect Aspect, path, expected, actual string) {
	p.addMismatch(aspect,
		Mismatch{Path: path, Expected: expected, Actual: cmp.Or(actual, Nothing), Absent: actual == ""})
}

func (p *mismatchList) addMismatch(aspect Aspect, m Mismatch) {
	if len(p.all()) < mostMismatches || len(p.in(aspect)) < mostMismatches {
		list := append(p.all(), unique.Make(aspectMismatch{aspect: aspect, Mismatch: m}))
		p.list = &list
	}
}

func (p mismatchList) in(aspect Aspect) (found []Mismatch) {
	for _, handle := range p.all() {
		if known := handle.Value(); known.aspect == aspect {
			found = append(found, known.Mismatch)
		}
	}
	return found
}

// Response is the checked result of one request. It is never modified after package session has returned it.
type Response struct {
	Request model.Request
	// After is the request that was deliberately sent just before this one on the same connection, or nil.
	After *model.Request
	// NoResponse is set if no usable response arrived, and says why. Package standing decides whether a response that
	// did arrive counts.
	NoResponse *target.Failure
	// Planned is true in a dry run, where requests are counted but not sent.
	Planned bool
	// RejectsLogin is true if the response means "wrong name or password". See target.Response.RejectsLogin.
	RejectsLogin bool
	// IsSpecial is true if the request was unusual, so that most requirements do not apply to the response. For
	// example, the request had cookies or a trailing slash, or was sent only to find a cause.
	IsSpecial bool
	// Reused is true if the connection had already carried an earlier request.
	Reused bool
	// SentCookies is true if the request carried cookies.
	SentCookies bool
	owner       owner
	// Began and Ended say when the request started and ended, measured as the number of requests that the run had sent
	// by then. Number is the response's unique serial number.
	Began, Ended, Number int32
	target.Capture

	body       *bodyFacts
	mismatches mismatchList
	// layout is a checksum of the Content-Type header, the Server header and the structure of the body.
	layout uint32
}

// bodyFacts holds what was found in one body. Responses with the same body share it. Keep it small: a large run holds
// one for each account.
type bodyFacts struct {
	mismatches mismatchList
	// properties has a checksum of each top-level property, ignoring order and white space, so that two responses can
	// be compared.
	properties [mostTopKeys]uint32
	layout     uint32
	// showsName is a checksum of the userName in the body.
	showsName                     uint32
	showsID                       int64
	isAccount, showsLock, isEmpty bool
	// isRealAccount is true if the id and the userName in the body both belong to one account of the fixture.
	isRealAccount bool
	*rareFacts
}

// rareFacts holds the facts that few accounts have, and the facts about error bodies. They are separate from bodyFacts
// so that a typical correct account needs no memory for them.
type rareFacts struct {
	code    int64
	message string
	// The full error message is not stored. numbers has the numbers in the message, to check that it names the
	// requested id. messageDigest is its hash, to compare it with the vendor's wording.
	numbers        []string
	messageDigest  [sha256.Size]byte
	beyondLimit    error
	unknownTenants []int64
	// otherTenants are the ids in tenantsAdministered that are not in the fixture.
	otherTenants   []int64
	droppedTenants bool
	stored         []storedPassword
	// namesAnother has the JSON paths at which the body contains the name of another account. It is set only for a body
	// that has a mismatch.
	namesAnother []string
	// received is the unredacted body of a wrong account, for the search for causes. It may contain secrets. It is ""
	// if the body is too large, or if Response.Body has the same text.
	received string
	redact   func(string) string
}

// Mismatches returns the response's mismatches in one aspect.
func (resp *Response) Mismatches(aspect Aspect) []Mismatch {
	if resp.body == nil {
		return nil
	}
	found := append(resp.mismatches.in(aspect), resp.body.mismatches.in(aspect)...)
	found = resp.withOtherNames(found)
	switch aspect {
	case Passwords:
		return resp.withStoredPasswords(found)
	case Identity:
		return resp.withOwner(found)
	default:
		return found
	}
}

// HoldsAccount reports whether the body looks like an account, even if it is malformed or is the wrong account.
func (resp *Response) HoldsAccount() bool { return resp.body.isAccount }

// ShowsLock reports whether the body is the requested account, with accountLocked set to true.
func (resp *Response) ShowsLock() bool { return resp.ShowsRequestedAccount() && resp.body.showsLock }

// ShownID returns the id in the body, or 0.
func (resp *Response) ShownID() int64 { return resp.body.showsID }

// ErrorCode returns the envelope's code, also if it is quoted, or 0.
func (resp *Response) ErrorCode() int64 { return resp.body.code }

// Is4xx reports whether the status is from 400 to 499.
func (resp *Response) Is4xx() bool { return resp.Status/100 == 4 }

// Arrived reports whether a response arrived that can be checked. Whether it counts is a separate question, for package
// standing.
func (resp *Response) Arrived() bool { return resp.body != nil }

// UnknownTenants returns the ids in tenantsAdministered that are not in the fixture, and that have not been looked up
// yet.
func (resp *Response) UnknownTenants() []int64 { return resp.body.unknownTenants }

// OtherTenants returns all ids in tenantsAdministered that are not in the fixture.
func (resp *Response) OtherTenants() []int64 { return resp.body.otherTenants }

// Received returns the body of a wrong account as it arrived, for the search for causes. For a very large body it
// returns the redacted and shortened copy instead. The result may contain secrets, so pass any part of it through
// Redact before showing it.
func (resp *Response) Received() string { return cmp.Or(resp.body.received, resp.Body) }

// Redact removes the secrets from a text that was taken from Received.
func (resp *Response) Redact(text string) string {
	if resp.body == nil || resp.body.received == "" {
		return text // Redaction did not change this body, so it has no secret.
	}
	return resp.body.redact(text)
}

// Header returns the redacted value of a response header, or "". Give the name in canonical form, such as Etag.
func (resp *Response) Header(name string) string {
	_, rest, _ := strings.Cut("\n"+resp.Headers, "\n"+name+": ")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// ValueMismatches returns the places where the returned account's values differ from the fixture's.
func (resp *Response) ValueMismatches() (all []Mismatch) {
	for _, aspect := range []Aspect{
		Identity, StatusInfo, PasswordInfo, Permissions, AuthenticationInfo, DetailsValues,
	} {
		all = append(all, resp.Mismatches(aspect)...)
	}
	return all
}
