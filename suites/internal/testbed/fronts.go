package testbed

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"time"
)

// Front is middleware that a test puts between the client and the server, to act as a gateway or to inject a fault.
type Front = func(w http.ResponseWriter, r *http.Request, next http.Handler)

// When returns middleware that passes matching requests to the middleware `then`, and all others to the server. The
// pattern is a regular expression, and is matched against "METHOD PATH?QUERY BODY". Only the first n matches are
// diverted, or all of them if n is -1.
func When(pattern string, n int64, then Front) Front {
	wanted := regexp.MustCompile(pattern)
	var seen atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		body, _ := io.ReadAll(r.Body) // a broken request matches nothing
		r.Body = io.NopCloser(bytes.NewReader(body))
		if wanted.MatchString(r.Method+" "+r.RequestURI+" "+string(body)) && (n < 0 || seen.Add(1) <= n) {
			then(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}

// Status returns middleware that responds with a status and an empty body, without calling the server.
func Status(code int) Front {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(code) }
}

var (
	randomPart = regexp.MustCompile(`hdpc-\w{8}-|nobody-\w+|[?&]_=\w+|zz\.\w+|043\d{13}|\.long\.\S+`)
	nameInBody = regexp.MustCompile(`"(userN|n)ame":"[^"]*`)
)

// Paced delays each request by a time that depends only on the seed and the request. On the simulated clock, that makes
// the order of the responses the same in every run with that seed.
func Paced(seed uint64, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		name, _, _ := r.BasicAuth()
		request := fmt.Sprint(seed, r.Method, r.RequestURI, r.Header["Accept"], name, string(nameInBody.Find(body)))
		digest := crc32.ChecksumIEEE([]byte(randomPart.ReplaceAllString(request, "")))
		time.Sleep(time.Millisecond + time.Duration(digest)%(4*time.Millisecond))
		next.ServeHTTP(w, r)
	})
}

// Editing returns middleware that rewrites the request body and the response body with two functions. It keeps the
// response's status, but drops its headers.
func Editing(request, response func(string) string) Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(strings.NewReader(request(string(body))))
		recorded := httptest.NewRecorder()
		next.ServeHTTP(recorded, r)
		w.WriteHeader(recorded.Code)
		_, _ = io.WriteString(w, response(recorded.Body.String()))
	}
}

// Replacing returns a function for Editing that replaces each match of a regular expression.
func Replacing(pattern, by string) func(string) string {
	return func(text string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, by) }
}

// HangUp closes the connection without a response.
func HangUp(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

// Chain combines several pieces of middleware. A request passes through them in the given order.
func Chain(fronts ...Front) Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if len(fronts) == 0 {
			next.ServeHTTP(w, r)
			return
		}
		rest := func(w http.ResponseWriter, r *http.Request) { Chain(fronts[1:]...)(w, r, next) }
		fronts[0](w, r, http.HandlerFunc(rest))
	}
}
