package model

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// LoginTrait is a feature that a rejected login has and no working login has, such as a space in its name. The zero
// value means that there is no such feature.
type LoginTrait struct {
	// Text describes the feature, to follow the words "it has".
	Text string
	// Allowed is the excuse that a correct server has for rejecting this login, such as "The server may have '@' as its
	// login delimiter." It is "" if there is no excuse.
	Allowed string
}

// loginTraits returns the unusual features of an account's login that could explain a rejection, such as "a space in
// its name". Each feature maps to the reason why a correct server may reject such a login, or to "" if the server must
// accept it.
func (a *Account) loginTraits() map[string]string {
	const encoding = "No page says how Basic credentials are encoded beyond ASCII."
	traits := map[string]string{}
	for _, r := range a.LoginName() {
		switch {
		case r > unicode.MaxASCII:
			traits["a letter beyond ASCII in its name"] = encoding
		case r == 'I':
			traits["a capital I in its name"] = ""
		case unicode.IsUpper(r):
			traits["a capital letter in its name"] = ""
		case r == ' ':
			traits["a space in its name"] = ""
		case !unicode.IsLetter(r) && !unicode.IsDigit(r):
			traits[fmt.Sprintf("%q in its name", r)] = fmt.Sprintf("The server may have %q as its login delimiter.", r)
		}
	}
	var marks []string
	for _, mark := range fixtures.UnusualMarks(a.Login.Password) {
		marks = append(marks, strings.Replace(mark, " ", "a space", 1))
	}
	switch {
	case strings.ContainsFunc(a.Login.Password, func(r rune) bool { return r > unicode.MaxASCII }):
		traits["a letter beyond ASCII in its password"] = encoding
	case len(marks) > 2: // to name them would give too much of it away
		traits["unusual punctuation in its password"] = ""
	case marks != nil:
		traits[strings.Join(marks, " and ")+" in its password"] = ""
	}
	if a.PasswordInfo.PasswordExpiration != "" {
		traits["a password that expires"] = ""
	}
	if len(a.AuthUsers()) > 1 {
		traits["several login names"] = ""
	}
	return traits
}

// TraitOf returns the features that set a rejected login apart from all logins that still work.
func (w *World) TraitOf(rejected *Account) (trait LoginTrait) {
	const long = 32
	traits, longest := rejected.loginTraits(), 0
	for _, caller := range w.Callers {
		if caller != rejected {
			longest = max(longest, utf8.RuneCountInString(caller.LoginName()))
			for shared := range caller.loginTraits() {
				delete(traits, shared)
			}
		}
	}
	if length := utf8.RuneCountInString(rejected.LoginName()); length > max(long, longest) {
		traits[fmt.Sprintf("a name of %d characters", length)] = ""
	}
	if longest == 0 {
		return trait
	}
	names := slices.Sorted(maps.Keys(traits))
	for _, name := range names {
		trait.Allowed = cmp.Or(trait.Allowed, traits[name])
	}
	trait.Text = strings.Join(names, ", and ")
	return trait
}
