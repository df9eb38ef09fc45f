package selftest

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// gateway answers a stretch of the requests in the server's place.
type gateway struct {
	// It cuts in after From requests or, if ByFailedLogins, after that many responses of 401.
	From, Length    int64
	ByFailedLogins  bool
	Status          int
	MediaType, Body string
}

// A gateway can make an account up. One that hands out a real account, as a cache may, is a leak.
const anAccount = `{"id":3,"userName":"demo","tenantId":1,"statusInfo":{"status":1},` +
	`"passwordInfo":{"passwordStatus":1},` +
	`"permissions":{"roles":[2]},"authenticationInfo":{"authUsers":[]}}`

func drawGateway(t *rapid.T) gateway {
	g := gateway{
		ByFailedLogins: rapid.Bool().Draw(t, "byFailedLogins"),
		Length:         rapid.SampledFrom([]int64{1, 2, 3, 8, 20, 60, math.MaxInt32}).Draw(t, "length"),
		Status:         rapid.SampledFrom([]int{403, 401, 200, 404, 302, 400, 500, 204, 418}).Draw(t, "status"),
		MediaType:      rapid.SampledFrom([]string{"text/html", "application/json"}).Draw(t, "mediaType"),
		Body: rapid.SampledFrom([]string{
			"", "<html><h1>Access denied</h1>Ray TRACE</html>", `{"message":"Forbidden","requestId":"TRACE"}`,
			anAccount,
			`{"error":{"code":222208103,"message":{"lang":"en-US","value":"Blocked."}}}`,
			`{"error":{"code":222206007,"message":{"lang":"en-US","value":"Blocked."}}}`,
			`{"error":{"code":222207916,"message":{"lang":"en-US","value":"Blocked."}}}`,
		}).Draw(t, "body"),
	}
	// Rapid favours small numbers, and the end of a run matters as much as its start.
	spread := int64(rapid.Uint32().Draw(t, "from")) * 7919
	g.From = spread % 950
	if g.ByFailedLogins {
		g.From = spread % 50
	}
	return g
}

func (g gateway) before(server http.Handler) http.Handler {
	var seen, blocked atomic.Int64
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if seen.Load() >= g.From && blocked.Add(1) <= g.Length {
			w.Header().Set("Content-Type", g.MediaType)
			w.Header().Set("Location", "https://sso.test/login")
			w.WriteHeader(g.Status)
			_, _ = io.WriteString(w, strings.Replace(g.Body, "TRACE", fmt.Sprint(blocked.Load()), 1))
			return
		}
		response := &statusWriter{ResponseWriter: w}
		server.ServeHTTP(response, r)
		if !g.ByFailedLogins || response.status == http.StatusUnauthorized {
			seen.Add(1)
		}
	})
}

type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (g gateway) judge(t *testing.T, d reference.Deviation) (*report.Result, string) {
	f := fixtures.Standard()
	result := suites.Run(t.Context(), suites.Settings{
		Handler: g.before(d.Handler(f)), Fixture: f, Timeout: 200 * time.Millisecond,
	})
	var console strings.Builder
	_ = result.WriteConsole(&console, false)
	return result, fmt.Sprintf("%s behind %+v\n%s\n%s", d.Name, g, result.Notices, console.String())
}

func TestNoGatewayFailsACorrectServer(t *testing.T) {
	green := 0
	check(t, sweepSize(6, 40), func(r *rapid.T) {
		result, console := drawGateway(r).judge(t, reference.Deviation{Name: "the reference"})
		if result.ExitCode == 0 {
			green++
		} else if result.Verdict != report.Inconclusive {
			r.Fatal(console)
		}
	})
	t.Log(green, "runs were green")
	if green == 0 {
		t.Error("no run got past its gateway")
	}
}

func TestNoGatewayPassesAFaultyServer(t *testing.T) {
	var musts []string
	for _, q := range suites.Requirements() {
		if q.Level == report.Must {
			musts = append(musts, q.ID)
		}
	}
	faults := slices.DeleteFunc(reference.Faults(), func(d reference.Deviation) bool {
		return d.URL != "" || d.Provision || len(without(d.Trips, musts)) == len(d.Trips)
	})
	// These show in a single response, which is the easiest to hide.
	subtle := lists.Filter(faults, func(d reference.Deviation) bool {
		return strings.HasPrefix(d.Trips[0], "AUTHN-") || d.Name == "one-pair-slips"
	})
	check(t, sweepSize(6, 40), func(r *rapid.T) {
		fault := rapid.OneOf(rapid.SampledFrom(subtle), rapid.SampledFrom(faults)).Draw(r, "fault")
		if result, console := drawGateway(r).judge(t, fault); result.ExitCode == 0 && !shutOut(result, fault) {
			r.Fatal(console)
		}
	})
}

// shutOut reports a fault with request variants behind a gateway that cannot be told from a firewall which bans for
// request variants.
func shutOut(result *report.Result, fault reference.Deviation) bool {
	said := fmt.Sprint(result.Notices, result.Requirements)
	return fault.Trips[0] == "AUTHZ-SPELLING" && strings.Contains(said, "requests were blocked")
}

// sweepSize is large in .ci/sweeps, which sets TEST_SWEEPS.
func sweepSize(usual, large int) int {
	if os.Getenv("TEST_SWEEPS") == "" {
		return usual
	}
	return large
}
