// Package contract defines each requirement: its id, its level, its wording and its source. No other package does.
package contract

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/userfile"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

type entry struct {
	id                  string
	level               report.Level
	source, rule, needs string
}

// Requirement is one rule for the server. Needs says which accounts a fixture must have for the rule to be tested.
type Requirement struct {
	report.Requirement
	Needs string
}

// All returns the requirements in the order of the reports.
func All() []Requirement {
	var all []Requirement
	add := func(area string, entries []entry) {
		for _, e := range entries {
			all = append(all, Requirement{
				Requirement: report.Requirement{
					ID:     e.id,
					Level:  e.level,
					Area:   area,
					Rule:   e.rule,
					Source: e.source,
				},
				Needs: e.needs,
			})
		}
	}
	add("Response", response())
	add("Details", details())
	add("Authentication", authentication())
	add("Authorization", authorization())
	add("Errors", errorResponses())
	add("Changes", changes())
	add("Ports", ports())
	return all
}

// IDs returns the id of every requirement, in the order of the reports.
func IDs() []string {
	var ids []string
	for _, requirement := range All() {
		ids = append(ids, requirement.ID)
	}
	return ids
}

// Suggest returns a hint for a user who gave an unknown requirement id, such as the closest real id.
func Suggest(id string) string {
	if closest := userfile.Closest(id, IDs()); closest != "" {
		return fmt.Sprintf("did you mean %s?", closest)
	}
	return "`hdp-conformance requirements` lists the ids"
}

// Select applies the globs of --only and --skip, and returns the requirement ids that remain. An empty --only selects
// every requirement.
func Select(only, skip []string) ([]string, error) {
	wanted, onlyErr := matching("--only", only)
	unwanted, skipErr := matching("--skip", skip)
	return slices.DeleteFunc(IDs(), func(id string) bool {
		return len(only) > 0 && !wanted[id] || unwanted[id]
	}), errors.Join(onlyErr, skipErr)
}

func matching(flag string, patterns []string) (map[string]bool, error) {
	matched := map[string]bool{}
	for _, pattern := range patterns {
		found := false
		for _, id := range IDs() {
			// A malformed glob matches nothing, so the error can be ignored.
			if ok, _ := path.Match(strings.ToUpper(strings.TrimSpace(pattern)), id); ok {
				matched[id], found = true, true
			}
		}
		if !found {
			return nil, fmt.Errorf("%s %q matches no requirement: %s", flag, pattern, Suggest(pattern))
		}
	}
	return matched, nil
}

// Level returns the level of a requirement, or "" if there is none with the id.
func Level(id string) report.Level {
	for _, requirement := range All() {
		if requirement.ID == id {
			return requirement.Level
		}
	}
	return ""
}

// NeedsFailedLogins reports whether a requirement must be skipped when the user rules out failed logins, as with --skip
// 'AUTHN-*'. It is false for the AUTHN requirements themselves, which --skip has already left out.
func NeedsFailedLogins(id string) bool { return id == "CHANGE-LOGIN" || id == "ERROR-NO-ENUMERATION" }
