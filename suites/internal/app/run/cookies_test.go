package run_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func TestAnAffinityCookieHidesNoStaleNode(t *testing.T) {
	s := testbed.New(t, "")
	var turn atomic.Int64
	var cache sync.Map
	stale := testbed.When(`^GET /api/admin/users/\d+ `, -1,
		func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			fresh := httptest.NewRecorder()
			next.ServeHTTP(fresh, r)
			stored, _ := cache.LoadOrStore(r.Header.Get("Authorization")+r.RequestURI, fresh)
			first, _ := stored.(*httptest.ResponseRecorder)
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(first.Code)
			_, _ = w.Write(first.Body.Bytes())
		})
	result := testbed.Provision(t, s, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		node := int(turn.Add(1) % 4)
		if cookie, err := r.Cookie("node"); err == nil {
			node, _ = strconv.Atoi(strings.TrimPrefix(cookie.Value, "backend-"))
		}
		w.Header().Set("Set-Cookie", fmt.Sprint("node=backend-", node, "; Path=/"))
		if node == 3 {
			stale(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}, "CHANGE-REVOKED")
	NewWithT(t).Expect(result.ExitCode).To(Equal(1), testbed.Said(result))
}

func TestACookieThatTheServerEchoesIsRedacted(t *testing.T) {
	s := testbed.New(t, "cookie-beats-basic")
	var sent atomic.Pointer[string]
	settings := s.WithFixture(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if cookie, err := r.Cookie("SID"); err == nil {
			sent.Store(&cookie.Value)
			w.Header().Set("X-Echo", cookie.Value)
		}
		next.ServeHTTP(w, r)
	})
	settings.Only, settings.Concurrency = []string{"AUTHN-SESSION"}, 1
	settings = testbed.OnLoopback(t, settings)
	var report strings.Builder
	NewWithT(t).Expect(suites.Run(t.Context(), suites.Settings(settings)).WriteJSON(&report)).To(Succeed())
	NewWithT(t).Expect(report.String()).
		To(And(ContainSubstring("X-Echo: [redacted]"), Not(ContainSubstring(*sent.Load())), ContainSubstring("-b ''")))
}

func TestARejectedPasswordFailsOnlyIfTheRunHasSetIt(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "password-html-escaped")
	g.Expect(suites.Run(t.Context(), suites.Settings(s.WithFixture(nil))).ExitCode).To(Equal(3))
	result := testbed.Provision(t, s, nil, "AUTHN-BASIC")
	g.Expect(result.ExitCode).To(Equal(1))
	g.Expect(testbed.Said(result)).To(ContainSubstring("which has & and <"))
}
