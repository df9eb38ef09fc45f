package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/suites"
)

func TestTheVersionFlagAndSingleRequirements(t *testing.T) {
	u := newUser(t)
	u.Expect(u.hdp("--version")).To(Equal(u.hdp("version")))
	one := u.hdp("requirements", "AUTHZ-SELF")
	u.Expect(one).To(exit(0, "AUTHZ-SELF", "Source:"))
	u.Expect(lines(one)).To(HaveLen(2))
	u.Expect(u.hdp("requirements", "port-*", "--format", "json")).To(exit(0, "PORT-OPTIONAL"))
	u.Expect(u.hdp("requirements", "AUTHZ-SELF", "AUTHZ-SLEF")).To(exit(2, `no requirement "AUTHZ-SLEF"`))
}

func TestAQuietGreenRunWritesNothingToStandardError(t *testing.T) {
	u := newUser(t)
	for _, flags := range []string{"", "--json -"} {
		u.Expect(u.shell("hdp-conformance run --reference --quiet " + flags + " 2>&1 >out.txt")).To(Equal(outcome{}))
	}
	u.Expect(u.hdp("run", "--reference", "--quiet").Output).To(MatchRegexp(`^Verdict: conformant .*\n$`))
}

func TestAQuietGreenRunStillNamesAWaivedDisclosure(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "self-always-allowed"})
	u.Expect(s.run("--write-waivers", "known.yaml")).To(exit(1))
	gate := strings.Join(s.args("run", "--waivers", "known.yaml", "--quiet", "--json", "-"), " ")
	u.Expect(u.shell("hdp-conformance " + gate + " 2>&1 >out.json")).To(exit(0, "AUTHZ-SELF", "Verdict: partial"))
}

func TestTheReplayLineRepeatsAFailureWithoutAPrompt(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "self-always-allowed"})
	u.Expect(s.run("--json", "r.json")).To(exit(1, "hdp-conformance replay r.json --target"))
	before := u.read("r.json")
	u.Expect(u.with("HDP_JSON=r.json", "HDP_ONLY=PORT-*").shell(u.report().Replay)).
		To(exit(1, "WRONG", "1 still wrong"))
	u.Expect(u.read("r.json")).To(Equal(before))
	u.Expect(u.hdp(s.args("replay", "missing.json")...)).To(exit(2, "missing.json"))
}

func TestAFileThatWouldFillTheMemoryIsRefused(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	u.write("fixture.yaml", u.read(filepath.Base(s.file)))
	u.write("huge.json", `{"version":1,"accounts":[`+strings.Repeat("0,", 16<<20)+"0]}")
	u.write("huge.yaml", "version: 1\nwaivers:\n"+strings.Repeat("-\n", 16<<20))
	u.write("report.json", `{"version":1,"requirements":[`+strings.Repeat("{},", 10<<20)+"{}]}")
	u.write("long.json", `{"version":1,"accounts":[`+strings.Repeat("0,", 600_000)+"0]}")
	limited := "ulimit -v 4194304; hdp-conformance "
	for flags, why := range map[string]string{
		"--fixture huge.json": "million keys and values", "--reference --waivers huge.yaml": "million keys and values",
		"--fixture long.json": "more than 500000 entries", "--fixture /dev/zero": "larger than the limit",

		"--fixture fixture.yaml --ca-file /dev/zero": "larger than the limit",
		"--fixture fixture.yaml --ids huge.json":     "million keys and values",
	} {
		u.Expect(s.run("--json", "r.json", "--only", "PORT-*")).To(exit(0))
		if !strings.HasPrefix(flags, "--reference") {
			flags += " --target https://127.0.0.1:1"
		}
		u.Expect(u.shell(limited + "run --json r.json " + flags)).To(exit(2, why))
		u.Expect(u.report().ExitCode).To(Equal(2), "the green report is replaced")
	}
	u.Expect(u.shell(limited + "diff report.json r.json")).To(exit(2, "too many values"))
}

func TestAProxyThatIsLeftOutIsNamed(t *testing.T) {
	u := newUser(t)
	s, proxy := u.serve(setup{}), "HTTP_PROXY=http://"+freeAddress(u)
	args := s.args("run", "--only", "PORT-*")
	u.Expect(u.with(proxy).hdp(args...)).To(exit(0, "HTTP_PROXY is set, but a target on loopback"))
	u.Expect(u.with(proxy, "NO_PROXY=x, 127.0.0.1").hdp(args...).Output).NotTo(ContainSubstring("PROXY"))
}

func TestThePasswordPromptEnds(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{})
	admin := s.fixture.Accounts[0]
	command := fmt.Sprintf("hdp-conformance run --target %s --user %s --only 'PORT-*'", s.URL, admin.UserName)
	for typed, want := range map[string]OmegaMatcher{
		"\x04": exit(2, "needs a password"), "ab\x03": exit(2, "interrupted"),
		admin.Login.Password + "x\x7f\r": exit(0, "partial"),
	} {
		u.write("typed", typed)
		u.write("out", "")
		// The keys come once the prompt is there, and the terminal stays open until the command has ended.
		got := u.shell(`(until grep -q Password out; do sleep 0.05; done; cat typed; ` +
			`until grep -q Verdict out; do sleep 0.05; done) | timeout 60 ` +
			u.need("script") + ` -qefc "` + command + `" /dev/null >out; code=$?; cat out; exit $code`)
		u.Expect(got).To(want)
		u.Expect(got.Output).NotTo(ContainSubstring(admin.Login.Password))
	}
}

func TestGoDocListsEverySetting(t *testing.T) {
	u := newUser(t)
	doc := u.goIn(checkout, "doc", "./suites", "Settings").Output
	for _, field := range reflect.VisibleFields(reflect.TypeFor[suites.Settings]()) {
		if flag := field.Tag.Get("name"); flag != "" {
			u.Expect(doc).To(MatchRegexp(`\b%s +%s +--%s\b`, field.Name, regexp.QuoteMeta(field.Type.String()), flag))
		} else if field.IsExported() {
			u.Expect(doc).To(MatchRegexp(`\b%s +%s `, field.Name, regexp.QuoteMeta(field.Type.String())))
		}
	}
}

func TestEachRequirementIsASubtest(t *testing.T) {
	u := newUser(t)
	got, actions := u.serve(setup{fault: "id-wraps-32"}).goTest("-json"), map[string]string{}
	for line := range strings.Lines(got.Output) {
		var event struct{ Action, Test string }
		if _ = json.Unmarshal([]byte(line), &event); event.Action != "output" && strings.Contains(event.Test, "/") {
			actions[event.Test[strings.LastIndex(event.Test, "/")+1:]] = event.Action
		}
	}
	u.Expect(actions).To(And(HaveLen(len(suites.Requirements())+1), HaveKeyWithValue("run", "pass"),
		HaveKeyWithValue("ERROR-BAD-ID", "fail"),
		HaveKeyWithValue("ERROR-STATUS", "pass"), HaveKeyWithValue("AUTHZ-SELF", "pass"),
		HaveKeyWithValue("CHANGE-LOGIN", "skip")))
}

func TestARerunSendsTheRequestThatFailed(t *testing.T) {
	u := newUser(t)
	leak := func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if _, password, _ := r.BasicAuth(); strings.Contains(r.URL.Path, "/users/0") {
			w.Header().Set("X-Debug", password)
		}
		next.ServeHTTP(w, r)
	}
	s := u.serve(setup{front: leak})
	u.Expect(s.run()).To(exit(1, "the server gives away a password", "--only RESPONSE-NO-PASSWORD,AUTHZ-SPELLING"))
	u.Expect(s.run("--only", "RESPONSE-NO-PASSWORD,AUTHZ-SPELLING")).To(exit(1))
	u.Expect(s.goTest()).To(exit(1, "--- FAIL: TestConformance/run", "rerun the two together"))
}
