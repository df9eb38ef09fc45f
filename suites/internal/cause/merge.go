package cause

import (
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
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
		key := e.sameFault()
		if i, known := at[key]; known {
			causes[i] = append(causes[i], e)
		} else {
			at[key], causes = len(causes), append(causes, []*explanation{e})
		}
	}
	return causes
}

// sameFault is equal for explanations that one sentence can give. Their sentences must end alike.
func (e *explanation) sameFault() string {
	switch when := e.whenText(); {
	case e.state.kind != "":
		return e.state.kind
	case strings.HasPrefix(when, " where "+aboutTheHost): // a wrong route accounts for all that is wrong on it
		return when
	case strings.Contains(e.does, "time zone"): // summer time makes its offset differ from place to place
		return "time zone" + when
	default:
		return e.does + when
	}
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
	rare := func(x *explanation) bool {
		return x.groups[0].request == model.OddQuery || x.groups[0].request == model.BadID
	}
	return e.does == other.does && e.groups != nil && other.groups != nil && rare(e) && !rare(other) &&
		(e.when != nil || other.when != nil) &&
		!slices.ContainsFunc(e.misses, func(m tally.Miss) bool {
			return e.groups[0].request == model.BadID && !other.predicts(m.Answer.Read)
		})
}
