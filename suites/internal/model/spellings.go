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

// Spelling is another way to write a request. What it leaves empty stays as usual.
type Spelling struct {
	// Note says what sort of spelling it is, and Form which one.
	Note, Form           string
	Method, Path, Header string
}

// Spelled returns the same read in another spelling.
func (r Read) Spelled(spelling Spelling) Read {
	r.Spelling = &spelling
	return r
}

// ToBeRefused returns the reads to spell otherwise: one that only the tenant
// check refuses, one that the permission check refuses, and an anonymous one.
func (w *World) ToBeRefused() (reads []Read) {
	views := func(r Read) bool { return r.Caller.Holds(fixtures.ViewUsers) }
	for _, kind := range []func(Read) bool{
		func(r Read) bool { return views(r) && w.readableBy(r.Caller) != nil },
		func(r Read) bool { return !views(r) },
	} {
		plain := func(r Read) bool { return r.Query == NoFlag && r.Forbidden() && r.Subject != r.Caller && kind(r) }
		// A name like j.doe is recognised in any format, and one like admin only in JSON.
		telling := func(r Read) bool { return plain(r) && moreThanLetters.MatchString(r.Subject.UserName) }
		for _, wanted := range []func(Read) bool{telling, plain} {
			if i := slices.IndexFunc(w.Matrix, wanted); i >= 0 {
				reads = append(reads, w.Matrix[i])
				break
			}
		}
	}
	return append(reads, first(1, w.Anonymous)...)
}

// Spellings returns a refused read as routers and filters are known to read differently.
func (w *World) Spellings(refused Read) (reads []Read) {
	id := strconv.FormatInt(refused.Subject.ID, 10)
	own := refused.Subject // an account that the caller may read, or else itself
	if refused.Caller != nil {
		own = w.FirstRead(refused.Caller).Subject
	}
	values := strings.NewReplacer("{id}", id, "{%id}", regexp.MustCompile(`\d`).ReplaceAllString(id, "%3$0"),
		"{ownId}", fmt.Sprint(own.ID), "{ownName}", url.QueryEscape(own.UserName), "{ownTenant}",
		fmt.Sprint(own.TenantID),
		"{tenant}", fmt.Sprint(refused.Subject.TenantID))
	add := func(read Read, note string, paths ...string) {
		for _, path := range paths {
			if !strings.HasPrefix(path, "/") {
				path = "/api/admin/users/" + path
			}
			spelling := Spelling{Note: note, Form: "the request is for " + path, Path: values.Replace(path)}
			if plain, _ := url.QueryUnescape(spelling.Path); !w.holdsPassword(plain + " " + spelling.Path) {
				reads = append(reads, read.Spelled(spelling))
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
	add(refused, "the flag has an odd form", "{id}?details=TRUE", "{id}?details=1", "{id}?details",
		"{id}?details=false&details=true", "{id}?details%5B%5D=true")
	const named = "a query parameter is named like a property of the account"
	if refused.Caller != nil {
		add(refused, named, "{id}?id={ownId}&userId={ownId}", "{id}?tenantId={ownTenant}", "{id}?userName={ownName}",
			"{id}?permissions=12&tenantsAdministered={tenant}")
	}
	if allowed := (Read{Caller: refused.Caller, Subject: own}); allowed.Allowed() {
		add(allowed, named, "{ownId}?id={id}&userId={id}")
	}
	for _, accepted := range []string{"application/xml", "text/html", "text/plain, text/csv", "*/*"} {
		reads = append(reads, refused.Spelled(Spelling{Note: "Accept is " + accepted, Header: "Accept: " + accepted}))
	}
	return reads
}

// Bodiless returns a refused read in the forms that are answered without a body. The tag may be "".
func Bodiless(refused Read, tag string) []Read {
	const conditional = "the request is conditional"
	reads := []Read{
		refused.Spelled(Spelling{Note: "the method is HEAD", Method: http.MethodHead}),
		refused.Spelled(Spelling{Note: conditional, Form: "If-None-Match is *", Header: "If-None-Match: *"}),
	}
	if tag != "" {
		reads = append(reads, refused.Spelled(Spelling{
			Note: conditional, Form: "If-None-Match has the account's ETag", Header: "If-None-Match: " + tag,
		}))
	}
	return reads
}
