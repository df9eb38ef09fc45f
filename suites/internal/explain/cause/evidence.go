package cause

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

const accessRule = "Administrator (12), or ViewUsers (14) and administration of the account's tenant"

// addEvidence adds the lines of observed facts to a cause: what was expected, what is affected, hints, and a similar
// request that works.
func (f *finder) addEvidence(c *report.Cause, alike []*explanation, example tally.FailedCase) {
	lead := alike[0]
	add := func(label, text string) {
		if text != "" {
			c.Evidence = append(c.Evidence, report.Evidence{Label: label, Text: f.Client.Secrets.Line(text)})
		}
	}
	wrong, right := f.sides(alike)
	marks := distinguishingClauses(lead, wrong, right)
	conditions := each(marks, func(c clause) model.Condition { return c.Condition })
	breaksAccessRule := lead.groups != nil && lead.groups[0].breaksAccessRule()
	if breaksAccessRule {
		add("expected", accessRule)
		conditions = append(conditions, model.Conditions()...)
	} else {
		add("expected", example.Row.Rule+" (Source: "+example.Row.Source+".)")
	}
	add("affects", f.Describer.Affected(wrong, right))
	if len(marks) > 0 && lead.when == nil {
		add("affects", describeMarks(marks))
	}
	for _, s := range f.symptomsOf(example.Response, lead) {
		want, got := s.entries(s.want), s.entries(s.got)
		if missing, surplus := describe.Difference(want, got); missing+surplus != "" {
			add("missing", missing)
			add("extra", surplus)
			c.Example.Mismatches = describe.WithListLengths(c.Example.Mismatches, s.place, len(want), len(got))
		}
	}
	request := example.Response.Request
	if changes := slices.Concat(f.KeptChanges[request.Account], f.KeptChanges[request.Login()]); changes != nil {
		add("hint", "The kept data may have been changed. The other admin operations show that "+changes[0]+".")
	}
	for _, hint := range f.sharedCode(example) {
		add("hint", hint)
	}
	if breaksAccessRule {
		add("hint", f.namesakes(wrong, right))
	}
	for _, line := range lead.evidence {
		add(line.Label, line.Text)
	}
	add("hint", f.otherReasons(lead))
	works := func(resp *judge.Response) bool {
		judged := slices.Contains(lead.right, resp) ||
			f.Table.Passed(resp) && (lead.groups == nil || lead.groups[0].class != other)
		return judged && !f.failed[resp] && !slices.Contains(wrong, resp) && len(f.symptoms(resp)) == 0
	}
	if example.Response.Request.Change == nil && example.Mismatches[0].Path != "url" {
		c.Works = f.Describer.Compare(example.Response, slices.Concat(lead.right, f.responses), works, conditions)
	}
}

// sides returns the responses that show a fault, and the responses to similar requests that do not show it.
func (f *finder) sides(alike []*explanation) (wrong, right []*judge.Response) {
	seen := map[*judge.Response]bool{}
	take := func(side *[]*judge.Response, responses []*judge.Response) {
		for _, resp := range responses {
			if !seen[resp] {
				seen[resp], *side = true, append(*side, resp)
			}
		}
	}
	for _, e := range alike {
		take(&wrong, e.wrong)
		if e.wrong == nil {
			take(&wrong, each(e.failedCases, func(failed tally.FailedCase) *judge.Response { return failed.Response }))
		}
	}
	for _, e := range alike {
		take(&right, e.right)
		for _, g := range e.groups {
			if g.class == wrongValue {
				take(&right, f.others(g))
			}
		}
	}
	return wrong, right
}

// distinguishingClauses returns the statements that are true of the failing requests but not of the passing requests,
// to show with a cause. It takes them from the cause's condition. If the cause has no condition, it looks for narrow
// statements such as "the caller has role 7".
func distinguishingClauses(e *explanation, wrong, right []*judge.Response) (marks []clause) {
	for _, t := range e.when {
		marks = append(marks, t.clauses...)
	}
	if marks != nil || e.state.kind != stateless || len(right) == 0 {
		return marks
	}
	return slices.DeleteFunc(singleClauses(wrong, right), func(c clause) bool { return c.holdsInAny(right) })
}

func describeMarks(marks []clause) string {
	text, lead := "", ""
	for _, mark := range marks {
		if its := strings.TrimSuffix(mark.String(), mark.Names); its == lead {
			text += ", " + mark.Names
		} else {
			text, lead = text+"; "+mark.String(), its
		}
	}
	if len(marks) == 1 {
		return "every tested request in which" + text[1:] + ", and no other"
	}
	return "each of these is true of all those requests, and of no other that was tested:" + text[1:]
}

func (f *finder) symptomsOf(resp *judge.Response, e *explanation) []occurrence {
	if !resp.Arrived() {
		return nil
	}
	return slices.DeleteFunc(f.symptoms(resp), func(s occurrence) bool { return !e.shows([]occurrence{s}) })
}

// entries returns the elements of a JSON array as redacted text, so that a cause can name the missing and the extra
// elements. It returns nil unless the expected and the received value are both arrays.
func (s occurrence) entries(value any) []string {
	list, _ := value.([]any)
	if typeName(s.want) != anArray || typeName(s.got) != anArray {
		return nil
	}
	return each(list, func(entry any) string { return s.response.Redact(show(entry)) })
}

// otherReasons returns a hint that the user's fixture or --ids file may be wrong, and not the server. For example, if
// just two accounts have wrong values that follow no pattern, the fixture may be out of date. It returns "" if nothing
// points that way.
func (f *finder) otherReasons(e *explanation) string {
	const few = 3
	if e.groups == nil || e.state.kind != stateless || e.when != nil {
		return ""
	}
	g := e.groups[0]
	vague := e.guess != nil && e.guess.vague && g.request == model.AllowedRequest
	notFound := g.class == wrongStatus && g.request == model.AllowedRequest &&
		e.wrong[0].ErrorCode() == judge.MissingUserCode
	fewAccounts := len(describe.Accounts(e.wrong, model.OfAccount)) <= few ||
		len(e.right) > 0 && len(describe.Accounts(e.wrong, model.OfCaller)) <= few
	var advice []string
	if fewAccounts && (vague || notFound || g.breaksAccessRule()) {
		advice = append(advice, f.Drift)
	}
	if notFound || vague && g.place == "$.userName" {
		advice = append(advice, f.OtherIDs)
		if f.IDsFile != "" {
			advice = append(advice, "Check these accounts' ids in "+f.IDsFile+".")
		}
	}
	return strings.Join(strings.Fields(strings.Join(advice, " ")), " ")
}
