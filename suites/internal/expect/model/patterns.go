package model

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// This file builds login names with SQL wildcards. They expose a server that uses LIKE to look up a login.

// namePattern is one way to put an SQL wildcard into a real login name, as in _dmin1 or admin% for admin1. The wildcard
// replaces the first or the last letter, because a real name is unlikely to have _ or % there.
type namePattern struct {
	how      string
	wildcard rune
	isAtEnd  bool
}

func namePatterns() []namePattern {
	return []namePattern{
		{how: "_ in place of its first letter", wildcard: '_'},
		{how: "% in place of its last letter", wildcard: '%', isAtEnd: true},
	}
}

func (p namePattern) note() string {
	return "the name is a real one with " + p.how + ", and the password is that account's"
}

func (p namePattern) isSentBy(r Request) bool {
	return r.BadLogin != nil && r.BadLogin.Note == p.note()
}

// applyTo returns the account's login name with an SQL wildcard in it, such as _dmin1 for admin1. It returns "" if the
// pattern might match a second account too, because a faulty server could then count a wrong password against that
// account.
func (p namePattern) applyTo(account *Account, all []*Account) string {
	const shortest = 6 // the pattern for a shorter name could match an account that the fixture lacks
	name, at := []rune(account.LoginName()), 0
	if p.isAtEnd {
		at = len(name) - 1
	}
	if len(name) < shortest || !unicode.IsLetter(name[at]) && !unicode.IsDigit(name[at]) {
		return ""
	}
	name[at] = p.wildcard
	like := strings.NewReplacer("_", ".", "%", ".*").Replace(regexp.QuoteMeta(string(name)))
	matches := regexp.MustCompile("(?is)^" + like + "$").MatchString
	for _, other := range all {
		if other != account && slices.ContainsFunc(append(loginNames(other), other.UserName), matches) {
			return ""
		}
	}
	return string(name)
}

// buildPatterns builds logins with an SQL wildcard in the name, such as _dmin1, to expose a server that looks up names
// with LIKE. Each login is made from an account marked `disposable: true`, and has that account's correct password.
func (b loginBuilder) buildPatterns(disposables []*Account) {
	for _, pattern := range namePatterns() {
		for _, account := range disposables {
			login := BadLogin{Credentials: *account.Credentials(), Account: account, Note: pattern.note()}
			if login.Name = pattern.applyTo(account, b.world.Accounts); login.Name != "" {
				b.world.NearMisses = append(b.world.NearMisses, login.asksFor(b.world.readableBy(account), NoFlag))
				break
			}
		}
	}
}
