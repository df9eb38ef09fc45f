package cause

import (
	"fmt"
	"strings"
)

// wording says what a symptom is. Its place is what another explanation may add to.
func (g *group) wording() (does, place string) {
	s, first := g.symptom, g.occurrences[0]
	detail, request := literal(s.detail), string(s.request)
	if detail == brokenJSON {
		detail += literal(g.parseErrors())
	}
	switch s.class {
	case admitted:
		return "returns an account for %s", request
	case denied:
		return "refuses %s", request
	case wrongStatus, refusalStatus, unparsable:
		return "answers %s with " + detail, request
	case otherAccount:
		return "answers %s with another account than the one asked for", request
	case wrapped:
		return "sends %s " + detail, "the account"
	case respelled:
		return "writes keys " + detail + ", such as %s", fmt.Sprintf("%q for %q", first.got, first.want)
	case renamed:
		return "sends %s", s.place + " as " + s.detail
	case unasked:
		return "sends %s although details=true was not asked for", s.place
	case extra:
		return "adds the undocumented %s", s.place
	case fractions:
		return "writes %s with a fraction or an exponent", "whole numbers"
	case wrongHeader:
		return "answers %s " + detail + " " + s.place, request
	case noEnvelope:
		return "answers %s with " + detail + ", not with the error envelope", request
	case leaksSubject:
		what := strings.NewReplacer("an account", "the whole account", "its ", "the subject's ").Replace(detail)
		return "gives away " + what + " in the " + literal(s.place) + " when it refuses %s", request
	case leaksPassword:
		return "gives away " + detail + " in " + literal(s.place) + " when it answers %s", request
	default:
	}
	if request == "" {
		return "is also wrong in %s", s.place
	}
	got, want := literal(fmt.Sprint(first.got)), literal(fmt.Sprint(first.want))
	if s.place == "url" {
		return "is reached on " + got + ", and must be on %s", want
	}
	return "sends " + got + " as %s, where a client expects " + want, s.place
}

func (e *explanation) whenText() string {
	switch {
	case e.state.kind != "":
		return ", " + e.state.text
	case e.when != nil:
		return " where " + e.when.String()
	}
	return e.scope
}
