package model

import (
	"fmt"
	"net/http"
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
	Note, Form           string
	Method, Path, Header string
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

// Variants returns a refused request as routers and filters are known to read differently.
func (w *World) Variants(refused Request) (requests []Request) {
	id := strconv.FormatInt(refused.Account.ID, 10)
	own := refused.Account // an account that the caller may read, or else itself
	if refused.Caller != nil {
		own = w.FirstRequest(refused.Caller).Account
	}
	values := strings.NewReplacer("{id}", id, "{%id}", regexp.MustCompile(`\d`).ReplaceAllString(id, "%3$0"),
		"{ownId}", fmt.Sprint(own.ID), "{ownName}", url.QueryEscape(own.UserName), "{ownTenant}",
		fmt.Sprint(own.TenantID),
		"{tenant}", fmt.Sprint(refused.Account.TenantID))
	add := func(request Request, note string, paths ...string) {
		for _, path := range paths {
			if !strings.HasPrefix(path, "/") {
				path = "/api/admin/users/" + path
			}
			variant := Variant{Note: note, Form: "the request is for " + path, Path: values.Replace(path)}
			if plain, _ := url.QueryUnescape(variant.Path); !w.holdsPassword(plain + " " + variant.Path) {
				requests = append(requests, request.WithVariant(variant))
			}
		}
	}
	add(refused, "the path ends in a slash", "{id}/")
	add(refused, "the path has a double slash", "/api/admin/users//{id}", "/api/admin//users/{id}")
	add(refused, "the path is in another letter case", "/api/admin/Users/{id}", "/API/ADMIN/USERS/{id}")
	add(refused, "the id is percent-encoded", "{%id}")
	add(refused, "the path is percent-encoded", "/api/%61dmin/%75sers/{id}")
	add(refused, "the path has a parameter after a semicolon", "{id};x=1", "/api/admin;x=1/users;x=1/{id}")
	add(refused, "the id has a suffix", "{id}.json")
	add(refused, "the id has leading zeros", "0{id}")
	add(refused, "the id has a sign, a fraction or a space", "+{id}", "{id}.0", "{id}%20")
	add(refused, "the details flag has an unusual form", "{id}?details=TRUE", "{id}?details=1", "{id}?details",
		"{id}?details=false&details=true", "{id}?details%5B%5D=true")
	const named = "a query parameter is named like a property of the account"
	if refused.Caller != nil {
		add(refused, named, "{id}?id={ownId}&userId={ownId}", "{id}?tenantId={ownTenant}", "{id}?userName={ownName}",
			"{id}?permissions=12&tenantsAdministered={tenant}")
	}
	if allowed := (Request{Caller: refused.Caller, Account: own}); allowed.Allowed() {
		add(allowed, named, "{ownId}?id={id}&userId={id}")
	}
	for _, accepted := range []string{"application/xml", "text/html", "text/plain, text/csv", "*/*"} {
		variant := Variant{Note: "Accept is " + accepted, Header: "Accept: " + accepted}
		requests = append(requests, refused.WithVariant(variant))
	}
	return requests
}

// Bodiless returns a refused request in the forms that are answered without a body. The tag may be "".
func Bodiless(refused Request, tag string) []Request {
	const conditional = "the request is conditional"
	requests := []Request{
		refused.WithVariant(Variant{Note: "the method is HEAD", Method: http.MethodHead}),
		refused.WithVariant(Variant{Note: conditional, Form: "If-None-Match is *", Header: "If-None-Match: *"}),
	}
	if tag != "" {
		requests = append(requests, refused.WithVariant(Variant{
			Note: conditional, Form: "If-None-Match has the account's ETag", Header: "If-None-Match: " + tag,
		}))
	}
	return requests
}
