package cause

import (
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

func TestTheFirstGuessNamesTheChange(t *testing.T) {
	resp := &judge.Response{Request: model.New(fixtures.Standard(), time.Now()).BestRequest()}
	ofAnAccount := symptom{request: model.AllowedRequest}
	for _, c := range [][3]string{
		{`"Zoë"`, `"ZoÃ«"`, "one-byte encoding"}, {`"a b"`, `"a%20b"`, "percent-encodes"},
		{`"a@b"`, `"a"`, "cuts %s at 1 characters"},
		{`"O'N"`, `"O''N"`, "as for SQL"}, {`7`, `"7"`, "as a string, not as a number"},
		{`[1,2]`, `"2, 1"`, "as a string, not as an array"},
		{`[1,2]`, `["1","2"]`, "each entry of %s as a string"}, {`[1,2,3]`, `[2,1]`, "only the first 2 entries"},
		{`"2030-01-02 03:04:05"`, `"2030-01-02 08:34:05"`, "+5.5 h from UTC"},
		{`"2030-01-02 03:04:05"`, `"2030-02-01 03:04:05"`, "day and month swapped"},
		{`"2030-01-02 03:04:05"`, `1893553445`, "seconds since 1970"}, {`"a"`, `"%s"`, `sends "% s" as %s`},
	} {
		found := guesses(occurrence{symptom: ofAnAccount, response: resp, want: decode(c[0]), got: decode(c[1])})
		NewWithT(t).Expect(found[0].does).To(ContainSubstring(c[2]), "%v", c)
	}
}

func TestTheHintOnNamesIgnoresRequestsWithoutACallerOrAnAccount(t *testing.T) {
	f := finder{Run: Run{World: model.New(fixtures.Standard(), time.Now())}}
	forbidden := f.World.Requests(model.Request.Forbidden, func(r model.Request) bool {
		return r.Caller.Roles[0].Name == "Administrator"
	})[0]
	// One faulty node can be wrong about all of these, and they then share a cause.
	wrong := []*judge.Response{{Request: forbidden}, {Request: model.Request{Account: forbidden.Account}}}
	right := []*judge.Response{{Request: model.Request{Caller: forbidden.Caller, ID: "2147480000"}}}
	NewWithT(t).Expect(f.namesakes(wrong, right)).To(ContainSubstring("is named Administrator"))
}
