package report

import "fmt"

// Strength says how much of what can decide a read the run has judged. A combination is the right answer,
// allowed or refused, with two or three facts about the read, each true or false. It changes no verdict.
type Strength struct {
	Pairs   Share `json:"pairs"`
	Triples Share `json:"triples"`
	// Additions are the few accounts that would add most to a weak fixture, in order.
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
	return fmt.Sprintf("%.1f%% of the pairs and %.1f%% of the triples of facts that can decide a read",
		s.Pairs.Percent(), s.Triples.Percent())
}

// strengthLine is "" for a run that did not get as far as its specs, and for a report of an earlier release.
func (r *Result) strengthLine() string {
	if r.Strength == nil {
		return ""
	}
	return "Strength: judged " + r.Strength.String()
}
