package e2e

import (
	"html"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"
)

// lines leaves out the progress that a busy machine causes.
func lines(o outcome) []string {
	return slices.DeleteFunc(strings.Split(strings.TrimSpace(o.Output), "\n"),
		func(line string) bool { return strings.HasPrefix(line, "progress: ") })
}

func TestTheConsoleFitsAScreen(t *testing.T) {
	u := newUser(t).with("HDP_VERBOSE=")
	u.Expect(len(lines(u.serve(setup{}).run()))).To(BeNumerically("<=", 14))
	u.Expect(lines(u.serve(setup{front: always(401, "")}).run())).
		To(And(HaveLen(5), ContainElement(ContainSubstring("the server's code may be the cause"))))
	for _, fault := range []string{"pascal-case", "or-for-and", "local-time"} {
		got := u.serve(setup{fault: fault}).run(allReports()...)
		text, cause := lines(got), u.report().Causes[0]
		u.Expect(len(text)).To(BeNumerically("<=", 32), got.Output)
		u.Expect(text[1]).To(Equal("Cause 1 of 1: " + cause.Summary))
		u.Expect(text[len(text)-2:]).
			To(HaveExactElements(ContainSubstring(" requests in "), HavePrefix("Verdict: nonconformant")))
		for _, name := range []string{"r.xml", "r.html", "r.md"} {
			u.Expect(html.UnescapeString(u.read(name))).To(ContainSubstring(cause.Summary), name)
		}
	}
}

func TestARunWithWarningsSendsNoMoreThanOneWithout(t *testing.T) {
	u := newUser(t)
	clean, warned := u.serve(setup{}), u.serve(setup{fault: "orm-fields"})
	flags := []string{"--only", "RESPONSE-NO-EXTRAS", "--concurrency", "1"}
	u.Expect(clean.run(flags...)).To(exit(0))
	u.Expect(warned.run(flags...)).To(exit(0, "adds the undocumented $.statusInfo.rowVersion"))
	u.Expect(warned.count(anyRequest)).To(Equal(clean.count(anyRequest)))
}

func TestTheCurlLineOfACauseShowsIt(t *testing.T) {
	for fault, shows := range map[string]string{
		"subject-in-a-field": "", "login-sticks-to-connection": `(?s)200 OK.*200 OK`, "head-unguarded": "200 OK",
		"encoded-id": `"userName"`, "xml-view": "<name>",
		"not-modified-first": "304 Not Modified", "password-cut-at-nul": "200 OK",
	} {
		t.Run(fault, func(t *testing.T) {
			u := newUser(t)
			u.need("curl")
			s := u.serve(setup{fault: fault})
			u = s.withPasswordsInVariables(u)
			u.Expect(u.hdp(s.args("run", "--strict", "--json", "r.json")...)).To(exit(1))
			example := u.report().Causes[0].Example
			if fault == "password-cut-at-nul" {
				u = u.with("HDP_CASE_PASSWORD=" + s.account(example.Case.Caller).Login.Password)
			}
			if shows != "" {
				u.Expect(u.shell(example.Curl).Output).To(MatchRegexp(shows), example.Curl)
				return
			}
			// Each of two accounts is asked for twenty times. A race shows only on some tries.
			u.Eventually(func() int {
				return strings.Count(u.shell(example.Curl).Output, `"userName":"`+example.Case.Subject+`"`)
			}, time.Minute).ShouldNot(BeElementOf(0, 20), example.Curl)
		})
	}
}
