package judge

import (
	"html"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Disclosure is a kind of data that a response gives away although it must not.
type Disclosure uint8

// These are the kinds of data that a response can give away.
const (
	NoDisclosure Disclosure = iota
	// ForbiddenAccount means that a request got account data although it should have been refused. A 2xx or 304 without
	// a body also counts, since the server has let the request through.
	ForbiddenAccount
	// AnotherAccount is the id or the name of another account than the requested one.
	AnotherAccount
	PasswordHash
	PlainPassword
)

// Disclosures returns every kind, the gravest first.
func Disclosures() []Disclosure {
	return []Disclosure{PlainPassword, PasswordHash, ForbiddenAccount, AnotherAccount}
}

// Key returns the name of this kind of disclosure in a waivers file.
func (d Disclosure) Key() string {
	return [...]string{"", "account", "another-account", "password-hash", "password"}[d]
}

func (d Disclosure) String() string {
	return [...]string{
		"nothing", "an account for a request that must be refused",
		"the id or name of another account than the requested one", "a password hash", "a password",
	}[d]
}

// IsPassword reports whether the mismatch is a leaked password or password hash.
func (m Mismatch) IsPassword() bool {
	return m.Discloses == PasswordHash || m.Discloses == PlainPassword
}

// Discloses reports whether the response leaks a password, a forbidden account or the wrong account. A wrong value that
// merely contains another account's name does not count here: see Mismatch.Discloses for that.
func (resp *Response) Discloses() bool {
	isForbidden := !resp.Request.Allowed() && resp.Mismatches(AccountData) != nil
	return isForbidden || resp.Mismatches(Passwords) != nil || resp.owner.isAnother() ||
		resp.statusDiscloses() != NoDisclosure
}

// statusDiscloses returns what a response with a wrong status gives away. An account for an unused id is
// AnotherAccount. An empty 200 or 304 for a forbidden request is ForbiddenAccount, since the server has let the request
// through.
func (resp *Response) statusDiscloses() Disclosure {
	isSuccess := resp.Status/100 == 2 || resp.Status == http.StatusNotModified
	switch request := resp.Request; {
	case !resp.Arrived():
		return NoDisclosure
	case request.Account == nil && resp.HoldsAccount():
		return AnotherAccount
	case request.Account != nil && !request.Allowed() && isSuccess && resp.body.isEmpty:
		return ForbiddenAccount
	}
	return NoDisclosure
}

// owner says whose account a response body holds. It is `nobody` if the body has no account, or if the request did not
// ask for an existing account.
type owner uint8

const (
	nobody owner = iota
	requestedAccount
	// The response holds the wrong account: either another account of the fixture, or an account that is not in the
	// fixture.
	anotherOfTheFixture
	unknownAccount
)

func (o owner) isAnother() bool { return o == anotherOfTheFixture || o == unknownAccount }

// HoldsItsAccount reports whether the body contains the requested account, even as wrapped JSON, broken JSON or XML.
func (resp *Response) HoldsItsAccount() bool { return resp.owner == requestedAccount }

// HoldsServersAccount reports whether a request for an existing account got any account of the fixture, even as broken
// JSON or XML. Such a response must be the server's, because a gateway cannot make up that data.
func (resp *Response) HoldsServersAccount() bool {
	return resp.owner == requestedAccount || resp.owner == anotherOfTheFixture
}

// AsAnotherAccount returns a mismatch if the response holds another account than the requested one, in any form.
func (resp *Response) AsAnotherAccount() []Mismatch {
	if !resp.owner.isAnother() {
		return nil
	}
	return []Mismatch{{
		Path: "body", Expected: "the requested account alone", Actual: "the id or name of another account",
		Discloses: AnotherAccount,
	}}
}

// These patterns search the raw text of a body. That way they find the account's id and name even if the body does not
// parse.
var (
	anyID   = regexp.MustCompile(`(?i)"id"\s*:\s*"?(\d{1,19})|<id>(\d{1,19})<`)
	anyName = regexp.MustCompile(`(?i)"user[_-]?name"\s*:\s*"((?:[^"\\]|\\.)*)"|<user[_-]?name>([^<]*)<`)
)

// identitiesIn returns the ids and the account names in a body.
func identitiesIn(text string) (ids []int64, names []string) {
	const most = 1000
	if !anyName.MatchString(text) {
		text = target.Unescaped(text) // The JSON may have been encoded twice.
	}
	for _, found := range anyID.FindAllStringSubmatch(text, most) {
		id, _ := strconv.ParseInt(found[1]+found[2], 10, 64) // An invalid number gives 0, which no account has.
		ids = append(ids, id)
	}
	for _, found := range anyName.FindAllStringSubmatch(text, most) {
		names = append(names, target.Unescaped(found[1])+html.UnescapeString(found[2]))
	}
	return ids, names
}

func (i *Inspector) ownerOf(resp *Response, body []byte) owner {
	requested := resp.Request.Account
	switch {
	case !resp.body.isAccount || requested == nil:
		return nobody
	case resp.body.showsID == requested.ID && resp.body.showsName == checksum(requested.UserName):
		return requestedAccount
	}
	ids, names := identitiesIn(string(body))
	hasItsID := slices.Contains(ids, requested.ID)
	hasItsName := slices.Contains(names, requested.UserName) ||
		names == nil && strings.Contains(target.Unescaped(string(body)), requested.UserName)
	isAnothersID := func(id int64) bool { return i.world.Account(id) != nil }
	isAnothersName := func(name string) bool { return name != requested.UserName && i.accountNames()[name] }
	switch {
	case slices.ContainsFunc(names, isAnothersName), !hasItsID && slices.ContainsFunc(ids, isAnothersID):
		return anotherOfTheFixture
	case hasItsID, hasItsName:
		return requestedAccount
	case ids != nil && names != nil && (ids[0] != 0 || names[0] != ""): // a blank account is nobody's
		return unknownAccount
	}
	return nobody
}

// withOwner marks the mismatches in id and userName as leaks, if the server has returned the wrong account.
func (resp *Response) withOwner(identity []Mismatch) []Mismatch {
	for i, m := range identity {
		if resp.owner.isAnother() && !m.Absent && (m.Path == "$.id" || m.Path == "$.userName") {
			identity[i].Discloses = AnotherAccount
		}
	}
	return identity
}

// placesNamingAnother returns the JSON paths of the strings that contain another account's name, as a whole word and in
// any letter case. It ignores common words such as admin, which occur by chance.
func (i *Inspector) placesNamingAnother(root value, requested *model.Account) (paths []string) {
	root.walk(func(v value) {
		text, _ := v.text()
		if isDocumentedValue(text, requested) {
			return
		}
		for _, word := range append(strings.FieldsFunc(text, isSeparator), text) {
			if !strings.EqualFold(word, requested.UserName) && i.distinctiveNames()[strings.ToLower(word)] {
				paths = append(paths, v.path)
				return
			}
		}
	})
	return paths
}

func isSeparator(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune(`,;:/|()[]{}<>="'`, r)
}

// withOtherNames marks a mismatch as a disclosure if the wrong value contains another account's name.
func (resp *Response) withOtherNames(found []Mismatch) []Mismatch {
	for i, m := range found {
		isInside := func(path string) bool {
			return path == m.Path || strings.HasPrefix(path, m.Path+".") || strings.HasPrefix(path, m.Path+"[")
		}
		if m.Discloses == NoDisclosure && slices.ContainsFunc(resp.body.namesAnother, isInside) {
			found[i].Discloses = AnotherAccount
		}
	}
	return found
}
