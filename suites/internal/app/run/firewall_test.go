package run_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed"
)

func TestABanForRequestVariantsIsWaitedOutOnceAndNamedInTheVerdict(t *testing.T) {
	for _, status := range []int{http.StatusForbidden, http.StatusServiceUnavailable} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			var blocked atomic.Int64
			firewall := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
				if blocked.Load() == 0 && !strings.Contains(r.RequestURI, ";x=1") {
					next.ServeHTTP(w, r)
					return
				}
				blocked.Add(1)
				w.WriteHeader(status)
			}
			result := testbed.ExitsWith(t, 0, testbed.New(t, "").WithFixture(firewall))

			g := NewWithT(t)
			g.Expect(blocked.Load()).To(BeNumerically("<", 200), "one wait takes about 100 requests")
			g.Expect(testbed.Said(result)).To(MatchRegexp(`Verdict: .*no request variant was tested for AUTHZ-`))
		})
	}
}
