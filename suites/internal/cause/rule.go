package cause

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

const (
	access    = "the caller administers the tenant"
	pagesRule = "allows 12, or 14 where " + access
)

// rule is the page's rule with one thing changed.
type rule struct {
	summary, text string
	allows        func(*judge.Answer) bool
}

// parts are the three things that the page's rule asks.
type parts struct{ admin, viewer, access bool }

func (p parts) both() bool { return p.viewer && p.access }

func (p parts) page() bool { return p.admin || p.both() }

func partsOf(r model.Read) parts {
	return parts{
		r.Caller.Holds(fixtures.Administrator), r.Caller.Holds(fixtures.ViewUsers),
		r.Caller.Administers(r.Subject.TenantID),
	}
}

// sourceRules count permissions from other places than all roles and all explicit grants.
func sourceRules() (rules []rule) {
	type roles = []*fixtures.Role
	add := func(summary string, pick func(roles, []int64) (roles, []int64)) {
		rules = append(rules, rule{summary, pagesRule + ", but " + summary, func(a *judge.Answer) bool {
			caller := a.Read.Caller
			counted, grants := pick(caller.Roles, caller.Permissions.Permissions)
			return caller.MayReadWith(func(id int64) bool {
				return slices.Contains(grants, id) || slices.ContainsFunc(counted, func(r *fixtures.Role) bool {
					return slices.Contains(r.Permissions, id)
				})
			}, a.Read.Subject.TenantID)
		}})
	}
	add("ignores explicit grants", func(r roles, _ []int64) (roles, []int64) { return r, nil })
	add("ignores the permissions of roles", func(_ roles, g []int64) (roles, []int64) { return nil, g })
	add("counts only the caller's first role", func(r roles, g []int64) (roles, []int64) {
		return r[:min(1, len(r))], g
	})
	add("counts only the caller's last role", func(r roles, g []int64) (roles, []int64) {
		return r[max(0, len(r)-1):], g
	})
	add("counts only the caller's first explicit grant", func(r roles, g []int64) (roles, []int64) {
		return r, g[:min(1, len(g))]
	})
	add("counts only the caller's last explicit grant", func(r roles, g []int64) (roles, []int64) {
		return r, g[max(0, len(g)-1):]
	})
	add("ignores the roles of a caller that has explicit grants", func(r roles, g []int64) (roles, []int64) {
		return r[:len(r)*(1-min(1, len(g)))], g
	})
	add("takes the id of a role for a permission", func(r roles, g []int64) (roles, []int64) {
		return r, append(each(r, func(role *fixtures.Role) int64 { return role.ID }), g...)
	})
	return rules
}

// edit is a way to change the rule, with %s for a fact if it takes one.
type edit struct {
	summary, text string
	allows        func(p parts, x bool) bool
}

func (e edit) with(x fact) rule {
	fill := strings.NewReplacer("%s", x.is).Replace
	return rule{
		fill(e.summary), "allows " + fill(e.text),
		func(a *judge.Answer) bool { return e.allows(partsOf(a.Read), x.holds(a)) },
	}
}

func plainEdits() []edit {
	return []edit{
		{"lets every good login read every account", "all", func(parts, bool) bool { return true }},
		{"refuses every read", "none", func(parts, bool) bool { return false }},
		{"does not check tenant access", "12 or 14", func(p parts, _ bool) bool { return p.admin || p.viewer }},
		{
			"does not check for ViewUsers (14)", "12, or anyone where " + access,
			func(p parts, _ bool) bool { return p.admin || p.access },
		},
		{
			"takes ViewUsers (14) or tenant access, where the rule wants both", "12, or 14, or anyone where " + access,
			func(p parts, _ bool) bool { return p.admin || p.viewer || p.access },
		},
		{"ignores ViewUsers (14)", "12 alone", func(p parts, _ bool) bool { return p.admin }},
		{
			"ignores Administrator (12)", "14 where " + access,
			func(p parts, _ bool) bool { return p.both() },
		},
	}
}

func editsWithAFact() []edit {
	const rest = "14 where " + access
	return []edit{
		{
			"lets ViewUsers (14) read without tenant access where %s", "12, or " + rest + " or %s",
			func(p parts, x bool) bool { return p.admin || p.viewer && (p.access || x) },
		},
		{
			"lets any good login read where %s", "12, or " + rest + ", or anyone where %s",
			func(p parts, x bool) bool { return p.page() || x },
		},
		{
			"lets tenant access do without ViewUsers (14) where %s",
			"12, or " + rest + ", or that access alone where %s",
			func(p parts, x bool) bool { return p.admin || (p.viewer || x) && p.access },
		},
		{
			"allows a read only where %s", "12, or " + rest + ", and either only where %s",
			func(p parts, x bool) bool { return p.page() && x },
		},
		{
			"counts Administrator (12) only where %s", "12 where %s, or " + rest,
			func(p parts, x bool) bool { return p.admin && x || p.both() },
		},
		{
			"counts ViewUsers (14) with tenant access only where %s", "12, or " + rest + " and %s",
			func(p parts, x bool) bool { return p.admin || p.both() && x },
		},
		{
			"asks whether %s, not whether " + access, "12, or 14 where %s",
			func(p parts, x bool) bool { return p.admin || p.viewer && x },
		},
		{
			"asks whether %s, not whether it holds ViewUsers (14)", "12, or anyone where " + access + " and %s",
			func(p parts, x bool) bool { return p.admin || x && p.access },
		},
		{
			"asks whether %s, not whether it holds Administrator (12)", "anyone where %s, or " + rest,
			func(p parts, x bool) bool { return x || p.both() },
		},
	}
}

// explainAccess looks for the simplest rule that fits every read by a good login.
func (f *finder) explainAccess() []*explanation {
	groups := slices.DeleteFunc(slices.Clone(f.groups), func(g *group) bool { return !g.breaksAccessRule() })
	if len(groups) == 0 {
		return nil
	}
	var wrong, right []*judge.Answer
	for _, a := range f.answers {
		switch request := kindOf(a.Read); {
		case request != allowedRead && request != forbiddenRead, f.overruled[a].class == wrongStatus:
		case slices.ContainsFunc(groups, func(g *group) bool { return g.has[a] }):
			wrong = append(wrong, a)
		default:
			right = append(right, a)
		}
	}
	// The wrong ones go first, since they rule out most rules at once.
	decided := slices.Concat(wrong, right)
	rules := sourceRules()
	for _, e := range plainEdits() {
		rules = append(rules, e.with(fact{holds: (*judge.Answer).Came}))
	}
	for _, x := range withOpposites(f.factsFor(allowedRead)) {
		for _, e := range editsWithAFact() {
			if x.history == nil {
				rules = append(rules, e.with(x))
			}
		}
	}
	rules = slices.DeleteFunc(rules, func(r rule) bool {
		return slices.ContainsFunc(decided, func(a *judge.Answer) bool { return r.allows(a) == a.Is4xx() })
	})
	if len(rules) == 0 {
		return nil
	}
	best := rules[0]
	e := &explanation{groups: groups, does: literal(best.summary), wrong: len(wrong)}
	e.predicts = func(a *judge.Answer) bool { return best.allows(a) != a.Read.Allowed() }
	e.evidence = []report.Evidence{
		{Label: "the page", Text: pagesRule},
		{Label: "the server", Text: fmt.Sprintf("%s (fits all %d answers)", best.text, len(decided))},
	}
	if len(rules) > 1 {
		e.evidence = append(e.evidence, report.Evidence{
			Label: "or else", Text: "these accounts cannot tell that from: " + alternatives(rules[1:]),
		})
	}
	for _, g := range groups {
		e.misses = append(e.misses, g.misses...)
	}
	return []*explanation{e}
}

// alternatives lists other rules that fit, and does not repeat the words that they start with.
func alternatives(rules []rule) string {
	const width = 280
	var text, last string
	for _, r := range rules {
		start, permission, named := strings.Cut(r.summary, " holds ")
		switch {
		case len(text) > width:
			return text[2:] + "; and more"
		case named && start == last:
			text += ", or " + permission
		default:
			text += "; it " + r.summary
		}
		last = start
	}
	return text[2:]
}
