package e2e

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
)

// chaos makes the admin operations misbehave at random, and leaves the endpoint alone.
type chaos struct {
	// OneIn is how rarely an operation meets an error or gets no response.
	OneIn int
	// Lists is how they go wrong: "", "stale", "late", "short" or "one tenant".
	Lists string
	// NoTenantRead takes away the GET of one tenant, so that only the list tells of it.
	NoTenantRead bool
	// Signal is sent at the request with the number At, if there is one.
	Signal os.Signal
	At     int
	// Keep adds --keep. With JournalLost, cleanup has only the prefix to go by.
	Keep, JournalLost bool

	mu        sync.Mutex
	dice      *rand.Rand
	requests  int
	began     int // requests, when the current command started
	calm      bool
	snapshots map[string][]string
	reached   chan struct{}
}

func drawChaos(seed uint64) *chaos {
	dice := rand.New(rand.NewPCG(seed, 16)) //nolint:gosec // it must be seeded
	return &chaos{
		OneIn: []int{8, 25, 100, 400}[dice.IntN(4)], NoTenantRead: dice.IntN(2) == 0, At: 1 + dice.IntN(900),
		Lists:  []string{"", "stale", "late", "short", "one tenant"}[seed%5],
		Signal: []os.Signal{nil, nil, os.Interrupt, os.Kill}[seed%4],
		Keep:   seed%7 < 3, JournalLost: seed/4%2 == 0,
		dice: dice, snapshots: map[string][]string{}, reached: make(chan struct{}),
	}
}

func (c *chaos) String() string {
	return fmt.Sprintf("one in %d, lists %q, no tenant read %t, %v at %d, keep %t, journal lost %t",
		c.OneIn, c.Lists, c.NoTenantRead, c.Signal, c.At, c.Keep, c.JournalLost)
}

var (
	theEndpoint = regexp.MustCompile(`^GET /api/(mgmt/user|admin/users/[^/]+)$`)
	aList       = regexp.MustCompile(`^GET /api/admin/(users|roles|tenants)$`)
)

func hangUp(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) }

func (c *chaos) front(w http.ResponseWriter, r *http.Request, next http.Handler) {
	c.choose(r)(w, r, next)
}

func (c *chaos) choose(r *http.Request) front {
	c.mu.Lock()
	defer c.mu.Unlock()
	operation := r.Method + " " + r.URL.Path
	if c.calm || theEndpoint.MatchString(operation) {
		return func(w http.ResponseWriter, r *http.Request, next http.Handler) { next.ServeHTTP(w, r) }
	}
	c.requests++
	if c.requests == c.At {
		close(c.reached)
	}
	if c.requests > c.began+2 && c.dice.IntN(c.OneIn) == 0 { // the first two are the login's
		serverErrors := []front{always(500, ""), always(502, ""), always(503, ""), always(504, ""), hangUp}
		serverError := serverErrors[c.dice.IntN(len(serverErrors))]
		if c.dice.IntN(2) == 0 {
			return doneBut(serverError)
		}
		return serverError
	}
	if c.NoTenantRead && strings.HasPrefix(operation, "GET /api/admin/tenants/") {
		return always(http.StatusNotFound, "")
	}
	return rewriting(func(r *http.Request, response *httptest.ResponseRecorder, body string) string {
		if response.Code == http.StatusOK && aList.MatchString(operation) {
			return c.spoilList(path.Base(r.URL.Path), body)
		}
		return body
	})
}

func (c *chaos) spoilList(kind, body string) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.snapshots[kind] = append(c.snapshots[kind], body)
	var list map[string][]map[string]any
	_ = json.Unmarshal([]byte(body), &list)
	switch c.Lists {
	case "stale":
		return c.snapshots[kind][0]
	case "late":
		return c.snapshots[kind][max(0, len(c.snapshots[kind])-1-c.dice.IntN(4))]
	case "short":
		list[kind] = list[kind][:min(len(list[kind]), 3+c.dice.IntN(40))]
	case "one tenant":
		list[kind] = slices.DeleteFunc(list[kind], func(entry map[string]any) bool {
			return cmp.Or(entry["tenantId"], entry["id"]) != 1.0
		})
	}
	text, _ := json.Marshal(list)
	return string(text)
}

var ownPrefix = regexp.MustCompile(`--prefix (hdpc-\w{8}-)`)

// cleanUp is what the run's own output tells its user to do.
func (c *chaos) cleanUp(s *site, run outcome) outcome {
	c.mu.Lock()
	c.began = c.requests
	c.mu.Unlock()
	flags := []string{"--settle", "700ms", "--timeout", "5s"}
	prefix := ownPrefix.FindStringSubmatch(run.Output)
	if prefix != nil && (c.JournalLost || c.Keep) {
		flags = append(flags, "--prefix", prefix[1])
	}
	if c.JournalLost {
		s.user.Expect(os.RemoveAll(s.user.path("journals"))).To(Succeed())
	}
	return s.administer("cleanup", flags...).wait()
}

// expectKept checks that the server holds all that the kept file says, and nothing else that the run has not named.
func expectKept(s *site, run outcome, story string) {
	f, err := fixtures.Load(s.user.path("kept.yaml"))
	s.user.Expect(err).NotTo(HaveOccurred(), story)
	content := s.content()
	for _, account := range f.Accounts {
		s.user.Expect(content).To(MatchRegexp(`\{"id":%d,"userName":"(hdpc-|043)`, account.ID), "%s", story)
	}
	if run.Exit == 0 {
		// The system tenant and four more objects have no prefix. Two of those are recorded in an extra role's name.
		const withoutPrefix, receipts = 5, 2
		s.user.Expect(strings.Count(content, "-made.")).To(Equal(receipts), "%s", story)
		s.user.Expect(strings.Count(content, `"hdpc-`)).
			To(Equal(len(f.Accounts)+len(f.Roles)+len(f.Tenants)-withoutPrefix+receipts), "%s", story)
	}
}

func (c *chaos) run(s *site) (run outcome) {
	flags := []string{
		"--settle", "700ms", "--timeout", "5s", "--provision", "--strict",
		"--only", "CHANGE-*,AUTHZ-SELF,RESPONSE-*-INFO",
	}
	if c.Keep {
		flags = append(flags, "--keep", "kept.yaml")
	}
	p := s.administer("run", flags...)
	ended := make(chan outcome)
	go func() { ended <- p.wait() }()
	select {
	case run = <-ended:
		return run
	case <-c.reached:
	}
	for i := 0; i < 4 && c.Signal != nil; i++ {
		_ = p.Process.Signal(c.Signal) // it may have ended
		time.Sleep(20 * time.Millisecond)
	}
	return <-ended
}

func TestWhateverTheAdminOperationsDo(t *testing.T) {
	for i := range sweepSize(3, 60) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			u, c := newUser(t), drawChaos(firstSeed()+i)
			fault := []string{"", "", "status-cached"}[i%3]
			s := u.serve(setup{fault: fault, front: c.front})
			before, everyone := s.content(), fixtures.Standard()
			run := c.run(s)
			last := run
			_, err := os.Stat(u.path("kept.yaml"))
			if err == nil {
				expectKept(s, run, fmt.Sprintf("%s\n%s", c, run.Output))
			}
			if run.Exit == -1 || err == nil {
				last = c.cleanUp(s, run)
			}
			story := fmt.Sprintf("%s; fault %q\n%s\n%s", c, fault, run.Output, last.Output)
			t.Logf("%s: exit %d, then %d", c, run.Exit, last.Exit)

			u.Expect(run.Output).NotTo(ContainSubstring("goroutine "), story)
			if fault == "" {
				u.Expect(run.Exit).To(BeElementOf(0, 3, -1), story)
			} else {
				u.Expect(run.Exit).To(BeElementOf(1, 3, -1), story)
			}
			for _, r := range s.seen(writes) {
				u.Expect(belongsTo(everyone, r.URL.Path)).To(BeFalse(), "%s %s\n%s", r.Method, r.URL.Path, story)
			}
			_, named, _ := strings.Cut(last.Output, "LEFT ON THE SERVER")
			for _, name := range regexp.MustCompile(`hdpc-[\w.-]+`).FindAllString(s.content(), -1) {
				u.Expect(last.Exit).NotTo(BeZero(), story)
				// Without the journal, what no list shows can only be named by its prefix. A renamed tenant has
				// the name that it was made with.
				u.Expect(named).To(Or(ContainSubstring(strings.TrimSuffix(name, ".new")),
					MatchRegexp(`hdpc-\w{8}-\*: the server's list`)), story)
			}

			c.mu.Lock()
			c.calm = true
			c.mu.Unlock()
			last = c.cleanUp(s, run)
			if run.Exit == -1 && c.JournalLost && deleteUnrecordedRoles(s, story+last.Output) {
				last = c.cleanUp(s, run)
			}
			u.Expect(last).To(exit(0), story)
			u.Expect(s.content()).To(Equal(before), story)
		})
	}
}

var roleOfUnknownOwner = regexp.MustCompile(`has not made: role (Administrator|ViewUsers) \(id (\d+)\)`)

// deleteUnrecordedRoles does by hand what cleanup must leave to the user. If a run is killed between creating a role
// without a prefix and recording its id on the server, only the journal shows that the role is the run's.
func deleteUnrecordedRoles(s *site, output string) (deleted bool) {
	for _, role := range roleOfUnknownOwner.FindAllStringSubmatch(output, -1) {
		name, id := role[1], role[2]
		s.user.Expect(output+s.content()).NotTo(ContainSubstring("-made."+name+"."+id+"."), "the role was recorded")
		request := httptest.NewRequestWithContext(s.user.t.Context(), http.MethodDelete, "/api/admin/roles/"+id, nil)
		request.SetBasicAuth(s.fixture.Accounts[0].UserName, s.fixture.Accounts[0].Login.Password)
		s.inner.ServeHTTP(httptest.NewRecorder(), request)
		deleted = true
	}
	return deleted
}

// belongsTo reports the path of an object of a fixture. The reference gives no two objects one id.
func belongsTo(f *fixtures.Fixture, path string) bool {
	id, _ := strconv.ParseInt(regexp.MustCompile(`\d+`).FindString(path), 10, 64)
	return slices.ContainsFunc(f.Accounts, func(a fixtures.Account) bool { return a.ID == id }) ||
		slices.ContainsFunc(f.Roles, func(r fixtures.Role) bool { return r.ID == id }) ||
		slices.ContainsFunc(f.Tenants, func(t fixtures.Tenant) bool { return t.ID == id })
}
