package cause

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
)

// merged puts together the explanations that are one fault in several places.
func merged(explanations []*explanation) (causes [][]*explanation) {
	at := map[string]int{}
	for _, e := range explanations {
		if wider := slices.IndexFunc(explanations, e.isPartOf); wider >= 0 {
			explanations[wider].misses = append(explanations[wider].misses, e.misses...)
			continue
		}
		key := fmt.Sprint(e.does, e.when)
		if route, found := e.when.find(func(f fact) bool { return f.route }); e.state.kind != "" {
			key = e.state.kind
		} else if found {
			key = route.is
		} else if strings.Contains(e.does, "time zone") { // summer time makes its offset differ from place to place
			key = "time zone" + e.when.String()
		}
		if i, known := at[key]; known {
			causes[i] = append(causes[i], e)
		} else {
			at[key], causes = len(causes), append(causes, []*explanation{e})
		}
	}
	return causes
}

// isPartOf reports that the other accounts for it, as where the server does the same to a rarer sort of request.
func (e *explanation) isPartOf(other *explanation) bool {
	// A request that inherits a login is answered as that login is, in whatever way.
	if other.example.Answer != nil && other.example.Answer.Read.Caller == nil && other.state.kind == "earlier" {
		return e.state.kind != "earlier" && !slices.ContainsFunc(e.misses, func(m tally.Miss) bool {
			return m.Answer.Read.Caller != nil || m.Answer.Read.BadLogin != nil || len(e.groups) == 0 ||
				e.groups[0].class != refusalStatus
		})
	}
	rare := func(x *explanation) bool { return x.groups[0].request == oddQuery || x.groups[0].request == badID }
	return e.does == other.does && e.groups != nil && other.groups != nil && rare(e) && !rare(other) &&
		(e.when != nil || other.when != nil) &&
		!slices.ContainsFunc(e.misses, func(m tally.Miss) bool {
			return e.groups[0].request == badID && !other.predicts(m.Answer)
		})
}
