// Package judge compares one raw response with what the fixture expects, as soon
// as it arrives. The differences and a redacted capture are kept, and for a wrong account also the body as it came.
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

	// Aspects of any other response.

	AccountData
	Envelope
	Code
	NamesID
	Wording
	Challenge

	// Passwords is an aspect of every response.
	Passwords
)

const mostMismatches = 25

// Mismatch is one difference between the right response and the server's.
type Mismatch struct {
	Path, Expected, Actual string
	// Absent means that nothing is at the path.
	Absent    bool
	Discloses Disclosure
}

// Property returns the top-level one that the path is in, or "" for a status, a header or the whole body.
func (m Mismatch) Property() string {
	_, path, _ := strings.Cut(m.Path, "$.")
	return path[:strings.IndexAny(path+".", ".[")]
}

// problems are kept small, since in a large run every response may have the same dozens, or none.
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

// add takes "" for an actual value that is absent.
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

// Response is what came of one request. Once its sender has returned it, it never changes.
type Response struct {
	Request model.Request
	// After is the request that went just before it on the same connection, if that matters.
	After *model.Request
	// NoResponse says why none came that can be judged. Whether one that came counts is for package standing.
	NoResponse *target.Failure
	// Planned marks a request that was only counted, not sent.
	Planned bool
	// LikeBadLogin marks a response that is no different from the one to a failed login.
	RejectsLogin bool
	// Aside marks the response to a request variant, to one with cookies or to a probe. Few requirements judge those.
	IsSpecial bool
	// Reused means that its connection had carried an earlier request.
	Reused bool
	// SentCookies means that its request had some.
	SentCookies bool
	owner       owner
	// Began and Ended count the requests that had been sent by then. Number is the response's own, or 0.
	Began, Ended, Number int32
	target.Capture

	body       *bodyFacts
	mismatches mismatchList
	// layout digests the media type, the Server header and the layout of the body.
	layout uint32
}

// bodyFacts are shared by the responses that have the same body. A large run keeps one for each account.
type bodyFacts struct {
	mismatches mismatchList
	// properties has a digest of each documented one in a form that ignores order and layout.
	properties [mostTopKeys]uint32
	layout     uint32
	// showsName is a digest of the userName.
	showsName                     uint32
	showsID                       int64
	isAccount, showsLock, isEmpty bool
	// genuine marks the id and the name of one of the fixture's accounts.
	isRealAccount bool
	*rareFacts
}

// rareFacts are those that a right account lacks.
type rareFacts struct {
	code    int64
	message string
	// message is redacted and cut short, so it is judged by these.
	numbers        []string
	messageDigest  [sha256.Size]byte
	beyondLimit    error
	unknownTenants []int64
	// otherTenants are all administered ones that the fixture lacks.
	otherTenants   []int64
	droppedTenants bool
	stored         []storedPassword
	// namesAnother has the paths at which a wrong account has the name of another one.
	namesAnother []string
	// received is a wrong account as it came, if the capture has changed it. It may hold secrets.
	received string
	redact   func(string) string
}

// Problems returns the response's mismatches in one aspect.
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

// HoldsAccount reports whether the body is some account, however badly written.
func (resp *Response) HoldsAccount() bool { return resp.body.isAccount }

// ShowsLock reports the requested account with accountLocked true.
func (resp *Response) ShowsLock() bool { return resp.ShowsRequestedAccount() && resp.body.showsLock }

// ShownID returns the id in the body, or 0.
func (resp *Response) ShownID() int64 { return resp.body.showsID }

// ErrorCode returns the envelope's code, also if it is quoted, or 0.
func (resp *Response) ErrorCode() int64 { return resp.body.code }

// Is4xx reports the status of a refusal.
func (resp *Response) Is4xx() bool { return resp.Status/100 == 4 }

// Came reports a response that can be judged, whether or not it counts.
func (resp *Response) Arrived() bool { return resp.body != nil }

// UnknownTenants returns the administered tenants that neither the fixture nor NoteTenant has told of.
func (resp *Response) UnknownTenants() []int64 { return resp.body.unknownTenants }

// OtherTenants returns the administered tenants that the fixture lacks.
func (resp *Response) OtherTenants() []int64 { return resp.body.otherTenants }

// Received returns the body of a wrong account as it came. It is for inference: show no part of it but through Redact.
func (resp *Response) Received() string { return cmp.Or(resp.body.received, resp.Body) }

// Redact makes a part of the received body fit to show.
func (resp *Response) Redact(text string) string {
	if resp.body == nil || resp.body.received == "" {
		return text // the capture is the body itself
	}
	return resp.body.redact(text)
}

// Header returns the redacted value of a header with its name in canonical form, or "".
func (resp *Response) Header(name string) string {
	_, rest, _ := strings.Cut("\n"+resp.Headers, "\n"+name+": ")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// ValueProblems returns the mismatches between the account's values and the fixture's.
func (resp *Response) ValueMismatches() (all []Mismatch) {
	for _, aspect := range []Aspect{
		Identity, StatusInfo, PasswordInfo, Permissions, AuthenticationInfo, DetailsValues,
	} {
		all = append(all, resp.Mismatches(aspect)...)
	}
	return all
}
