package cause

import (
	"fmt"
)

// wording puts a group's symptom into words. It returns a phrase such as "refuses %s", and separately the text for the
// %s, such as "an allowed request". One cause can then list several texts in the same phrase.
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
		return "responds to %s with " + detail, request
	case otherAccount:
		return "responds to %s with another account than the one asked for", request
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
		return "responds to %s " + detail + " " + s.place, request
	case noEnvelope:
		return "responds to %s with " + detail + ", not with the error envelope", request
	case withoutID:
		return "does not name the id in %s, but sends " + detail, s.place
	case leaksAccount:
		return "gives away " + detail + " in the " + literal(s.place) + " when it refuses %s", request
	case leaksPassword:
		return "gives away " + detail + " in " + literal(s.place) + " when it responds to %s", request
	default:
	}
	if s.detail != "" {
		return "rejects a login that it has created: %s", "one with " + s.detail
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

const inSomeRequests = "in some requests only"

func (e *explanation) whenText() string {
	switch {
	case e.state.kind != stateless:
		return ", " + e.state.text
	case e.when != nil:
		return " where " + e.when.String()
	case len(e.right) > 0:
		return ", " + inSomeRequests
	}
	return ""
}
