package run_test

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/app/config"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// simulate is a run that waits for no real time.
func simulate(t *testing.T, settings config.Settings) (result *report.Result) {
	t.Helper()
	simulated.Test(t, func(t *testing.T, network *simulated.Network) { result = runOn(t, network, settings) })
	return result
}

func runOn(t *testing.T, network *simulated.Network, settings config.Settings) *report.Result {
	t.Helper()
	settings.UseNetwork(network)
	return suites.Run(t.Context(), suites.Settings(settings))
}

var (
	randomPart = regexp.MustCompile(`hdpc-\w{8}-|nobody-\w+|[?&]_=\w+|zz\.\w+|043\d{13}|\.long\.\S+`)
	nameInBody = regexp.MustCompile(`"(userN|n)ame":"[^"]*`)
)

// paced delays each request by a time that depends on the seed and the request alone. On the simulated clock,
// only equal requests then arrive together, and the order is the same whenever the seed is.
func paced(seed uint64, next http.Handler) http.Handler {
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

// shutting drops the open connections of a network for as long as it refuses new ones.
func shutting(network *simulated.Network, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if network.Refusing.Load() {
			panic(http.ErrAbortHandler)
		}
		next.ServeHTTP(w, r)
	})
}

// onLoopback serves the handler beyond the run, as a real target is.
func onLoopback(t *testing.T, settings config.Settings) config.Settings {
	t.Helper()
	server := httptest.NewServer(settings.Handler)
	t.Cleanup(server.Close)
	settings.Handler, settings.Target = nil, server.URL
	return settings
}
