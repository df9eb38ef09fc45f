package report

import (
	"fmt"
	"time"
)

// Claim says what a run has tested, and against what. The date and the suite's version are in the Result.
type Claim struct {
	// Implementation is the tested build, in the words of whoever ran the suite. It may be "".
	Implementation string        `json:"implementation,omitempty"`
	Specification  Specification `json:"specification"`
	Endpoint       string        `json:"endpoint"`
	// Route is "" if the settings were unusable.
	Route Route `json:"route,omitempty"`
	// StandardFixture means that the data had every account of the standard fixture, with its values and its rights.
	// StandardAccountsLacking counts those that were missing or differed.
	StandardFixture         bool   `json:"standardFixture"`
	StandardAccountsLacking int    `json:"standardAccountsLacking,omitempty"`
	Disclaimer              string `json:"disclaimer"`
}

// Specification names the page that the suite tests against.
type Specification struct {
	Product string `json:"product"`
	Version string `json:"version"`
	URL     string `json:"url"`
}

// Route is how a run has got its test data.
type Route string

// The routes.
const (
	RouteFixture   Route = "fixture"
	RouteKept      Route = "kept"
	RouteProvision Route = "provision"
	RouteReadOnly  Route = "read-only"
)

// NewClaim returns what is the same for every run.
func NewClaim() Claim {
	return Claim{
		Specification: Specification{
			Product: "Progress DataDirect Hybrid Data Pipeline", Version: "5.0",
			URL: "https://docs.progress.com/bundle/datadirect-hybrid-data-pipeline/page/Get-a-user-account.html",
		},
		Endpoint:   "GET /api/admin/users/{id}",
		Disclaimer: "hdp-conformance is an independent suite. It is not the vendor's, and this is no certification.",
	}
}

// claimLine is one line at the top of a report.
type claimLine struct {
	Label, Text string
	// Link is the suite's own, and IsForeign marks a text that is not.
	Link      string
	IsForeign bool
}

// claimLines leaves out what a report of an earlier release does not tell.
func (r *Result) claimLines() []claimLine {
	own := NewClaim()
	build := claimLine{Label: "Tested build", Text: r.Claim.Implementation, IsForeign: true}
	if build.Text == "" {
		build.Text, build.IsForeign = "not stated (--implementation)", false
	}
	lines := []claimLine{
		build,
		{Label: "Target", Text: r.Target, IsForeign: true},
		{Label: "Endpoint", Text: own.Endpoint},
		{
			Label: "Specification", Text: own.Specification.Product + " " + own.Specification.Version,
			Link: own.Specification.URL,
		},
		{Label: "Date", Text: r.StartedAt.UTC().Format(time.DateTime) + " UTC"},
		{Label: "Suite", Text: "hdp-conformance " + r.SuiteVersion, IsForeign: true},
	}
	if route := r.Claim.Route.inWords(); route != "" {
		lines = append(lines, claimLine{Label: "Route", Text: route})
	}
	if r.Claim.StandardFixture || r.Claim.StandardAccountsLacking > 0 {
		lines = append(lines, claimLine{Label: "Test data", Text: r.Claim.data()})
	}
	return lines
}

func (r Route) inWords() string {
	return map[Route]string{
		RouteFixture:   "--fixture: the data was loaded beforehand, and the run only read",
		RouteKept:      "--fixture with kept data: an earlier run created the data, and this run only read",
		RouteProvision: "--provision: the run created its own data",
		RouteReadOnly:  "--user: the run only read the server's own accounts, with one login",
	}[r]
}

func (c Claim) data() string {
	switch {
	case !c.StandardFixture:
		return fmt.Sprint("not the standard fixture; accounts of it that are missing or differ: ",
			c.StandardAccountsLacking)
	case c.Route == RouteProvision, c.Route == RouteKept:
		return "the standard fixture, with prefixed names and without logins at external services"
	}
	return "the standard fixture"
}
