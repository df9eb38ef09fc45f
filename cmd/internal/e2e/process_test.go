package e2e

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	. "github.com/onsi/gomega"
	"github.com/onsi/gomega/gbytes"
	"github.com/onsi/gomega/gcustom"

	"github.com/hdp-conformance/hdp-conformance/schemas"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

const (
	checkout       = "../../.."
	binaryVariable = "E2E_BINARY"
)

func TestMain(m *testing.M) {
	flag.Parse()
	if testing.Short() {
		m.Run()
		return
	}
	dir, err := os.MkdirTemp("", "hdp-e2e-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	binary := filepath.Join(dir, "hdp-conformance")
	if out, err := exec.CommandContext(context.Background(), "go", "build", "-o", binary,
		checkout+"/cmd/hdp-conformance").CombinedOutput(); err != nil {
		log.Panicf("%v\n%s", err, out)
	}
	_ = os.Setenv(binaryVariable, binary)
	m.Run()
}

// user works in a folder of their own, with an environment that has no HDP_ or proxy variable
// but two: journals stay in the folder, and runs print every requirement.
type user struct {
	*WithT
	t   *testing.T
	dir string
	env []string
}

// newUser is for a test that only .ci/run has the time for.
func newUser(t *testing.T) *user {
	t.Helper()
	if os.Getenv("TEST_SLOW")+os.Getenv("TEST_SWEEPS") == "" {
		t.Skip("it is slow: set TEST_SLOW=1")
	}
	return smokeTest(t)
}

// smokeTest is newUser for the few tests that a plain go test runs too.
func smokeTest(t *testing.T) *user {
	t.Helper()
	if testing.Short() {
		t.Skip("it needs the built binary")
	}
	t.Parallel()
	u := &user{WithT: NewWithT(t), t: t, dir: t.TempDir()}
	u.env = slices.DeleteFunc(os.Environ(), regexp.MustCompile(`(?i)^(HDP_|NO_COLOR|\w*_PROXY=)`).MatchString)
	u.env = append(u.env, "HDP_VERBOSE=true", "HDP_JOURNAL_DIR="+u.path("journals"),
		"PATH="+filepath.Dir(os.Getenv(binaryVariable))+":"+os.Getenv("PATH"))
	return u
}

// with returns the user with more variables.
func (u *user) with(variables ...string) *user {
	other := *u
	other.env = slices.Concat(u.env, variables)
	return &other
}

func (u *user) path(name string) string { return filepath.Join(u.dir, name) }

func (u *user) write(name, text string) string {
	u.Expect(os.MkdirAll(filepath.Dir(u.path(name)), 0o700)).To(Succeed())
	u.Expect(os.WriteFile(u.path(name), []byte(text), 0o600)).To(Succeed())
	return u.path(name)
}

func (u *user) read(name string) string {
	text, err := os.ReadFile(u.path(name))
	u.Expect(err).NotTo(HaveOccurred())
	return string(text)
}

// need finds a real program.
func (u *user) need(program string) string {
	path, err := exec.LookPath(program)
	if err != nil {
		path, err = exec.LookPath("/usr/sbin/" + program)
	}
	u.skipWithout(program, err)
	return path
}

// skipWithout ends a test that lacks a real part. CI must have it; elsewhere the test is skipped.
func (u *user) skipWithout(part string, missing error) {
	if missing != nil && os.Getenv("E2E_REQUIRE_TOOLS") != "" {
		u.t.Fatalf("%s is not installed", part)
	} else if missing != nil {
		u.t.Skipf("%s is not installed, and this test needs the real one", part)
	}
}

// process is a command that has been started.
type process struct {
	*exec.Cmd
	output *gbytes.Buffer
}

// outcome is a command that has ended. Output has both streams.
type outcome struct {
	Exit   int
	Output string
}

func (u *user) start(program string, args ...string) process {
	p := process{exec.CommandContext(u.t.Context(), program, args...), gbytes.NewBuffer()}
	p.Dir, p.Env, p.Stdout, p.Stderr, p.WaitDelay = u.dir, u.env, p.output, p.output, 5*time.Second
	p.Cancel = func() error { return p.Process.Signal(syscall.SIGTERM) }
	u.Expect(p.Start()).To(Succeed())
	u.t.Cleanup(func() { p.wait() })
	return p
}

func (p process) wait() outcome {
	_ = p.Wait()
	return outcome{p.ProcessState.ExitCode(), string(p.output.Contents())}
}

func (u *user) launch(args ...string) process { return u.start(os.Getenv(binaryVariable), args...) }

func (u *user) hdp(args ...string) outcome { return u.launch(args...).wait() }

func (u *user) shell(line string) outcome { return u.start("sh", "-c", line).wait() }

// goIn runs the go command in a folder.
func (u *user) goIn(dir string, args ...string) outcome {
	return u.start("go", append([]string{"-C", absolute(dir)}, args...)...).wait()
}

func absolute(path string) string {
	full, _ := filepath.Abs(path)
	return full
}

func (o outcome) GomegaString() string { return fmt.Sprintf("exit code %d\n%s", o.Exit, o.Output) }

// exit matches an outcome with this code, all these texts and no crash.
func exit(code int, texts ...string) OmegaMatcher {
	return gcustom.MakeMatcher(func(o outcome) (bool, error) {
		missing := slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(o.Output, text) })
		return o.Exit == code && !missing && !strings.Contains(o.Output, "goroutine "), nil
	}).WithTemplate("Expected {{.Data}}, got {{.Actual.GomegaString}}",
		fmt.Sprintf("exit code %d with %q", code, texts))
}

// report reads r.json, which must follow its schema.
func (u *user) report() *report.Result {
	text := []byte(u.read("r.json"))
	validator, err := schemas.NewValidator(schemas.Report)
	u.Expect(err).NotTo(HaveOccurred())
	doc, err := schemas.Parse(text)
	u.Expect(err).NotTo(HaveOccurred())
	u.Expect(validator.Validate(doc)).To(BeEmpty())
	u.Expect(validator.Undocumented(doc)).To(BeEmpty())
	result, err := report.ParseJSON(text)
	u.Expect(err).NotTo(HaveOccurred())
	return result
}

func requirement(result *report.Result, id string) report.Requirement {
	return result.Requirements[slices.IndexFunc(result.Requirements,
		func(q report.Requirement) bool { return q.ID == id })]
}

func allReports() []string {
	return []string{"--json", "r.json", "--junit", "r.xml", "--html", "r.html", "--markdown", "r.md"}
}

// sweepSize is large in .ci/sweeps, which sets TEST_SWEEPS.
func sweepSize(usual, large uint64) uint64 {
	if os.Getenv("TEST_SWEEPS") == "" {
		return usual
	}
	return large
}

func firstSeed() uint64 {
	seed, _ := strconv.ParseUint(cmp.Or(os.Getenv("TEST_SEED"), "1"), 10, 64)
	return seed
}
