package target

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
)

func clientFor(t *testing.T, address string, adjust func(*Config)) *Client {
	t.Helper()
	u, err := ParseURL(address)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	config := Config{URL: u, Timeout: 5 * time.Second, Concurrency: 1}
	if adjust != nil {
		adjust(&config)
	}
	client, err := NewClient(config)
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	t.Cleanup(client.Close)
	return client
}

func serving(t *testing.T, handler http.HandlerFunc, adjust func(*Config)) *Client {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return clientFor(t, server.URL, adjust)
}

// simulating gives a test a client that waits for no real time.
func simulating(t *testing.T, handler http.HandlerFunc, test func(*testing.T, *Client)) {
	t.Helper()
	simulated.Test(t, func(t *testing.T, network *simulated.Network) {
		server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
		go server.Serve(network) //nolint:errcheck // it returns only when closed
		defer server.Close()
		test(t, clientFor(t, "http://localhost", func(c *Config) { c.Dial = network.Dial }))
	})
}

func TestRetriesAreBounded(t *testing.T) {
	for _, c := range []struct {
		retry        Retry
		status, sent int
	}{
		{RetryFreely, 503, 6}, {RetryWarily, 502, 2}, {RetryWarily, 504, 2}, {RetryThrottled, 503, 1},
		{RetryNever, 429, 1}, {RetryFreely, 407, 1},
	} {
		busy := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(c.status) }
		simulating(t, busy, func(t *testing.T, client *Client) {
			resp, failure := client.conns[0].Do(t.Context(), Request{Retry: c.retry})
			g := NewWithT(t)
			g.Expect(resp).To(BeNil())
			g.Expect(failure.Cause).To(ContainSubstring(StatusText(c.status)[:3]))
			g.Expect(client.Sent()).To(Equal(c.sent), "%+v", c)
		})
	}
}

func TestRetryAfterIsHonouredOrGivenUpOn(t *testing.T) {
	var notBefore atomic.Pointer[time.Time]
	handler := func(w http.ResponseWriter, r *http.Request) {
		later := time.Now().Add(time.Second)
		switch {
		case r.URL.Path == "/tomorrow":
			w.Header().Set("Retry-After", later.AddDate(0, 0, 1).UTC().Format(http.TimeFormat))
			w.WriteHeader(http.StatusServiceUnavailable)
		case notBefore.CompareAndSwap(nil, &later):
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		case time.Now().Before(*notBefore.Load()):
			w.WriteHeader(http.StatusTooEarly)
		}
	}
	simulating(t, handler, func(t *testing.T, client *Client) {
		g := NewWithT(t)
		g.Expect(client.conns[0].Do(t.Context(), Request{})).To(HaveField("Status", 200))
		_, failure := client.conns[0].Do(t.Context(), Request{Path: "/tomorrow"})
		g.Expect(failure.Cause).To(ContainSubstring("Retry-After"))
		g.Expect(client.Sent()).To(Equal(3))
	})
}

func TestAReadOnlyClientSendsOnlyGET(t *testing.T) {
	client := serving(t, func(http.ResponseWriter, *http.Request) { t.Error("a request arrived") }, nil)
	_, failure := client.conns[0].Do(t.Context(), Request{Method: http.MethodDelete})
	NewWithT(t).Expect(failure.Cause).To(ContainSubstring("read-only"))
}

func TestCleartextIsAboutWhereBytesGo(t *testing.T) {
	for c, want := range map[[2]string]bool{
		{"http://hdp.test", ""}: true, {"https://hdp.test", ""}: false, {"http://localhost", ""}: false,
		{"http://[::1]", ""}:               false,
		{"http://hdp.test", "127.0.0.1:1"}: false, {"http://localhost", "hdp.test:1"}: true,
	} {
		NewWithT(t).Expect(clientFor(t, c[0], func(config *Config) { config.ConnectTo = c[1] }).Cleartext()).
			To(Equal(want), "%v", c)
	}
}

func TestAnUnresolvedNameIsDiagnosed(t *testing.T) {
	// A name with an empty label fails before any query is sent.
	for _, name := range []string{"HTTP_PROXY", "http_proxy"} {
		t.Setenv(name, "")
	}
	_, failure := clientFor(t, "http://no..name", nil).conns[0].Do(t.Context(), Request{})
	NewWithT(t).Expect(*failure).
		To(And(HaveField("Stage", StageName), HaveField("Fix", ContainSubstring("--connect-to"))))
}

func TestAQuotedPageSaysWhereItIsCut(t *testing.T) {
	client := clientFor(t, "http://127.0.0.1", nil)
	for page, quoted := range map[string]string{
		"<p>a b c d e f g h i j k l</p>":   "(a b c d e f g h i j k l)",
		"<p>a b c d e f g h i j k l m</p>": "(a b c d e f g h i j k l …)",
	} {
		failure := client.Intercepted(Request{}, &Response{Status: http.StatusForbidden, Body: []byte(page)})
		NewWithT(t).Expect(failure.Cause).To(HaveSuffix(quoted))
	}
}
