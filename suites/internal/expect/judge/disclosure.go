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

// Disclosure is a kind of thing that a response gives away.
type Disclosure uint8

// The kinds.
const (
	NoDisclosure Disclosure = iota
	// ForbiddenAccount is an account, or a part of one, for a request that must be refused. So is a 2xx or a 304
	// without a body.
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

// Key returns the word that a waivers file has for the kind.
func (d Disclosure) Key() string {
	return [...]string{"", "account", "another-account", "password-hash", "password"}[d]
}

func (d Disclosure) String() string {
	return [...]string{
		"nothing", "an account for a request that must be refused",
		"the id or name of another account than the requested one", "a password hash", "a password",
	}[d]
}

// IsPassword reports a mismatch that is a password or a hash of one.
func (m Mismatch) IsPassword() bool {
	return m.Discloses == PasswordHash || m.Discloses == PlainPassword
}

// Discloses reports a response that gives something away.
func (resp *Response) Discloses() bool {
	isForbidden := !resp.Request.Allowed() && resp.Mismatches(AccountData) != nil
	return isForbidden || resp.Mismatches(Passwords) != nil || resp.owner.isAnother() ||
		resp.statusDiscloses() != NoDisclosure
}

// statusDiscloses is for a disclosure that has no mismatch of its own in the body.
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

// owner says whose account a response holds, in whatever form it is written.
type owner uint8

const (
	nobody owner = iota
	requestedAccount
	// anotherOfTheFixture is data that only the server has. A gateway could have made up an unknownAccount.
	anotherOfTheFixture
	unknownAccount
)

func (o owner) isAnother() bool { return o == anotherOfTheFixture || o == unknownAccount }

// HoldsItsAccount reports the requested account in any form: also wrapped, in XML, or in JSON that does not parse.
func (resp *Response) HoldsItsAccount() bool { return resp.owner == requestedAccount }

// HoldsServersAccount reports an account of the fixture in any form, which no gateway can have made up.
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

// These search the text, so that nothing else that is wrong with a body can hide whose it is.
var (
	anyID   = regexp.MustCompile(`(?i)"id"\s*:\s*"?(\d{1,19})|<id>(\d{1,19})<`)
	anyName = regexp.MustCompile(`(?i)"user[_-]?name"\s*:\s*"((?:[^"\\]|\\.)*)"|<user[_-]?name>([^<]*)<`)
)

// identitiesIn returns the ids and the account names in a body.
func identitiesIn(text string) (ids []int64, names []string) {
	const most = 1000
	if !anyName.MatchString(text) {
		text = target.Unescaped(text) // it may be encoded twice
	}
	for _, found := range anyID.FindAllStringSubmatch(text, most) {
		id, _ := strconv.ParseInt(found[1]+found[2], 10, 64) // 0 is nobody's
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

// withOwner marks a wrong id or name that is another account's.
func (resp *Response) withOwner(identity []Mismatch) []Mismatch {
	for i, m := range identity {
		if resp.owner.isAnother() && !m.Absent && (m.Path == "$.id" || m.Path == "$.userName") {
			identity[i].Discloses = AnotherAccount
		}
	}
	return identity
}

// placesNamingAnother returns the paths of the texts in a body that have the name of another account as a word, in any
// letter case. A name such as admin occurs by chance, so it does not count.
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

// withOtherNames marks the mismatches whose value has another account's name.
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
