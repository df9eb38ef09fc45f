package cause

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// simplest returns the failed test case that is easiest to read and to reproduce.
func simplest(failedCases []tally.FailedCase) tally.FailedCase {
	costs := each(failedCases, func(failed tally.FailedCase) (n int) {
		resp := failed.Response
		// Rank the test cases by these drawbacks. An earlier drawback counts for more than all later ones together.
		drawbacks := []bool{failed.Against != nil, resp.IsSpecial, failed.Row.Level != report.Must, resp.After != nil}
		for _, harder := range drawbacks {
			n *= 2
			if harder {
				n += 1000
			}
		}
		return n + describe.Effort(failed.Response.Request)
	})
	return failedCases[slices.Index(costs, slices.Min(costs))]
}

func summary(alike []*explanation) string {
	var deeds []string
	places := map[string][]string{}
	for _, e := range alike {
		// A cause has a single sentence with a single condition, such as "where the account is locked". Leave out the
		// explanations that have another condition.
		if e.whenText() != alike[0].whenText() {
			continue
		}
		deeds = appendNew(deeds, e.does)
		for _, place := range e.places {
			places[e.does] = appendNew(places[e.does], place)
		}
	}
	deeds = each(deeds[:min(2, len(deeds))], func(does string) string {
		return strings.Replace(does, "%s", describe.List(slices.Sorted(slices.Values(places[does]))), 1)
	})
	when := alike[0].whenText()
	if len(deeds) > 1 && alike[0].when != nil {
		when = ", both" + when
	}
	return cmp.Or(alike[0].says, "the server "+strings.Join(deeds, ", and ")+when)
}

// inOrder turns the faults into causes, and links each failed test case to its cause. Failures come before warnings.
// Within each, causes that leak data or accept a bad login come first.
func (f *finder) inOrder(faults [][]*explanation) []report.Cause {
	var ranked [4][]report.Cause
	for _, alike := range faults {
		c, example := f.cause(alike)
		rank := 0
		if c.Status == report.Warned {
			rank += 2
		}
		if !givesAway(example) {
			rank++
		}
		ranked[rank] = append(ranked[rank], c)
		for _, e := range alike {
			for _, failed := range e.failedCases {
				if known := &f.Table.FailedCases[failed.Number]; known.Cause == nil || c.Intermittent {
					known.Cause = &c
				}
			}
		}
	}
	return slices.Concat(ranked[:]...)
}

func givesAway(failed tally.FailedCase) bool {
	resp := failed.Response
	switch {
	case !resp.Arrived():
		return false
	case failed.Mismatches[0].IsPassword(), resp.ShowsKnownAccount() && !resp.ShowsRequestedAccount():
		return true
	case resp.Request.Allowed():
		return false
	}
	letIn := resp.Request.Account != nil && resp.Status < http.StatusBadRequest
	return failed.Row.Level == report.Must && resp.Mismatches(judge.AccountData) != nil ||
		resp.HoldsAccount() && !resp.Is4xx() ||
		letIn
}

// cause builds one cause from explanations of the same fault. It also returns the failed test case that serves as the
// example.
func (f *finder) cause(alike []*explanation) (report.Cause, tally.FailedCase) {
	// Put the best explanation first, because it gives the cause its example and its condition. Prefer an explanation
	// that breaks a MUST, and then the one with the most lines of evidence.
	breaksAMust := func(failed tally.FailedCase) bool { return failed.Row.Level == report.Must }
	rank := func(e *explanation) int {
		if slices.ContainsFunc(e.failedCases, breaksAMust) {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(alike, func(a, b *explanation) int {
		return cmp.Or(rank(a)-rank(b), cmp.Compare(len(b.evidence), len(a.evidence)))
	})
	lead := alike[0]
	c := report.Cause{Summary: f.Client.Secrets.Line(summary(alike)), Status: report.Warned}
	rows, responses := map[*tally.Row]bool{}, map[*judge.Response]bool{}
	for _, e := range alike {
		c.Intermittent = c.Intermittent || e.state.kind != stateless || e.unsteady
		for _, failed := range e.failedCases {
			rows[failed.Row], responses[failed.Response] = true, true
		}
	}
	for _, row := range f.Table.Rows {
		if rows[row] {
			c.Requirements = append(c.Requirements, row.ID)
			if row.Result().Status == report.Failed {
				c.Status = report.Failed
			}
		}
	}
	example := lead.example
	if example.Response == nil {
		example = simplest(lead.failedCases)
	}
	testCase := f.Table.TestCase(example.Response, f.Client.Secrets.Line)
	c.Example, c.Requirement, c.TestCase = f.Describer.Evidence(example.Response), example.Row.ID, &testCase
	c.Example.Count, c.Example.Mismatches = len(responses), tally.Reported(example.Mismatches)
	if !c.Example.OneScenario {
		c.Example.Curl = cmp.Or(lead.curl, c.Example.Curl)
	}
	f.addEvidence(&c, alike, example)
	return c, example
}
