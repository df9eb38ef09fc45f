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

// Variant is another way to write a request. What it leaves empty stays as usual.
type Variant struct {
	// Note says what sort of variant it is, and Form which one.
	Note, Detail         string
	Method, Path, Header string
	// AnyResponse means that the server may respond as it likes, as long as it shows no other account than the
	// requested.
	AnyResponse bool
}

// WithVariant returns the same request as a variant.
func (r Request) WithVariant(variant Variant) Request {
	r.Variant = &variant
	return r
}

// ToBeRefused returns the requests to send variants of: one that only the tenant
// check refuses, one that the permission check refuses, and an anonymous one.
func (w *World) ToBeRefused() (requests []Request) {
	views := func(r Request) bool { return r.Caller.Holds(fixtures.ViewUsers) }
	for _, kind := range []func(Request) bool{
		func(r Request) bool { return views(r) && w.readableBy(r.Caller) != nil },
		func(r Request) bool { return !views(r) },
	} {
		plain := func(r Request) bool { return r.Query == NoFlag && r.Forbidden() && r.Account != r.Caller && kind(r) }
		// A name like j.doe is recognised in any format, and one like admin only in JSON.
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

// ToBeAnswered returns the other requests to send variants of: an allowed one, and one for an unused id.
func (w *World) ToBeRespelled() (requests []Request) {
	best := w.BestRequest()
	if !best.Allowed() {
		return nil
	}
	isAnother := func(a *Account) bool { return a != best.Caller && best.Caller.MayRead(a.TenantID) }
	isTelling := func(a *Account) bool { return isAnother(a) && w.isAnothersInOctal(a.ID) }
	for _, wanted := range []func(*Account) bool{isTelling, isAnother} {
		if i := slices.IndexFunc(w.Accounts, wanted); i >= 0 {
			best.Account = w.Accounts[i]
			break
		}
	}
	return []Request{best, {Caller: best.Caller, ID: w.UnusedIDs()[0]}}
}

// isAnothersInOctal reports an id that a parser takes for another account's if it has a leading zero.
func (w *World) isAnothersInOctal(id int64) bool {
	misread, err := strconv.ParseInt(strconv.FormatInt(id, 10), 8, 64)
	return err == nil && misread != id && w.byID[misread] != nil
}

// Variants returns a request as routers and filters are known to read it differently. One that must be refused gets
// every form of each class, since any may get past a filter. The others get the first.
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

// ownAccount returns the account that a template calls own, or nil. For an anonymous request, it is a caller in another
// tenant, so that a response which repeats the query does not seem to give the requested account away.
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

// inForms returns a request in each form whose template can be filled from the plain request.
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

// Bodiless returns a refused request in the forms that are answered without a body. The tag may be "".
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
