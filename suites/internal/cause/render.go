package cause

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// simplest returns the miss that is easiest to read and to try.
func simplest(misses []tally.Miss) tally.Miss {
	const longName = 30
	cost := func(m tally.Miss) (n int) {
		read := m.Answer.Read
		// Each of these weighs more than all that follow it.
		for _, harder := range []bool{
			m.Against != nil, m.Answer.Aside, m.Row.Level != report.Must, m.Answer.After != nil,
			read.Subject != nil && len(read.Subject.UserName) > longName, read.Query != "",
			read.Caller != nil && read.Caller == read.Subject,
		} {
			n *= 2
			if harder {
				n += 100
			}
		}
		if s := read.Subject; s != nil {
			n += min(longName, len(s.UserName)) + 10*(len(s.Roles)+len(s.Permissions.Permissions)+len(s.AuthUsers()))/3
			if s.StatusInfo != (fixtures.StatusInfo{Status: fixtures.Active}) {
				n += 30
			}
		}
		if c := read.Login(); c != nil {
			n += 5 * (len(c.Roles) + len(c.Permissions.Permissions) + len(c.TenantsAdministered))
		}
		return n + len(read.CallerName())
	}
	costs := each(misses, cost)
	return misses[slices.Index(costs, slices.Min(costs))]
}

// joined lists a few things in a sentence.
func joined(things []string) string {
	const most = 3
	if len(things) > most {
		things = append(slices.Clone(things[:most-1]), fmt.Sprint(len(things)-most+1, " more"))
	}
	last := len(things) - 1
	if last < 1 {
		return strings.Join(things, "")
	}
	return strings.Join(things[:last], ", ") + " and " + things[last]
}

func summary(alike []*explanation) string {
	var deeds []string
	places := map[string][]string{}
	for _, e := range alike {
		// The sentence ends as the first one's does, so it names only what that is true of.
		if e.whenText() != alike[0].whenText() {
			continue
		}
		deeds = appendNew(deeds, e.does)
		for _, place := range e.places {
			places[e.does] = appendNew(places[e.does], place)
		}
	}
	deeds = each(deeds[:min(2, len(deeds))], func(does string) string {
		return strings.Replace(does, "%s", joined(places[does]), 1)
	})
	when := alike[0].whenText()
	if len(deeds) > 1 && strings.HasPrefix(when, " ") {
		when = ", both" + when
	}
	return cmp.Or(alike[0].says, "the server "+strings.Join(deeds, ", and ")+when)
}

// cause writes up explanations that are one fault.
func (f *finder) cause(alike []*explanation) report.Cause {
	// One that was seen again has more to say, and leads.
	slices.SortStableFunc(alike, func(a, b *explanation) int {
		return cmp.Compare(len(b.state.text), len(a.state.text))
	})
	lead := alike[0]
	c := report.Cause{
		Summary: f.Client.Secrets.Line(summary(alike)), Status: report.Warned, Evidence: slices.Clone(lead.evidence),
	}
	rows, answers := map[*tally.Row]bool{}, map[*judge.Answer]bool{}
	for _, e := range alike {
		for _, miss := range e.misses {
			rows[miss.Row], answers[miss.Answer] = true, true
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
	if example.Answer == nil {
		example = simplest(lead.misses)
	}
	if lead.says == "" &&
		!slices.ContainsFunc(c.Evidence, func(e report.Evidence) bool { return e.Label == "the page" }) {
		c.Evidence = slices.Insert(c.Evidence, 0, report.Evidence{
			Label: "the rule", Text: example.Row.Rule + " (Source: " + example.Row.Source + ".)",
		})
	}
	if advice := f.otherReasons(lead); advice != "" {
		c.Evidence = append(c.Evidence, report.Evidence{Label: "or else", Text: advice})
	}
	for i := range c.Evidence {
		c.Evidence[i].Text = f.Client.Secrets.Line(c.Evidence[i].Text)
	}
	c.Example = f.Evidence(example.Answer)
	c.Example.Count, c.Example.Mismatches, c.Example.Curl = len(answers), example.Mismatches,
		cmp.Or(lead.curl, c.Example.Curl)
	return c
}

// otherReasons says where a fixture file would explain as much as a fault of the server's: where the accounts
// are few, and nothing but their values or their presence sets them apart.
func (f *finder) otherReasons(e *explanation) string {
	if e.groups == nil || e.state.kind != "" || e.when != nil {
		return ""
	}
	g := e.groups[0]
	vague := e.guess != nil && e.guess.vague && g.request == model.AllowedRead
	notFound := g.class == wrongStatus && g.request == model.AllowedRead &&
		e.wrong[0].ErrorCode() == judge.MissingUserCode
	few := e.fewAccounts || vague && len(accountsIn(e.wrong, model.OfSubject)) <= 3
	advice := onlyIf(few && (vague || notFound || g.breaksAccessRule()), f.Drift)
	if notFound || vague && g.place == "$.userName" {
		advice += " " + f.OtherIDs + onlyIf(f.IDsFile != "", "Check these accounts' ids in "+f.IDsFile+".")
	}
	return strings.TrimSpace(advice)
}
