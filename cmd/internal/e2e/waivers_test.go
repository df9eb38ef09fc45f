package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

func (u *user) waiving(entries ...string) string {
	return "--waivers=" + u.write("waivers.yaml", "version: 1\nwaivers:\n  - "+strings.Join(entries, "\n  - "))
}

func TestWaiversOfVersion1(t *testing.T) {
	u := newUser(t)
	released, err := fixtures.Load("../../../fixtures/testdata/standard-v4.yaml")
	u.Expect(err).NotTo(HaveOccurred())
	s := u.serve(setup{fault: "name-127", fixture: released})
	u.Expect(s.run("--waivers", absolute("testdata/waivers-v1.yaml"), "--json", "r.json")).To(exit(0,
		"WAIVED RESPONSE-IDENTITY", "fixed in the next release", "WAIVED RESPONSE-LONG-NAME", "Verdict: partial"))
	u.Expect(requirement(u.report(), "RESPONSE-LONG-NAME")).
		To(And(HaveField("Status", report.Waived), HaveField("WaivedCases", Not(BeZero()))))
}

func TestWaivers(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "code-off-by-one"})
	expiring := func(days int) string {
		return "{requirement: ERROR-CODE, reason: r, expires: " +
			time.Now().UTC().Add(time.Minute).AddDate(0, 0, days).Format(time.DateOnly) + "}"
	}
	const plain = "{requirement: ERROR-CODE, reason: r}"
	for _, c := range []struct {
		waivers []string
		code    int
		text    string
	}{
		{[]string{expiring(0)}, 0, "Verdict: partial"},
		{[]string{expiring(-2)}, 1, "no longer applies"},
		{[]string{"{requirement: ERROR-CODE, reason: r, cases: [{details: true}]}"}, 1, "6 waived"},
		{
			[]string{plain, "{requirement: ERROR-ENVELOPE, reason: r}"}, 2,
			"waiver 2, for ERROR-ENVELOPE, is no longer needed because its cases pass: remove it",
		},
		{[]string{plain, "{requirement: ERROR-CODE, reason: r, cases: [{caller: gone}]}"}, 2, "waiver 2"},
		{[]string{plain, "{requirement: AUTHZ-SELF, reason: not run here}"}, 0, "partial"},
	} {
		u.Expect(s.run("--only", "ERROR-*", u.waiving(c.waivers...))).To(exit(c.code, c.text), "%v", c.waivers)
	}
}

func TestAWaiverNeverExcusesCouldNotTest(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "code-off-by-one",
		front: func(w http.ResponseWriter, r *http.Request, next http.Handler) {
			if strings.HasSuffix(r.URL.Path, "/424242") {
				panic(http.ErrAbortHandler)
			}
			next.ServeHTTP(w, r)
		}})
	u.Expect(s.run("--only", "ERROR-CODE", u.waiving("{requirement: ERROR-CODE, reason: r}"))).
		To(exit(3, "untested       ERROR-CODE"))
	unreadable := u.serve(setup{fault: "byte-order-mark"})
	u.Expect(unreadable.run(u.waiving("{requirement: RESPONSE-JSON, reason: r}"))).
		To(exit(0, "waived         RESPONSE-SCHEMA", "Verdict: partial"))
}

func TestAStoredWaiverForAMissingEmptyListStaysValid(t *testing.T) {
	u := newUser(t)
	s := u.serve(setup{fault: "empty-list-omitted"})
	const one = "{requirement: DETAILS-EMPTY-LIST, reason: r}"
	u.Expect(s.run()).To(exit(0, "WARNED DETAILS-EMPTY-LIST", "Verdict: conformant"))
	u.Expect(s.run(u.waiving(one))).To(exit(0, "WAIVED DETAILS-EMPTY-LIST"))
	u.Expect(s.run(u.waiving(one, "{requirement: DETAILS-INCLUDED, reason: an earlier release needed it}"))).To(exit(0))
	u.Expect(s.run("--strict", u.waiving("{requirement: ERROR-CODE, reason: r}"))).
		To(exit(1, "was not needed in this run", "FAILED DETAILS-EMPTY-LIST"))
}
