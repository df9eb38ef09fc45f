package report

import "fmt"

// Strength is the coverage: how much of what can decide a request the run has tested. A combination is the result,
// allowed or refused, with two or three conditions about the request, each true or false. It changes no verdict.
type Strength struct {
	Pairs   Share `json:"pairs"`
	Triples Share `json:"triples"`
	// Additions is advice that only reports of an earlier release have.
	Additions []string `json:"additions,omitempty"`
}

// Share counts combinations. Those that some legal server can have are possible.
type Share struct {
	Judged   int `json:"judged"`
	Possible int `json:"possible"`
}

// Percent is rounded down to a tenth, so that 100 means all.
func (s Share) Percent() float64 { return float64(1000*s.Judged/max(1, s.Possible)) / 10 }

func (s Strength) String() string {
	return fmt.Sprintf("%.1f%% of the 2-way and %.1f%% of the 3-way combinations of access conditions",
		s.Pairs.Percent(), s.Triples.Percent())
}

// coverageLine is "" for a run that did not get as far as its specs, and for a report of an earlier release.
func (r *Result) coverageLine() string {
	if r.Strength == nil {
		return ""
	}
	return "Coverage: " + r.Strength.String()
}
