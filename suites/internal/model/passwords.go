package model

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// The product locks an account at the third failed login, however it counts them.
const wrongPasswordsEach = 2

type wrongPassword struct {
	how, text string
	// invented marks one that gives nothing of a real password away.
	invented bool
}

// wrongPasswords has the most telling ones first. Any of them shows a server that takes every password.
func wrongPasswords(account, other *Account) []wrongPassword {
	right := account.Login.Password
	letters := []rune(right)
	last := len(letters) - 1
	changed := func(at int) string {
		text := slices.Clone(letters)
		if text[at] = '7'; letters[at] == '7' {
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
		{"empty", "", true},
		{"the right one with upper and lower case swapped", strings.Map(swapCase, right), false},
		{"the right one without its last character", string(letters[:last]), false},
		{"the right one with a space added", right + " ", false},
		{"that of another disposable account", other.Login.Password, false},
		{"the login's name", account.LoginName(), true},
		{"the right one with :x added", right + ":x", false},
		{"the right one with an x in front", "x" + right, false},
		{
			"the right one with its last character moved to the front", string(letters[last]) + string(letters[:last]),
			false,
		},
		{"the right one with its last character changed", changed(last), false},
		{"the right one with its first character changed", changed(0), false},
		{"the right one with an x added", right + "x", false},
		{"unrelated", "Unrelated#12", true},
	}
}

// buildWrongPasswords deals the wrong passwords out. They depend on the fixture
// alone, so that an account gets the same two in every run.
func (w *World) buildWrongPasswords(disposables []*Account) {
	dealt := map[*Account]int{}
	var leftOut []string
	for kind, example := range wrongPasswords(disposables[0], disposables[0]) {
		placed := false
		for turn := kind; turn < kind+len(disposables) && !placed; turn++ {
			account := disposables[turn%len(disposables)]
			wrong := wrongPasswords(account, disposables[(turn+1)%len(disposables)])[kind]
			exposes := wrong.invented && w.holdsPassword(wrong.text)
			if dealt[account] == wrongPasswordsEach || wrong.text == account.Login.Password || exposes {
				continue
			}
			login := BadLogin{
				Credentials: *account.Credentials(), Account: account, Counts: true,
				Note: "the password is " + wrong.how,
			}
			login.Password, login.PasswordEnv, login.Invented = wrong.text, "", wrong.invented
			w.WrongPasswords = append(w.WrongPasswords, login.asksFor(w.readableBy(account), alternate(kind)))
			dealt[account]++
			placed = true
		}
		if !placed {
			leftOut = append(leftOut, strings.TrimPrefix(example.how, "the right one "))
		}
	}
	if leftOut != nil {
		w.PasswordsLeftOut = fmt.Sprintf("So that none is locked, "+
			"a disposable account gets %d wrong passwords at most. "+
			"These were left out: %s. To send them, mark more logins that may read as disposable.",
			wrongPasswordsEach, strings.Join(leftOut, "; "))
	}
}
