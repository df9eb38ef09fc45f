package model

import (
	"cmp"
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
)

// PrefixOf returns the name prefix of a provisioned or kept fixture, such as hdpc-6w7rhtax-. It returns "" for any
// other fixture.
func PrefixOf(f *fixtures.Fixture) string {
	if f == nil || len(f.Accounts) == 0 {
		return ""
	}
	return live.PrefixOf(f.Accounts[0].UserName)
}

// WithoutPrefix removes the random prefix that --provision puts before a name, so that the name is the same in every
// run. The account 007 is provisioned under a name of digits only, and WithoutPrefix turns that name back into 007.
func WithoutPrefix(name string) string {
	prefix := live.PrefixOf(name)
	if prefix != "" && !strings.HasPrefix(strings.ToLower(name), prefix) {
		return "007"
	}
	return name[len(prefix):]
}

// FormerName returns the name that an account had in an older standard fixture, because old waivers files use that
// name. It returns "" if the account was never renamed.
func FormerName(name string) string {
	const punctuated = "d'Arcy, J; ops|dev_1"
	if strings.HasPrefix(name, "viewer.long.0123") {
		return punctuated
	}
	return map[string]string{
		"viewer.explicit.ID": "viewer.explicit@example.com", "external.users@example.com": "external.users",
		punctuated: "barred.viewer",
	}[name]
}

var leadingID = regexp.MustCompile(`^(-?)\d+`)

// StableID returns the unused or malformed id that a request asks for, in a form that is the same in every run. For
// example, 101abc becomes {id}abc.
func (r Request) StableID() string {
	number, isNumber := new(big.Int).SetString(r.ID, 10)
	switch {
	case r.Change != nil:
		return "{id}"
	case r.ID == "-1" || IDDefect(r.ID) == "":
		return r.ID
	case isNumber && number.Sign() > 0:
		return fmt.Sprint("{id}+2^", number.BitLen()-1)
	}
	return leadingID.ReplaceAllString(WithoutPrefix(r.ID), "$1{id}")
}

// StableNote says what is special about a request, such as "the password is empty". Do not change these texts: users'
// waivers files contain them. The parameter `before` is the request sent just before on the same connection, or nil.
func (r Request) StableNote(before *Request) string {
	var notes []string
	add := func(applies bool, note string) {
		if applies && note != "" {
			notes = append(notes, note)
		}
	}
	variant := cmp.Or(r.Variant, &Variant{})
	add(true, cmp.Or(r.BadLogin, &BadLogin{}).Note)
	add(true, cmp.Or(variant.Detail, variant.Note))
	add(true, cmp.Or(r.Change, &Change{}).Note)
	add(r.Kind() == UnusualQuery || r.Query == DetailsFalse, "the query is "+r.Query)
	add(r.Kind() == BadID, "the id is "+IDDefect(r.ID))
	add(r.Host() != "", "with a Host header")
	add(r.Language() != "", "with Accept-Language: "+r.Language())
	add(r.Jar != nil && r.Change == nil, "with cookies")
	add(before != nil, "right after another request")
	return strings.Join(notes, "; ")
}
