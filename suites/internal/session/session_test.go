package session

import (
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// bench is a session with the reference server, behind a front that may answer in its place.
type bench struct {
	*Session
	mu      sync.Mutex
	logins  []string
	notices []string
	front   func(n int, w http.ResponseWriter, r *http.Request) (answered bool)
}

func newBench(t *testing.T) *bench {
	t.Helper()
	g, f, b := NewWithT(t), fixtures.Standard(), &bench{}
	inner := reference.New(f)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		b.mu.Lock()
		defer b.mu.Unlock()
		name, password, _ := r.BasicAuth()
		b.logins = append(b.logins, name+":"+password)
		if b.front == nil || !b.front(len(b.logins), w, r) {
			inner.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	url, _ := target.ParseURL(server.URL)
	client, err := target.NewClient(target.Config{URL: url, Timeout: time.Second, Concurrency: 4})
	g.Expect(err).NotTo(HaveOccurred())
	b.Session, err = New(client, model.New(f, time.Now()), func(text string) { b.notices = append(b.notices, text) })
	g.Expect(err).NotTo(HaveOccurred())
	b.Preflight(t.Context())
	g.Expect(b.Obstacles(nothing)).To(BeEmpty())
	return b
}

// block answers the requests from one number to another, counted from now on.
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

func theServers(a *judge.Answer) bool { return a.Came() && !strings.Contains(a.Body, "Go away") }

func TestAReadIsSentOnce(t *testing.T) {
	t.Parallel()
	g, b := NewWithT(t), newBench(t)
	reads := b.world.Reads(model.Read.Allowed)
	first := b.Send(t.Context(), reads)
	b.block(0, 0)
	g.Expect(slices.Equal(b.Send(t.Context(), reads), first)).To(BeTrue())
	g.Expect(b.seen()).To(BeEmpty())
}

func TestABlockThatEndsLeavesOnlyTheServersAnswers(t *testing.T) {
	t.Parallel()
	g, b := NewWithT(t), newBench(t)
	b.block(50, 58)
	g.Expect(b.Send(t.Context(), b.world.Reads(model.Read.Forbidden))).To(HaveEach(Satisfy(theServers)))
	g.Expect(b.Obstacles(nothing)).To(BeEmpty())
}

func TestABlockForGoodIsNamedAndNotHammered(t *testing.T) {
	t.Parallel()
	g, b := NewWithT(t), newBench(t)
	b.block(50, math.MaxInt)
	for _, a := range b.Send(t.Context(), b.world.Reads(model.Read.Forbidden)) {
		g.Expect(theServers(a) || a.Unanswered != nil).To(BeTrue())
	}
	g.Expect(b.Stopped).To(MatchError(ContainSubstring("403 Forbidden (Go away)")))
	g.Expect(len(b.seen())).To(BeNumerically("<", 120))
}

func TestEachWrongPasswordIsSentOnceAndFollowedByTheRightOne(t *testing.T) {
	t.Parallel()
	g, b := NewWithT(t), newBench(t)
	b.block(0, 0)
	b.Send(t.Context(), b.world.WrongPasswords)
	seen := b.seen()
	for _, read := range b.world.WrongPasswords {
		account, wrong := read.Login(), read.BadLogin.Name+":"+read.BadLogin.Password
		own := slices.DeleteFunc(slices.Clone(seen), func(login string) bool {
			return !strings.HasPrefix(login, account.UserName+":")
		})
		rest := own[slices.Index(own, wrong)+1:]
		g.Expect(rest[0]).To(Equal(account.UserName + ":" + account.Login.Password))
		g.Expect(rest).NotTo(ContainElement(wrong))
	}
}

func TestOddRequestsOutlastABlockAndNeverStopARun(t *testing.T) {
	t.Parallel()
	for to, wantsShutOut := range map[int]bool{14: false, math.MaxInt: true} {
		g, b := NewWithT(t), newBench(t)
		var reads []model.Read
		for _, read := range b.world.ToBeRefused() {
			reads = append(reads, b.world.Spellings(read)...)
		}
		b.Finish(t.Context())
		b.block(10, to)
		answers, shutOut := b.SendOdd(t.Context(), reads)
		g.Expect([]bool{shutOut != "", len(answers) < len(reads)}).
			To(HaveEach(wantsShutOut), shutOut)
		g.Expect(slices.ContainsFunc(answers, func(a *judge.Answer) bool { return !theServers(a) })).To(BeFalse())
		g.Expect(b.Obstacles(nothing)).To(BeEmpty())
	}
}

func TestAShortOutageIsWaitedOut(t *testing.T) {
	t.Parallel()
	g, b := NewWithT(t), newBench(t)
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
	g.Expect(b.Send(t.Context(), b.world.Reads())).To(HaveEach(Satisfy(theServers)))
	g.Expect(b.Obstacles(nothing)).To(BeEmpty())
}

func TestOddRequestsOfARejectedLoginAreNotSaidToBeUnanswered(t *testing.T) {
	t.Parallel()
	g, b := NewWithT(t), newBench(t)
	refused := b.world.ToBeRefused()[0]
	why := &target.Failure{Cause: "rejected"}
	b.guard.Retire(&judge.Answer{Read: refused}, why)
	answers, leftOut := b.SendOdd(t.Context(), b.world.Spellings(refused))
	g.Expect(leftOut).To(BeEmpty())
	g.Expect(answers).To(HaveEach(HaveField("Unanswered", why)))
}

func TestProbesAreNoCases(t *testing.T) {
	t.Parallel()
	g, b := NewWithT(t), newBench(t)
	cases, read := len(b.Answers), b.world.BestRead()
	answers := b.InTurn(t.Context(), []Probe{{read, true}, {read, false}, {read, true}})
	g.Expect(answers).
		To(HaveExactElements(HaveField("Reused", false), HaveField("Reused", true), HaveField("Reused", false)))
	b.block(1, 1)
	g.Expect(b.Together(t.Context(), Probes(false, b.world.Reads(model.Read.Forbidden)[0]))).To(HaveEach(BeNil()))
	g.Expect(b.Answers).To(HaveLen(cases))
}

func nothing(*judge.Answer) bool { return false }
