package selftest

import (
	"context"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
)

// trial is one server to judge.
type trial struct {
	reference.Deviation
	legal bool
}

// outcome says whether the suite judged a trial rightly, and how.
type outcome struct {
	Right bool
	Text  string
	// Causes are the sentences that a vendor would read.
	Causes []string
	// Runs has the summary of the run by each route.
	Runs map[route]summary
}

func catalogue() []trial {
	trials := []trial{{reference.Deviation{Name: "reference"}, true}}
	for _, variant := range reference.Variants() {
		trials = append(trials, trial{variant, true})
	}
	for _, fault := range slices.Concat(reference.Faults(), reference.Shared()) {
		trials = append(trials, trial{fault, false})
	}
	return append(trials, pairs()...)
}

// pairs joins faults of values with faults of authorization, logins and errors, taking each in turn.
func pairs() (trials []trial) {
	var values, others []reference.Deviation
	for _, fault := range reference.Faults() {
		switch first := fault.Trips[0]; {
		case fault.Provision || fault.Inconclusive || fault.URL != "" || strings.Contains(fault.Name, "cache"):
		case slices.Contains([]string{
			"RESPONSE-IDENTITY", "RESPONSE-STATUS-INFO", "RESPONSE-PERMISSIONS", "RESPONSE-AUTH-INFO",
		}, first):
			values = append(values, fault)
		case strings.HasPrefix(first, "AUTH") || strings.HasPrefix(first, "ERROR-"):
			others = append(others, fault)
		}
	}
	for i, fault := range values {
		trials = append(trials, trial{fault.With(others[i*len(others)/len(values)]), false})
	}
	return trials
}

// faults counts those of a trial.
func (d trial) faults() int {
	if d.legal {
		return 0
	}
	return 1 + strings.Count(d.Name, " + ")
}

// mainRoute is the one for which the deviation's Trips are stated.
func (d trial) mainRoute() route {
	if d.Provision {
		return provisioned
	}
	return byFixture
}

// routes leaves provisioning out for a pair of faults, since each of the two has had that route alone.
func (d trial) routes() []route {
	if d.faults() > 1 {
		return []route{byFixture}
	}
	return []route{byFixture, provisioned}
}

func (d trial) try(ctx context.Context) (outcome, error) {
	runs, summaries := map[route]run{}, map[route]summary{}
	for _, route := range d.routes() {
		done, err := d.runBy(ctx, route)
		if err != nil {
			return outcome{}, err
		}
		runs[route], summaries[route] = done, summarize(done.Result)
	}
	checked := d.check(runs)
	checked.Runs = summaries
	if !d.legal && (!d.Provision || d.FixtureOnly == "") {
		checked.Causes = summaries[d.mainRoute()].Causes
	}
	return checked, nil
}
