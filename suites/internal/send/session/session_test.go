package session

import (
	"math"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/testbed/simulated"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// bench is a session with the reference server, behind a front that may answer in its place.
type bench struct {
	*Session
	mu      sync.Mutex
	logins  []string
	notices []string
	front   func(n int, w http.ResponseWriter, r *http.Request) (responded bool)
}

func newBench(t *testing.T, network *simulated.Network) *bench {
	t.Helper()
	g, f, b := NewWithT(t), fixtures.Standard(), &bench{}
	inner := reference.New(f)
	server := &http.Server{ReadHeaderTimeout: time.Minute}
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		b.mu.Lock()
		defer b.mu.Unlock()
		name, password, _ := r.BasicAuth()
		b.logins = append(b.logins, name+":"+password)
		if b.front == nil || !b.front(len(b.logins), w, r) {
			inner.ServeHTTP(w, r)
		}
	})
	go server.Serve(network) //nolint:errcheck // it returns only when closed
	t.Cleanup(func() { _ = server.Close() })
	url, _ := target.ParseURL("http://localhost")
	client, err := target.NewClient(target.Config{URL: url, Timeout: time.Second, Concurrency: 4, Dial: network.Dial})
	g.Expect(err).NotTo(HaveOccurred())
	b.Session, err = New(client, model.New(f, time.Now()), func(text string) { b.notices = append(b.notices, text) })
	g.Expect(err).NotTo(HaveOccurred())
	b.Preflight(t.Context())
	g.Expect(b.Obstacles(nothing)).To(BeEmpty())
	return b
}

func onBench(t *testing.T, test func(*testing.T, *WithT, *bench)) {
	t.Helper()
	simulated.Test(t, func(t *testing.T, network *simulated.Network) { test(t, NewWithT(t), newBench(t, network)) })
}

// block responds to the requests from one number to another, counted from now on.
func (b *bench) block(from, to int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.logins = nil
	b.front = func(n int, w http.ResponseWriter, _ *http.Request) bool {
		if n >= from && n <= to {
			http.Error(w, "Go away", http.StatusForbidden)
		}
		return n >= from && n <= to
	}
}

func (b *bench) seen() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.logins)
}

func theServers(resp *judge.Response) bool {
	return resp.Arrived() && !strings.Contains(resp.Body, "Go away")
}

func TestARequestIsSentOnce(t *testing.T) {
	onBench(t, func(t *testing.T, g *WithT, b *bench) {
		requests := b.sender.world.Requests(model.Request.Allowed)
		first := b.Send(t.Context(), requests)
		b.block(0, 0)
		g.Expect(slices.Equal(b.Send(t.Context(), requests), first)).To(BeTrue())
		g.Expect(b.seen()).To(BeEmpty())
	})
}

func TestABlockThatEndsLeavesOnlyTheServersResponses(t *testing.T) {
	onBench(t, func(t *testing.T, g *WithT, b *bench) {
		b.block(50, 58)
		g.Expect(b.Send(t.Context(), b.sender.world.Requests(model.Request.Forbidden))).
			To(HaveEach(Satisfy(theServers)))
		g.Expect(b.Obstacles(nothing)).To(BeEmpty())
	})
}

func TestABlockForGoodIsNamedAndNotHammered(t *testing.T) {
	onBench(t, func(t *testing.T, g *WithT, b *bench) {
		b.block(50, math.MaxInt)
		for _, resp := range b.Send(t.Context(), b.sender.world.Requests(model.Request.Forbidden)) {
			g.Expect(theServers(resp) || b.Standing(resp).Why != nil).To(BeTrue())
		}
		g.Expect(b.Stopped()).To(MatchError(ContainSubstring("403 Forbidden (Go away)")))
		g.Expect(len(b.seen())).To(BeNumerically("<", 120))
	})
}

func TestEachWrongPasswordIsSentOnceAndFollowedByTheRightOne(t *testing.T) {
	onBench(t, func(t *testing.T, g *WithT, b *bench) {
		b.block(0, 0)
		b.Send(t.Context(), b.sender.world.WrongPasswords)
		seen := b.seen()
		for _, request := range b.sender.world.WrongPasswords {
			account, wrong := request.Login(), request.BadLogin.Name+":"+request.BadLogin.Password
			own := lists.Filter(seen, func(login string) bool {
				return strings.HasPrefix(login, account.UserName+":")
			})
			rest := own[slices.Index(own, wrong)+1:]
			g.Expect(rest[0]).To(Equal(account.UserName + ":" + account.Login.Password))
			g.Expect(rest).NotTo(ContainElement(wrong))
		}
	})
}

func TestRequestVariantsOutlastABlockAndNeverStopARun(t *testing.T) {
	for to, wantsShutOut := range map[int]bool{14: false, math.MaxInt: true} {
		onBench(t, func(t *testing.T, g *WithT, b *bench) {
			var requests []model.Request
			for _, request := range b.sender.world.ToBeRefused() {
				requests = append(requests, b.sender.world.Variants(request)...)
			}
			b.Finish(t.Context())
			b.block(10, to)
			responses, blocked := b.SendVariants(t.Context(), requests)
			g.Expect([]bool{blocked != "", len(responses) < len(requests)}).
				To(HaveEach(wantsShutOut), blocked)
			g.Expect(slices.ContainsFunc(responses, func(resp *judge.Response) bool { return !theServers(resp) })).
				To(BeFalse())
			g.Expect(b.Obstacles(nothing)).To(BeEmpty())
		})
	}
}

func TestAShortOutageIsWaitedOut(t *testing.T) {
	onBench(t, func(t *testing.T, g *WithT, b *bench) {
		var ends time.Time
		b.front = func(n int, w http.ResponseWriter, _ *http.Request) bool {
			if n == 100 {
				ends = time.Now().Add(1800 * time.Millisecond)
			}
			down := time.Now().Before(ends)
			if down {
				w.WriteHeader(http.StatusBadGateway)
			}
			return down
		}
		g.Expect(b.Send(t.Context(), b.sender.world.Requests())).To(HaveEach(Satisfy(theServers)))
		g.Expect(b.Obstacles(nothing)).To(BeEmpty())
	})
}

func TestRequestVariantsOfARejectedLoginAreNotSaidToBeWithoutAResponse(t *testing.T) {
	onBench(t, func(t *testing.T, g *WithT, b *bench) {
		refused := b.sender.world.ToBeRefused()[0]
		why := &target.Failure{Cause: "rejected"}
		b.sender.guard.Retire(&judge.Response{Request: refused}, why)
		responses, leftOut := b.SendVariants(t.Context(), b.sender.world.Variants(refused))
		g.Expect(leftOut).To(BeEmpty())
		g.Expect(responses).To(HaveEach(HaveField("NoResponse", why)))
	})
}

func TestProbesAreNoCases(t *testing.T) {
	onBench(t, func(t *testing.T, g *WithT, b *bench) {
		cases, request := len(b.Responses()), b.sender.world.BestRequest()
		responses := b.InTurn(t.Context(), []Probe{{request, true}, {request, false}, {request, true}})
		g.Expect(responses).
			To(HaveExactElements(HaveField("Reused", false), HaveField("Reused", true), HaveField("Reused", false)))
		b.block(1, 1)
		blocked := b.Together(t.Context(), Probes(false, b.sender.world.Requests(model.Request.Forbidden)[0]))
		g.Expect(b.Standing(blocked[0]).Kind).To(Equal(standing.Gateway))
		g.Expect(b.Responses()).To(HaveLen(cases))
	})
}

func nothing(*judge.Response) bool { return false }
