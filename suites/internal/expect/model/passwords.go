package model

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
)

// WrongPasswordsEach is the most wrong passwords that one account gets in a run. The product locks an account at the
// third.
const WrongPasswordsEach = 2

// mostDisposables is how many disposable accounts it takes to send every kind of wrong password, at two per account.
// Any further disposable accounts are spares, for a wrong password that must be sent again.
const mostDisposables = 8

type wrongPassword struct {
	how, catches, text string
	// invented is true if the wrong password is not derived from a real one, and so may be shown.
	invented bool
}

// wrongPasswords returns every kind of wrong password for an account, such as its password cut short. The most
// revealing kinds come first, because a fixture with few disposable accounts cannot send all kinds.
func wrongPasswords(account, other *Account) []wrongPassword {
	right := account.Login.Password
	letters := []rune(right)
	last := len(letters) - 1
	changed := func(at int) string {
		text := slices.Clone(letters)
		text[at] = '7'
		if letters[at] == '7' {
			text[at] = 'k'
		}
		return string(text)
	}
	swapCase := func(r rune) rune {
		if unicode.IsUpper(r) {
			return unicode.ToLower(r)
		}
		return unicode.ToUpper(r)
	}
	return []wrongPassword{
		{how: "empty", catches: "an anonymous bind", text: "", invented: true},
		{how: "the right one with upper and lower case swapped", catches: "a collation that ignores case",
			text: strings.Map(swapCase, right), invented: false},
		{
			how:      "the right one without its last character",
			catches:  "a comparison that ends early",
			text:     string(letters[:last]),
			invented: false,
		},
		{how: "the right one with a space added", catches: "padding", text: right + " ", invented: false},
		{
			how:      "that of another disposable account",
			catches:  "separate queries for name and password",
			text:     other.Login.Password,
			invented: false,
		},
		{how: "the login's name", catches: "an initial password that stays", text: account.LoginName(), invented: true},
		{how: "the right one with :x added", catches: "a split at every colon", text: right + ":x", invented: false},
		{
			how:      "the right one with an x in front",
			catches:  "a search in the header",
			text:     "x" + right,
			invented: false,
		},
		{
			how:      "the right one with its last character moved to the front",
			catches:  "differences that cancel out",
			text:     string(letters[last]) + string(letters[:last]),
			invented: false,
		},
		{
			how:      "the right one with its last character changed",
			catches:  "a cut password",
			text:     changed(last),
			invented: false,
		},
		{
			how:      "the right one with its first character changed",
			catches:  "a loop that starts late",
			text:     changed(0),
			invented: false,
		},
		{
			how:      "the right one with an x added",
			catches:  "a comparison of the start alone",
			text:     right + "x",
			invented: false,
		},
		{how: "unrelated", catches: "no comparison", text: "Unrelated#12", invented: true},
		{how: "the right one with a NUL and an x added", catches: "a C string", text: right + "\x00x", invented: false},
		{
			how:      "the right one with U+0001 added",
			catches:  "a collation that ignores it",
			text:     right + "\x01",
			invented: false,
		},
	}
}

// buildWrongPasswords distributes the wrong passwords over the disposable accounts. The distribution depends only on
// the fixture, so an account gets the same two in every run.
func (b loginBuilder) buildWrongPasswords(disposables []*Account) {
	dealt := map[*Account]int{}
	if i := slices.IndexFunc(disposables, func(a *Account) bool { return b.world.externalName(a) != "" }); i >= 0 {
		account := disposables[i]
		login := BadLogin{
			Credentials: *account.Credentials(), Account: account, CountsTowardsLock: true,
			Note: "the name is the account's at an external service, and the password is its internal one",
		}
		login.Name, dealt[account] = b.world.externalName(account), 1
		b.world.ExternalNames = []Request{login.asksFor(b.world.readableBy(account), NoFlag)}
	}
	var leftOut []string
	for kind, example := range wrongPasswords(disposables[0], disposables[0]) {
		placed := false
		for turn := kind; turn < kind+len(disposables) && !placed; turn++ {
			account := disposables[turn%len(disposables)]
			request, usable := b.world.wrongPassword(account, disposables[(turn+1)%len(disposables)], kind)
			if dealt[account] == WrongPasswordsEach || !usable {
				continue
			}
			if strings.ContainsFunc(request.BadLogin.Password, unicode.IsControl) {
				b.world.UnusualPasswords = append(b.world.UnusualPasswords, request)
			} else {
				b.world.WrongPasswords = append(b.world.WrongPasswords, request)
			}
			dealt[account]++
			placed = true
		}
		if !placed {
			leftOut = append(leftOut, strings.TrimPrefix(example.how, "the right one "))
		}
	}
	if leftOut != nil {
		b.world.PasswordsLeftOut = fmt.Sprintf("So that none is locked, "+
			"a disposable account gets %d wrong passwords at most. "+
			"These were left out: %s. To send them, mark more logins that may read as disposable.",
			WrongPasswordsEach, strings.Join(leftOut, "; "))
	}
}

func (w *World) wrongPassword(account, other *Account, kind int) (_ Request, usable bool) {
	wrong := wrongPasswords(account, other)[kind]
	login := BadLogin{
		Credentials:       *account.Credentials(),
		Account:           account,
		CountsTowardsLock: true,
		Note:              "the password is " + wrong.how,
		how:               wrong.how,
		forAccount:        func(spare *Account) (Request, bool) { return w.wrongPassword(spare, account, kind) },
	}
	login.Password, login.PasswordEnv, login.Invented = wrong.text, "", wrong.invented
	exposes := wrong.invented && w.holdsPassword(wrong.text)
	return login.asksFor(w.readableBy(account), alternate(kind)), wrong.text != account.Login.Password && !exposes
}

// ForASpare returns the same wrong-password test for another account, so that the test can be sent without locking the
// first account. The callback hasRoom says whether an account can take another wrong password. If no account can, the
// request is returned unchanged.
func (w *World) ForASpare(r Request, hasRoom func(*Account) bool) Request {
	if spare := r.BadLogin.Spare; spare != nil && hasRoom(spare) {
		login := *r.BadLogin
		login.Account, login.Name = spare, spare.UserName
		return login.asksFor(r.Account, r.Query)
	}
	for _, spare := range slices.Backward(w.disposables()) {
		if r.BadLogin.forAccount != nil && hasRoom(spare) {
			if moved, usable := r.BadLogin.forAccount(spare); usable {
				return moved
			}
		}
	}
	return r
}

func (w *World) disposables() []*Account {
	return lists.Filter(w.Callers, func(a *Account) bool {
		return a.Login.Disposable && w.readableBy(a) != nil
	})
}

// externalName returns a name that the account has at an external authentication service, to test that the name fails
// with the internal password. The name must not be anybody's internal login name. The result is "" if the account has
// no such name, or no internal login.
func (w *World) externalName(account *Account) string {
	users := account.AuthUsers()
	if !slices.Contains(users, fixtures.AuthUser{
		AuthUserName: account.LoginName(), AuthServiceID: fixtures.InternalAuthService,
	}) {
		return ""
	}
	for _, user := range users {
		taken := func(other *Account) bool {
			return strings.EqualFold(other.UserName, user.AuthUserName) ||
				strings.EqualFold(other.LoginName(), user.AuthUserName)
		}
		if user.AuthServiceID != fixtures.InternalAuthService && !strings.Contains(user.AuthUserName, ":") &&
			!slices.ContainsFunc(w.Accounts, taken) {
			return user.AuthUserName
		}
	}
	return ""
}
