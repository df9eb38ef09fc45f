package model

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// Variant is another way to write a request, such as with a trailing slash. An empty field keeps its usual value.
type Variant struct {
	// Note names the class of the variant, such as "the id has a suffix". Detail names the exact spelling.
	Note, Detail         string
	Method, Path, Header string
	// AnyResponse is true if the server may respond in any way, as long as it shows no account but the requested one.
	AnyResponse bool
}

// WithVariant returns a copy of the request that is written as the variant says.
func (r Request) WithVariant(variant Variant) Request {
	r.Variant = &variant
	return r
}

// ToBeRefused returns up to three typical requests that the server must refuse, for tests that try to get around the
// refusal. One caller has ViewUsers for another tenant only, one lacks ViewUsers, and one is anonymous.
func (w *World) ToBeRefused() (requests []Request) {
	views := func(r Request) bool { return r.Caller.Holds(fixtures.ViewUsers) }
	for _, kind := range []func(Request) bool{
		func(r Request) bool { return views(r) && w.readableBy(r.Caller) != nil },
		func(r Request) bool { return !views(r) },
	} {
		plain := func(r Request) bool { return r.Query == NoFlag && r.Forbidden() && r.Account != r.Caller && kind(r) }
		// Prefer a requested account with a distinctive name, such as j.doe. If the server leaks that name, the suite
		// recognises it in any format. A plain word such as admin is recognised only in JSON.
		telling := func(r Request) bool {
			return plain(r) && moreThanLetters.MatchString(WithoutPrefix(r.Account.UserName))
		}
		for _, wanted := range []func(Request) bool{telling, plain} {
			if i := slices.IndexFunc(w.Matrix, wanted); i >= 0 {
				requests = append(requests, w.Matrix[i])
				break
			}
		}
	}
	return append(requests, first(1, w.Anonymous)...)
}

// ToBeRespelled returns an allowed request and a request for an unused id. The specs send both in other spellings, such
// as with a trailing slash, to check that the server returns no wrong account.
func (w *World) ToBeRespelled() (requests []Request) {
	best := w.BestRequest()
	if !best.Allowed() {
		return nil
	}
	isAnother := func(a *Account) bool { return a != best.Caller && best.Caller.MayRead(a.TenantID) }
	isTelling := func(a *Account) bool { return isAnother(a) && !w.ignoresIDs && w.isAnothersInOctal(a.ID) }
	for _, wanted := range []func(*Account) bool{isTelling, isAnother} {
		if i := slices.IndexFunc(w.Accounts, wanted); i >= 0 {
			best.Account = w.Accounts[i]
			break
		}
	}
	return []Request{best, {Caller: best.Caller, ID: w.UnusedIDs()[0]}}
}

// isAnothersInOctal reports whether the id, if its digits are read as an octal number, is the id of another account.
func (w *World) isAnothersInOctal(id int64) bool {
	misread, err := strconv.ParseInt(strconv.FormatInt(id, 10), 8, 64)
	return err == nil && misread != id && w.byID[misread] != nil
}

// Variants returns other ways to write a request, such as with a trailing slash. A request that must be refused gets
// many spellings, because any of them might get past an access filter. Any other request gets one spelling from each
// group of similar spellings.
//
// HEAD and conditional requests come from Bodiless instead.
func (w *World) Variants(plain Request) (requests []Request) {
	mustBeRefused := plain.Caller == nil || plain.Forbidden()
	for _, class := range variantClasses() {
		if class.hasNoBody || class.leftOut[plain.Kind()] != "" {
			continue
		}
		variants := class.variants
		if !mustBeRefused {
			variants = []Variant{variants[0]}
			variants[0].AnyResponse = true
		}
		requests = append(requests, w.fillTemplates(plain, plain, variants)...)
	}
	allowed := Request{Caller: plain.Caller, Account: w.ownAccount(plain)}
	if plain.Forbidden() && allowed.Allowed() {
		forbiddenIDInQuery := paths(propertyParameter, "{ownId}?id={id}&userId={id}")
		requests = append(requests, w.fillTemplates(allowed, plain, forbiddenIDInQuery)...)
	}
	return requests
}

// ownAccount returns the account that fills placeholders such as {ownName} in the path {id}?userName={ownName}. That is
// the caller, or else an account that the caller may read.
//
// For an anonymous request it is an account of another tenant, so that a response that echoes the query does not look
// like a leak.
func (w *World) ownAccount(r Request) *Account {
	if r.Caller != nil {
		return w.FirstRequest(r.Caller).Account
	}
	for _, caller := range w.Callers {
		if caller.TenantID != r.Account.TenantID {
			return caller
		}
	}
	return nil
}

var digit = regexp.MustCompile(`\d`)

// fillTemplates returns a copy of `request` for each variant. It fills the placeholders in the variant's path, such as
// {id}, with the values of the request `plain`. A variant is skipped if a placeholder has no value, or if its path
// would contain a password.
func (w *World) fillTemplates(request, plain Request, variants []Variant) (requests []Request) {
	id, values := plain.ID, []string{}
	if plain.Account != nil {
		id = fmt.Sprint(plain.Account.ID)
		values = append(values, "{tenant}", fmt.Sprint(plain.Account.TenantID))
	}
	values = append(values, "{id}", id, "{%id}", digit.ReplaceAllString(id, "%3$0"))
	if own := w.ownAccount(plain); own != nil {
		values = append(values, "{ownId}", fmt.Sprint(own.ID), "{ownName}", url.QueryEscape(own.UserName),
			"{ownTenant}", fmt.Sprint(own.TenantID))
	}
	for _, variant := range variants {
		variant.Path = strings.NewReplacer(values...).Replace(variant.Path)
		decoded, _ := url.QueryUnescape(variant.Path) // the templates are well-formed
		if !strings.Contains(variant.Path, "{") && !w.holdsPassword(decoded+" "+variant.Path) {
			requests = append(requests, request.WithVariant(variant))
		}
	}
	return requests
}

// Bodiless rewrites a request that must be refused as HEAD and with If-None-Match. Those requests expose a server that
// answers 200 or 304 without checking access. The parameter `tag` is the requested account's ETag, or "" if none is
// known.
func Bodiless(refused Request, tag string) (requests []Request) {
	for _, class := range variantClasses() {
		if class.hasNoBody {
			requests = append(requests, refused.WithVariant(class.variants[0]))
		}
	}
	if tag != "" {
		requests = append(requests, refused.WithVariant(Variant{
			Note: conditional, Detail: "If-None-Match has the account's ETag", Header: "If-None-Match: " + tag,
		}))
	}
	return requests
}
