package report

import (
	"fmt"
	"strings"
)

// Strength is the coverage: how much of what can decide a request the run has tested. A combination is the result,
// allowed or refused, with two or three conditions about the request, each true or false. It changes no verdict.
type Strength struct {
	Pairs   Share `json:"pairs"`
	Triples Share `json:"triples"`
	// Classes counts the classes of values. It is zero in a report of an earlier release.
	Classes         Share   `json:"classes,omitzero"`
	UntestedClasses []Class `json:"untestedClasses,omitempty"`
	// Additions is advice that only reports of an earlier release have.
	Additions []string `json:"additions,omitempty"`
}

// Class is a class of values in one place of a request or a response, with the fault that needs one to show.
type Class struct {
	Place   string `json:"place"`
	Name    string `json:"name"`
	Catches string `json:"catches"`
}

// Share counts combinations or classes. Those that some legal server can have are possible.
type Share struct {
	Judged   int `json:"judged"`
	Possible int `json:"possible"`
}

// Percent is rounded down to a tenth, so that 100 means all.
func (s Share) Percent() float64 { return float64(1000*s.Judged/max(1, s.Possible)) / 10 }

func (s Strength) String() string {
	text := fmt.Sprintf("%.1f%% of the 2-way and %.1f%% of the 3-way combinations of access conditions",
		s.Pairs.Percent(), s.Triples.Percent())
	if s.Classes.Possible > 0 {
		text += fmt.Sprintf("; %d of %d classes of values", s.Classes.Judged, s.Classes.Possible)
	}
	return text
}

const (
	untestedClassesTitle = "Classes of values that were not tested"
	howToTestClasses     = "Two runs have them all: one with --provision, and one with the output of " +
		"`hdp-conformance fixture`, loaded with its ids."
)

// untestedClasses has a line for each place. It says what each class would catch.
func (r *Result) untestedClasses() (lines []string) {
	if r.Strength == nil {
		return nil
	}
	var places []string
	names := map[string][]string{}
	for _, class := range r.Strength.UntestedClasses {
		if names[class.Place] == nil {
			places = append(places, class.Place)
		}
		names[class.Place] = append(names[class.Place], class.Name+" (catches "+class.Catches+")")
	}
	for _, place := range places {
		lines = append(lines, place+": "+strings.Join(names[place], "; "))
	}
	return lines
}

// coverageLine is "" for a run that did not get as far as its specs, and for a report of an earlier release.
func (r *Result) coverageLine() string {
	if r.Strength == nil {
		return ""
	}
	return "Coverage: " + r.Strength.String()
}
