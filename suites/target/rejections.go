package target

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
)

// This file has the one definition of a rejected login, and the one record of them.

const badLoginCode = "222206007"

var (
	// The vendor gives no status for its codes, so one for a missing permission or object goes before a 401.
	refusalCode    = regexp.MustCompile(`^(222208103|222207916|222207924|222208573)$`)
	blamesPassword = regexp.MustCompile(`(?i)\b(wrong|invalid|incorrect|bad)\b.{0,30}\bpassword\b`)
	namesAccount   = regexp.MustCompile(`(?i)user_?name[">]`)
)

// loginRecord is what a client knows of rejected logins.
type loginRecord struct {
	// rejections has the record of each login, by its Credentials.
	rejections sync.Map
	sample     atomic.Pointer[rejectionSample]
}

// rejectionSample is what the response to an unknown login looks like.
type rejectionSample struct {
	status      int
	code, words string
	// wordsVary means that the one before had other words, so that words tell nothing.
	wordsVary bool
}

// rejects reports a response that proves nothing about what the caller may do.
func (l *loginRecord) rejects(r Request, resp *Response) bool {
	sample, text := cmp.Or(l.sample.Load(), &rejectionSample{}), resp.errorText()
	switch code := resp.ErrorCode; {
	case code == badLoginCode:
		return true
	case r.TestsLogin && resp.Status != http.StatusOK:
		return resp.Status == http.StatusUnauthorized || resp.Status == sample.status
	case resp.Status == http.StatusUnauthorized:
		return !refusalCode.MatchString(code) || code == sample.code
	case resp.Status != sample.status, resp.holdsAccount():
		return false
	}
	return resp.ErrorCode == sample.code && (sample.wordsVary || wordsOf(text, r) == sample.words) ||
		blamesPassword.Match(text)
}

func (r *Response) errorText() []byte { return r.Body[:min(len(r.Body), 4096)] }

func (r *Response) holdsAccount() bool {
	return r.Status/100 == 2 && namesAccount.Match(r.errorText()) ||
		bytes.Contains(r.errorText(), []byte(`"statusInfo"`))
}

// wordsOf leaves out the login's name, and any word with a digit, as ids, times and trace numbers have.
func wordsOf(text []byte, r Request) string {
	split := func(text string) []string {
		words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
		return slices.DeleteFunc(words, func(word string) bool { return strings.ContainsFunc(word, unicode.IsDigit) })
	}
	words, name := split(string(text)), split(cmp.Or(r.Credentials, &Credentials{}).Name)
	for at := 0; len(name) > 0 && at+len(name) <= len(words); at++ {
		if slices.Equal(words[at:at+len(name)], name) {
			words = slices.Delete(words, at, at+len(name))
		}
	}
	return strings.Join(words, " ")
}

// noteLogin sets RejectsLogin, and keeps the record. Number is the request's position in the run, and sent the count
// of requests by now. A success clears only the rejections from before its request.
func (l *loginRecord) noteLogin(r Request, resp *Response, number, sent int64) {
	if r.UnknownLogin && !resp.holdsAccount() {
		sample := &rejectionSample{
			status: resp.Status,
			code:   resp.ErrorCode,
			words:  wordsOf(resp.errorText(), r),
		}
		before := l.sample.Load()
		sample.wordsVary = before != nil && before.status == sample.status && before.words != sample.words
		// A server error may be chance, so it is the sample only if no unknown login has got anything else.
		if sample.status < http.StatusInternalServerError {
			l.sample.Store(sample)
		} else if before == nil || before.status >= http.StatusInternalServerError {
			l.sample.CompareAndSwap(before, sample)
		}
	}
	resp.RejectsLogin = l.rejects(r, resp)
	switch {
	case r.Credentials == nil:
	case resp.RejectsLogin:
		l.rejectionsOf(*r.Credentials).add(sent)
	case resp.Status/100 == 2:
		record := l.rejectionsOf(*r.Credentials)
		record.mu.Lock()
		defer record.mu.Unlock()
		record.at = slices.DeleteFunc(record.at, func(at int64) bool { return at < number })
	}
}

// rejections is the record of how often the server has rejected one login since it last accepted it.
type rejections struct {
	mu sync.Mutex
	// at has, for each, how many requests had been sent by then.
	at []int64
}

func (l *loginRecord) rejectionsOf(login Credentials) *rejections {
	login.PasswordEnv = ""
	record, _ := l.rejections.LoadOrStore(login, &rejections{})
	return record.(*rejections)
}

// NoteRejected records that the server has rejected a login. The client does so itself where it sets RejectsLogin.
func (c *Client) NoteRejected(login Credentials) { c.logins.rejectionsOf(login).add(c.sent.Load()) }

// WasRejected reports a login that the server has not accepted since it last rejected it.
func (c *Client) WasRejected(login Credentials) bool { return c.logins.rejectionsOf(login).count() > 0 }

// Rejection makes a failure one about a rejected login. Its text then says how often that has happened,
// which is known only once the requests that were under way have ended.
func (c *Client) Rejection(login Credentials, failure Failure) *Failure {
	failure.Stage, failure.rejections = StageLogin, c.logins.rejectionsOf(login)
	return &failure
}

// IsRejection reports a failure that Rejection has made.
func (f *Failure) IsRejection() bool { return f != nil && f.rejections != nil }

func (r *rejections) add(sent int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.at = append(r.at, sent)
}

func (r *rejections) count() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.at)
}

func (r *rejections) sentence() string {
	switch {
	case r == nil || r.count() == 0:
		return ""
	case r.count() == 1:
		return " The server rejected it once."
	}
	return fmt.Sprintf(" The server rejected it %d times in a row, so the account may now be locked.", r.count())
}
