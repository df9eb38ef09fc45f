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

// This file decides whether a response is a rejected login, and counts the rejections of each login. No other code
// decides that.

const badLoginCode = "222206007"

var (
	// refusalCode matches the vendor's error codes for "permission missing" and "object not found". A 401 with such a
	// code normally does not mean a wrong name or password. The vendor does not say which status these codes come with,
	// so a server may use 401.
	refusalCode    = regexp.MustCompile(`^(222208103|222207916|222207924|222208573)$`)
	blamesPassword = regexp.MustCompile(`(?i)\b(wrong|invalid|incorrect|bad)\b.{0,30}\bpassword\b`)
	namesAccount   = regexp.MustCompile(`(?i)user_?name[">]`)
)

// loginRecord holds what a client has learnt about rejected logins.
type loginRecord struct {
	// rejections maps the Credentials of each login to its *rejections.
	rejections sync.Map
	sample     atomic.Pointer[rejectionSample]
}

// rejectionSample describes the server's response to a login with a made-up name. The client recognises other rejected
// logins by comparing their responses with this sample.
type rejectionSample struct {
	status      int
	code, words string
	// wordsVary is true if the server worded its responses to two made-up logins differently. The client then does not
	// rely on the wording to recognise a rejected login.
	wordsVary bool
}

// rejects reports whether a response means "wrong name or password". It is false if the login worked and the caller
// only lacks a permission.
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

// wordsOf returns the wording of an error body, so that two errors can be compared. It leaves out what differs between
// requests: the login's name, and every word with a digit, such as an id or a time.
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

// noteLogin sets Response.RejectsLogin, and updates the count of rejections for the request's login. It also learns
// from made-up logins what a rejection looks like on this server.
//
// A success clears only the rejections that arrived before its request was sent. For that, `number` is this request's
// position in the run, and `sent` is the number of requests sent by now.
func (l *loginRecord) noteLogin(r Request, resp *Response, number, sent int64) {
	if r.UnknownLogin && !resp.holdsAccount() {
		sample := &rejectionSample{
			status: resp.Status,
			code:   resp.ErrorCode,
			words:  wordsOf(resp.errorText(), r),
		}
		before := l.sample.Load()
		sample.wordsVary = before != nil && before.status == sample.status && before.words != sample.words
		// Keep this response as the sample of a rejected login. A 5xx may be a random fault, so it does not replace a
		// sample with a lower status.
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

// rejections records how often the server has rejected one login since it last accepted that login.
type rejections struct {
	mu sync.Mutex
	// at records when each rejection arrived. Time is measured as the number of requests that the client had sent by
	// then.
	at []int64
}

func (l *loginRecord) rejectionsOf(login Credentials) *rejections {
	login.PasswordEnv = ""
	record, _ := l.rejections.LoadOrStore(login, &rejections{})
	return record.(*rejections)
}

// NoteRejected records a rejection of a login. There is no need to call it for a response that has RejectsLogin set.
func (c *Client) NoteRejected(login Credentials) { c.logins.rejectionsOf(login).add(c.sent.Load()) }

// WasRejected reports whether the server has rejected a login, and has not accepted it since.
func (c *Client) WasRejected(login Credentials) bool { return c.logins.rejectionsOf(login).count() > 0 }

// Rejection returns a copy of a Failure, marked as a rejected login. The copy's error text says how often the server
// has rejected that login, including rejections that arrive later.
func (c *Client) Rejection(login Credentials, failure Failure) *Failure {
	failure.Stage, failure.rejections = StageLogin, c.logins.rejectionsOf(login)
	return &failure
}

// IsRejection reports whether the failure is a rejected login, as returned by Client.Rejection.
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
