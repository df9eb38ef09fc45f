package run_test

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// disturbance draws something that happens to a run, and describes it.
type disturbance = func(s *testbed.Site, dice *rand.Rand, route route) (front testbed.Front, description string)

func pick[T any](dice *rand.Rand, choices ...T) T { return choices[dice.IntN(len(choices))] }

// during is a front for a number of requests, after some others have passed.
func during(after, length int, front testbed.Front) testbed.Front {
	var requests atomic.Int64
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if n := int(requests.Add(1)); n > after && n-after <= length {
			front(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}
}

func aGateway(_ *testbed.Site, dice *rand.Rand, route route) (testbed.Front, string) {
	after, length := 30+dice.IntN(route.requests), pick(dice, 1, 3, 20, math.MaxInt32)
	status := pick(dice, 200, 401, 403, 404, 429, 500, 502, 503)
	body := pick(dice, "", "<html>Blocked</html>",
		`{"error":{"code":222208103,"message":{"lang":"en-US","value":"Blocked."}}}`)
	gateway := func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
	return during(after, length, gateway), fmt.Sprintf("%d times %d %.9s after request %d", length, status, body, after)
}

func aRejectedLogin(_ *testbed.Site, dice *rand.Rand, route route) (testbed.Front, string) {
	login := pick(dice, "admin.role", "admin.explicit", "viewer.role", "viewer.explicit.ID", "plain.orgc")
	after, length := pick(dice, 0, 0, 1, 5, 12), pick(dice, 1, 2, math.MaxInt32)
	if route.name == "read-only" { // it has just the one login
		login, after = "admin.role", dice.IntN(route.requests)
	}
	reject := during(after, length, func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		r.SetBasicAuth("nobody", "changed")
		next.ServeHTTP(w, r)
	})
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if name, _, _ := r.BasicAuth(); strings.HasSuffix(name, login) {
			reject(w, r, next)
		} else {
			next.ServeHTTP(w, r)
		}
	}, fmt.Sprintf("%s is rejected %d times after its request %d", login, length, after)
}

func someEdits(s *testbed.Site, dice *rand.Rand, _ route) (testbed.Front, string) {
	oneIn := pick(dice, 20, 100, 400, 1500)
	return meddling(s, dice, oneIn), fmt.Sprintf("an edit before one request in %d", oneIn)
}

var differsFromRunToRun = regexp.MustCompile(`hdpc-\w{8}-|\d+`)

// outline is a result without what depends on the number of requests.
func outline(result *report.Result) string {
	text := fmt.Sprintf("exit %d\n", result.ExitCode)
	for _, status := range []report.Status{report.Failed, report.Warned, report.Untested} {
		var ids []string
		for _, q := range result.Requirements {
			if q.Status == status {
				ids = append(ids, q.ID)
			}
		}
		if ids != nil {
			text += fmt.Sprintf("  %s: %s\n", status, strings.Join(ids, " "))
		}
	}
	for _, cause := range result.Causes {
		text += "  cause: " + differsFromRunToRun.ReplaceAllString(cause.Summary, "#") + "\n"
	}
	for _, obstacle := range result.Obstacles {
		start, _, _ := strings.Cut(strings.ReplaceAll(obstacle, "\n", ". "), ". ")
		text += "  obstacle: " + differsFromRunToRun.ReplaceAllString(start, "#") + "\n"
	}
	if result.Leftovers != nil {
		text += "  test data is left\n"
	}
	return text
}

// With one connection and the simulated clock, a seed decides the whole run. UPDATE_GOLDEN=1 writes the files anew.
func TestDisturbedRunsAgreeWithTheGoldenFiles(t *testing.T) {
	testbed.Slow(t)
	for name, draw := range map[string]disturbance{"gateways": aGateway, "logins": aRejectedLogin, "edits": someEdits} {
		t.Run(name, func(t *testing.T) {
			g, path := NewWithT(t), "testdata/"+name+".txt"
			var entries []string
			for seed := range uint64(24) {
				route, dice := routes()[seed%3], testbed.NewDice(seed)
				fault := pick(dice, "", "", "", "", "code-off-by-one", "membership-is-access", "local-time")
				s := testbed.New(t, fault)
				front, description := draw(s, dice, route)
				settings := route.settings(t, s, front)
				settings.Handler, settings.Concurrency = testbed.Paced(seed, settings.Handler), 1
				entries = append(entries, fmt.Sprintf("%s, fault %q, %s: %s",
					route.name, fault, description, outline(testbed.Simulate(t, settings))))
			}
			got := strings.Join(entries, "\n")
			if os.Getenv("UPDATE_GOLDEN") != "" {
				g.Expect(os.WriteFile(path, []byte(got), 0o600)).To(Succeed())
			}
			text, err := os.ReadFile(path)
			g.Expect(err).NotTo(HaveOccurred())
			g.Expect(strings.Split(got, "\n\n")).To(HaveExactElements(strings.Split(string(text), "\n\n")))
		})
	}
}
