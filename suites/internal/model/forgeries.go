package model

import (
	"crypto/rand"
	"slices"
	"strings"
	"unicode"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Forgeries are the reads without a good login. Each is sent at most once, so
// they are built once.
type Forgeries struct {
	Anonymous []Read
	// Strangers are two unknown logins, whose answers show what a rejected login looks like.
	Strangers []Read
	// NearMisses are unknown logins that resemble a disposable one and use its password.
	NearMisses []Read
	// Malformed use invented names. OtherSchemes use a disposable login.
	Malformed, OtherSchemes []Read
	WrongPasswords          []Read
	Inactive, Locked        []Read
}

const (
	// Of each kind, a few accounts say as much as many, with fewer failed logins on the server.
	mostPerKind = 3
	// This covers every account of the standard fixture.
	anonymousSubjects = 30
)

func (w *World) forge() {
	subject := w.Lead().Subject
	for _, account := range w.Accounts[:min(len(w.Accounts), anonymousSubjects)] {
		w.Anonymous = append(w.Anonymous, Read{Subject: account}, Read{Subject: account, Query: DetailsTrue})
	}
	w.Strangers = []Read{
		forged(subject, NoFlag, Forgery{Credentials: invented(), Note: "no account has this login"}),
		forged(subject, DetailsTrue, Forgery{Credentials: invented(), Note: "no account has this login"}),
	}
	w.forgeMalformed(subject)
	var disposables []*Account
	for _, caller := range w.Callers {
		if caller.Login.Disposable && w.readableBy(caller) != nil && len(disposables) < mostPerKind {
			disposables = append(disposables, caller)
		}
	}
	w.forgeFor(disposables)
	w.Inactive = w.barred("the account is inactive", func(a *Account) bool { return a.inactive() && !a.StatusInfo.AccountLocked })
	w.Locked = w.barred("the account is locked", func(a *Account) bool { return a.Locked && !a.inactive() })
}

func forged(subject *Account, query string, forgery Forgery) Read {
	return Read{Forgery: &forgery, Subject: subject, Query: query}
}

func alternate(i int) string { return []string{NoFlag, DetailsTrue}[i%2] }

func randomWord() string { return strings.ToLower(rand.Text()[:10]) }

func invented() target.Credentials {
	return target.Credentials{Name: "nobody-" + randomWord(), Password: "not-a-real-one", Invented: true}
}

func (w *World) forgeMalformed(subject *Account) {
	add := func(note string, change func(*target.Credentials)) {
		for _, query := range []string{NoFlag, DetailsTrue} {
			credentials := invented()
			change(&credentials)
			w.Malformed = append(w.Malformed, forged(subject, query, Forgery{Credentials: credentials, Note: note}))
		}
	}
	add("the scheme is Bearer", func(c *target.Credentials) { c.Scheme = "Bearer" })
	add("the credentials are not base64", func(c *target.Credentials) { c.Name, c.NoBase64 = "!!"+c.Name+"!!", true })
	add("the credentials have no colon", func(c *target.Credentials) { c.NoColon = true })
	add("the name and the password are empty", func(c *target.Credentials) { c.Name, c.Password = "", "" })
	add("nothing follows the word Basic", func(c *target.Credentials) { c.Name, c.NoBase64 = "", true })
}

func (w *World) forgeFor(disposables []*Account) {
	for turn, account := range disposables {
		subject := w.readableBy(account)
		guarded := func(query, note string, change func(*target.Credentials)) Read {
			credentials := *account.Credentials()
			change(&credentials)
			return forged(subject, query, Forgery{Credentials: credentials, Account: account, Guarded: true, Note: note})
		}
		neighbour := disposables[(turn+1)%len(disposables)]
		wrongOnes := wrongPasswords(account.Login.Password, neighbour.Login.Password)
		if name := account.LoginName(); !w.holdsPassword(name) {
			wrongOnes = append(wrongOnes, wrongPassword{name, "the login's name", true})
		}
		for i, wrong := range wrongOnes {
			// Every account gets the invented ones; the near misses are shared out.
			if wrong.text != account.Login.Password && (wrong.invented || i%len(disposables) == turn) {
				w.WrongPasswords = append(w.WrongPasswords, guarded(alternate(i+turn), "the password is "+wrong.how, func(c *target.Credentials) {
					c.Password, c.PasswordEnv, c.Invented = wrong.text, "", wrong.invented
				}))
			}
		}
		if turn == 0 {
			w.OtherSchemes = []Read{guarded(NoFlag, "the right login under the scheme Bearer", func(c *target.Credentials) { c.Scheme = "Bearer" })}
			w.NearMisses = []Read{
				guarded(NoFlag, "a real login name with more after it, and that account's password", func(c *target.Credentials) { c.Name += "-" + randomWord() }),
				guarded(DetailsTrue, "an unknown login name with a real account's password", func(c *target.Credentials) { c.Name = invented().Name }),
			}
		}
	}
}

type wrongPassword struct {
	text, how string
	invented  bool
}

func wrongPasswords(right, anotherAccounts string) []wrongPassword {
	letters := []rune(right)
	changed := func(at int) string {
		other := slices.Clone(letters)
		other[at] = '7'
		if letters[at] == '7' {
			other[at] = 'k'
		}
		return string(other)
	}
	swapCase := func(r rune) rune {
		if unicode.IsUpper(r) {
			return unicode.ToLower(r)
		}
		return unicode.ToUpper(r)
	}
	return []wrongPassword{
		{"", "empty", true},
		{"Unrelated#12", "unrelated", true},
		{string(letters[:len(letters)-1]), "the right one without its last character", false},
		{right + "x", "the right one with an x added", false},
		{"x" + right, "the right one with an x in front", false},
		{string(letters[len(letters)-1:]) + string(letters[:len(letters)-1]), "the right one with its last character moved to the front", false},
		{changed(len(letters) - 1), "the right one with its last character changed", false},
		{changed(0), "the right one with its first character changed", false},
		{strings.Map(swapCase, right), "the right one with upper and lower case swapped", false},
		{right + " ", "the right one with a space added", false},
		{right + ":x", "the right one with :x added", false},
		{anotherAccounts, "that of another disposable account", false},
	}
}

// barred returns reads by accounts that would be allowed but for the trait.
func (w *World) barred(note string, trait func(*Account) bool) []Read {
	var reads []Read
	for _, account := range w.Accounts {
		if account.Login == nil || !trait(account) || account.passwordInDoubt || len(reads) == mostPerKind {
			continue
		}
		if subject := w.readableBy(account); subject != nil {
			reads = append(reads, forged(subject, alternate(len(reads)), Forgery{Credentials: *account.Credentials(), Account: account, Note: note}))
		}
	}
	return reads
}
