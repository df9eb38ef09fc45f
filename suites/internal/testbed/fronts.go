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

// Front stands between the client and the server.
type Front = func(w http.ResponseWriter, r *http.Request, next http.Handler)

// When gives the first n requests that match, as "METHOD PATH BODY", to another front. With -1 it gives it all.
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

// Status responds in the server's place.
func Status(code int) Front {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(code) }
}

var (
	randomPart = regexp.MustCompile(`hdpc-\w{8}-|nobody-\w+|[?&]_=\w+|zz\.\w+|043\d{13}|\.long\.\S+`)
	nameInBody = regexp.MustCompile(`"(userN|n)ame":"[^"]*`)
)

// Paced delays each request by a time that depends on the seed and the request alone. On the simulated clock,
// only equal requests then arrive together, and the order is the same whenever the seed is.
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

// Editing changes the body of the request and of the response.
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

// Replacing returns an edit for Editing.
func Replacing(pattern, by string) func(string) string {
	return func(text string) string { return regexp.MustCompile(pattern).ReplaceAllString(text, by) }
}

// HangUp closes the connection without a response.
func HangUp(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

// Chain passes each request through several fronts, in their order.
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
