package model

import (
	"net/http"
	"strings"
)

// This file lists the request variants: other ways to write a request, such as with a trailing slash. Similar variants
// form a class. Most classes are tried on four requests: allowed, forbidden, anonymous, and for an unused id.

// variantClass is a group of similar ways to write a request, such as paths with a double slash. A server's access
// filter and its handler may read such a request differently, which can let a forbidden request through.
type variantClass struct {
	// variants are the ways to write the request. Their paths have placeholders: {id} is the requested id, {%id} is
	// that id percent-encoded, and {tenant} is the requested account's tenant. {ownId}, {ownName} and {ownTenant} are
	// normally the caller's.
	variants []Variant
	// hasNoBody is true for HEAD and conditional requests, where only the status of the response can be checked.
	hasNoBody bool
	// leftOut lists the kinds of request, such as an allowed request, on which these variants are not tried. The map's
	// value gives the reason.
	leftOut map[Kind]string
}

const (
	leadingZeros      = "the id has leading zeros"
	propertyParameter = "a query parameter is named like a property of the account"
	conditional       = "the request is conditional"
)

func variantClasses() []variantClass {
	const noAccountToCompare = "a response without a body cannot show another account"
	onlyRefused := map[Kind]string{AllowedRequest: noAccountToCompare, UnusedID: noAccountToCompare}
	return []variantClass{
		{variants: paths("the path ends in a slash", "{id}/")},
		{variants: paths("the path has a double slash", "/api/admin/users//{id}", "/api/admin//users/{id}")},
		{variants: paths("the path is in another letter case", "/api/admin/Users/{id}", "/API/ADMIN/USERS/{id}")},
		{variants: paths("the id is percent-encoded", "{%id}")},
		{variants: paths("the path is percent-encoded", "/api/%61dmin/%75sers/{id}")},
		{variants: paths("the path has a parameter after a semicolon", "{id};x=1", "/api/admin;x=1/users;x=1/{id}")},
		{variants: paths("the id has a suffix", "{id}.json")},
		{variants: paths(leadingZeros, "0{id}")},
		{variants: paths("the id has a sign, a fraction or a space", "+{id}", "{id}.0", "{id}%20")},
		{variants: paths("the details flag has an unusual form", "{id}?details=TRUE", "{id}?details=1", "{id}?details",
			"{id}?details=false&details=true", "{id}?details%5B%5D=true")},
		{
			variants: paths(propertyParameter, "{id}?id={ownId}&userId={ownId}", "{id}?tenantId={ownTenant}",
				"{id}?userName={ownName}", "{id}?permissions=12&tenantsAdministered={tenant}"),
			leftOut: map[Kind]string{
				AllowedRequest: "the caller of a forbidden request sends it, with the forbidden id in the parameter",
			},
		},
		{variants: paths("a query parameter is that of another operation", "{id}?tenantID={ownTenant}")},
		{variants: accepting("application/xml", "text/html", "text/plain, text/csv", "*/*")},
		{
			variants:  []Variant{{Note: "the method is HEAD", Method: http.MethodHead}},
			hasNoBody: true, leftOut: onlyRefused,
		},
		{
			variants:  []Variant{{Note: conditional, Detail: "If-None-Match is *", Header: "If-None-Match: *"}},
			hasNoBody: true, leftOut: onlyRefused,
		},
	}
}

// paths returns a variant for each path template. A template without a leading slash is relative to /api/admin/users/.
func paths(note string, templates ...string) (variants []Variant) {
	for _, template := range templates {
		if !strings.HasPrefix(template, "/") {
			template = "/api/admin/users/" + template
		}
		variants = append(variants, Variant{Note: note, Detail: "the request is for " + template, Path: template})
	}
	return variants
}

func accepting(mediaTypes ...string) (variants []Variant) {
	for _, accepted := range mediaTypes {
		variants = append(variants, Variant{Note: "Accept is " + accepted, Header: "Accept: " + accepted})
	}
	return variants
}
