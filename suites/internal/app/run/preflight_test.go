package run_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

// alike responds to a failed login as it does to a forbidden request, as Django REST Framework does by default.
func alike(lacks string) testbed.Front {
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		response := httptest.NewRecorder()
		next.ServeHTTP(response, r)
		switch {
		case strings.Contains(r.URL.Path, lacks):
			http.NotFound(w, r)
		case response.Code == http.StatusUnauthorized || response.Code == http.StatusForbidden:
			http.Error(w, `{"detail":"No."}`, http.StatusForbidden)
		default:
			maps.Copy(w.Header(), response.Header())
			w.WriteHeader(response.Code)
			_, _ = response.Body.WriteTo(w)
		}
	}
}

// outageFrom is a 502 for two seconds from a request on.
func outageFrom(n int64) testbed.Front {
	var requests atomic.Int64
	began := sync.OnceValue(time.Now)
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if requests.Add(1) >= n && time.Since(began()) < 2*time.Second {
			w.WriteHeader(http.StatusBadGateway)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}

func TestWhatThePreflightSays(t *testing.T) {
	all := func(status int) testbed.Front { return testbed.When("", -1, testbed.Status(status)) }
	for name, c := range map[string]struct {
		front testbed.Front
		code  int
		once  string
	}{
		"every login rejected":   {all(401), 3, "logins that may read were rejected"},
		"another base path":      {all(404), 3, "Check the base path"},
		"a whitelist":            {all(403), 3, "good and unknown logins alike"},
		"logins without a proof": {alike("/mgmt/"), 3, "They can be verified once a failed login gets 401."},
		"two without a proof":    {alike("/nothing/"), 0, "that leaves 2 of the fixture's logins unused"},
		"an outage":              {outageFrom(5), 0, "Verdict: conformant"},
	} {
		result := testbed.Simulate(t, testbed.New(t, "").WithFixture(c.front))
		said := testbed.Said(result)
		NewWithT(t).Expect([]int{result.ExitCode, strings.Count(said, c.once)}).
			To(Equal([]int{c.code, 1}), "%s\n%s", name, said)
	}
}

func TestAnOutageAtTheStartIsWaitedOutByEveryRoute(t *testing.T) {
	for _, route := range routes() {
		for from := range int64(5) {
			settings := route.settings(t, testbed.New(t, ""), outageFrom(from+1))
			settings.Only = []string{"RESPONSE-STATUS"}
			testbed.ExitsWith(t, 0, settings)
		}
	}
}

func TestAnOutageThatOutlastsTheWaitSaysHowLongThatWas(t *testing.T) {
	for _, route := range routes() {
		settings := route.settings(t, testbed.New(t, ""), testbed.Status(http.StatusBadGateway))
		NewWithT(t).Expect(testbed.ExitsWith(t, 3, settings).Obstacles).
			To(ConsistOf(ContainSubstring("502 Bad Gateway; the suite waits 30s at most")), route.name)
	}
}
