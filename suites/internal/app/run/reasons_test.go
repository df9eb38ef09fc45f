package run_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"golang.org/x/time/rate"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func TestAQuotaIsNamedAndWhatItKeptBackIsUntested(t *testing.T) {
	for _, from := range []int64{300, 800, 880} {
		var requests atomic.Int64
		result := testbed.Simulate(t,
			testbed.New(t, "").WithFixture(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				if requests.Add(1) < from {
					next.ServeHTTP(w, r)
					return
				}
				w.Header().Set("Retry-After", "3600")
				w.WriteHeader(http.StatusTooManyRequests)
			}))
		g, said := NewWithT(t), testbed.Said(result)
		g.Expect(result.Obstacles).To(ConsistOf(ContainSubstring("A quota on requests is used up")), said)
		g.Expect(said).NotTo(Or(ContainSubstring("variant"), ContainSubstring("firewall")))
		g.Expect(testbed.StatusOf(result, "AUTHZ-BODILESS")).To(Equal(report.Untested))
		g.Expect(requests.Load()).To(BeNumerically("<", from+20), "it is not hammered")
	}
}

// passwordCount counts the wrong passwords that reach the server, and never resets a count.
type passwordCount struct {
	site *testbed.Site
	mu   sync.Mutex
	// lockAt is the count at which an account is locked, or 0.
	lockAt int
	wrong  map[string]int
	total  int
}

func (p *passwordCount) note(r *http.Request) {
	p.mu.Lock()
	defer p.mu.Unlock()
	name, password, _ := r.BasicAuth()
	i := slices.IndexFunc(p.site.Fixture.Accounts, func(a fixtures.Account) bool { return a.UserName == name })
	if i < 0 || password == p.site.Fixture.Accounts[i].Login.Password {
		return
	}
	p.total++
	if p.wrong[name]++; p.wrong[name] == p.lockAt {
		p.site.Do(r.Context(), http.MethodPut, fmt.Sprint("users/", p.site.Fixture.Accounts[i].ID, "/statusinfo"),
			`{"status":1,"accountLocked":true}`)
	}
}

func (p *passwordCount) soFar() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.total
}

func TestALockIsCalledALockAndEndsTheWrongPasswords(t *testing.T) {
	g, s := NewWithT(t), testbed.New(t, "")
	count := &passwordCount{site: s, lockAt: 3, wrong: map[string]int{}}
	settings := s.WithFixture(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		count.note(r)
		next.ServeHTTP(w, r)
	})
	g.Expect(testbed.Simulate(t, settings).ExitCode).To(BeZero())
	for range 3 {
		result := testbed.Simulate(t, settings)
		g.Expect(result.ExitCode).To(Equal(3), testbed.Said(result))
		g.Expect(testbed.Said(result)).
			To(And(ContainSubstring("shows the account as locked"), Not(ContainSubstring("gateway"))))
	}
	g.Expect(strings.Count(s.Content(t.Context()), `{"status":1,"accountLocked":true}`)).
		To(Equal(2), "one was from the start")
}

func TestNoAccountGetsAThirdWrongPasswordWhateverAGatewaySays(t *testing.T) {
	green := 0
	for seed := range testbed.Seeds(8, 400) {
		dice, s := testbed.NewDice(seed), testbed.New(t, "")
		count := &passwordCount{site: s, wrong: map[string]int{}}
		after, forwards := 1+dice.IntN(13), dice.IntN(2) == 0
		status := []int{401, 401, 403, 429, 503, 504}[dice.IntN(6)]
		lasts := time.Duration(1<<dice.IntN(12)) * time.Millisecond
		began := sync.OnceValue(time.Now)
		settings := s.WithFixture(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			blocks := count.soFar() >= after && time.Since(began()) < lasts
			if !blocks || forwards {
				count.note(r)
			}
			if !blocks {
				next.ServeHTTP(w, r)
				return
			}
			r.Header.Del("Authorization") // for the server's own words
			words := httptest.NewRecorder()
			next.ServeHTTP(words, r)
			maps.Copy(w.Header(), words.Header())
			w.WriteHeader(status)
			_, _ = words.Body.WriteTo(w)
		})
		settings.Handler = testbed.Paced(seed, settings.Handler)
		settings.Only = []string{
			"AUTHN-UNKNOWN-LOGIN",
			"AUTHN-WRONG-PASSWORD",
		}
		result := testbed.Simulate(t, settings)
		NewWithT(t).Expect(count.wrong).To(HaveEach(BeNumerically("<=", 2)), "seed %d", seed)
		NewWithT(t).Expect(result.ExitCode).NotTo(Equal(1), "seed %d\n%s", seed, testbed.Said(result))
		if result.ExitCode == 0 {
			green++
		}
	}
	t.Log(green, "runs were green")
	NewWithT(t).Expect(green).NotTo(BeZero())
}

func TestARateLimitCostsNoWrongPassword(t *testing.T) {
	limit := sync.OnceValue(func() *rate.Limiter { return rate.NewLimiter(50, 10) })
	settings := testbed.New(t, "").WithFixture(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if limit().Allow() {
			next.ServeHTTP(w, r)
		} else {
			w.WriteHeader(http.StatusTooManyRequests)
		}
	})
	settings.Handler = testbed.Paced(1, settings.Handler)
	result := testbed.Simulate(t, settings)
	NewWithT(t).Expect(result.ExitCode).To(BeZero(), testbed.Said(result))
	NewWithT(t).Expect(testbed.StatusOf(result, "AUTHZ-SPELLING")).To(Equal(report.Passed))
}
