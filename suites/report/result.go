// Package report holds the one result of a run, from which the exit code and every output come.
package report

import (
	"fmt"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

const formatVersion = 1

// Level says how binding a requirement is.
type Level string

// A missed MUST fails the run. A missed SHOULD is a warning, unless the run is strict.
const (
	Must   Level = "MUST"
	Should Level = "SHOULD"
)

// Status is what became of a requirement.
type Status string

// The statuses. Skipped is the user's choice; Untested is not.
const (
	Passed        Status = "passed"
	Failed        Status = "failed"
	Warned        Status = "warned"
	Waived        Status = "waived"
	Untested      Status = "untested"
	Skipped       Status = "skipped"
	NotApplicable Status = "not-applicable"
)

func statuses() []Status {
	return []Status{Failed, Untested, Warned, Waived, Passed, Skipped, NotApplicable}
}

// Result is a whole run, and the content of the JSON report. It holds no secret.
type Result struct {
	Version int     `json:"version"`
	Verdict Verdict `json:"verdict"`
	// Summary is the verdict in words, and Claim what it is about. A report of an earlier release has neither.
	Summary      string        `json:"summary,omitempty"`
	Claim        Claim         `json:"claim,omitzero"`
	Causes       []Cause       `json:"causes,omitzero"`
	Requirements []Requirement `json:"requirements"`
	ExitCode     int           `json:"exitCode"`
	SuiteVersion string        `json:"suiteVersion"`
	Target       string        `json:"target"`
	StartedAt    time.Time     `json:"startedAt"`
	DurationMS   int64         `json:"durationMs"`
	Requests     int           `json:"requests"`
	// ControlRequests are those among Requests that only showed whether the server itself responds.
	ControlRequests int       `json:"controlRequests,omitempty"`
	Settings        []Setting `json:"settings,omitempty"`
	Fixture         Fixture   `json:"fixture,omitzero"`
	Matrix          Matrix    `json:"matrix,omitzero"`
	// Strength is nil if no request was judged.
	Strength *Strength `json:"strength,omitempty"`
	// Errors are faults in the settings or files. With any, there is no verdict.
	Errors []string `json:"errors,omitempty"`
	// Obstacles are the causes that kept something from being tested.
	Obstacles []string `json:"obstacles,omitempty"`
	// Leftovers are provisioned objects that may still be on the server.
	Leftovers []string `json:"leftovers,omitempty"`
	Notices   []string `json:"notices,omitempty"`
	// WaivedDisclosures says, for each kind of thing that the server gives away, how often waivers have accepted it.
	WaivedDisclosures []string `json:"waivedDisclosures,omitempty"`
	// Advice says how to get a full verdict.
	Advice string `json:"advice,omitempty"`
	// Replay is the command that sends the failing requests of this report again, or "".
	Replay string `json:"replay,omitempty"`
	// Verbose makes WriteConsole list every requirement and every finding, and Quiet only failures and the verdict.
	Verbose bool `json:"-"`
	Quiet   bool `json:"-"`
}

// Setting is the effective value of a flag.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Fixture identifies the data that the run expected.
type Fixture struct {
	// Digest is a SHA-256 of the fixture without its passwords.
	Digest   string `json:"digest"`
	Tenants  int    `json:"tenants"`
	Accounts int    `json:"accounts"`
	Callers  int    `json:"callers"`
}

// Requirement is one rule and how the server did on it.
type Requirement struct {
	ID     string `json:"id"`
	Level  Level  `json:"level"`
	Status Status `json:"status,omitempty"`
	Area   string `json:"area"`
	Rule   string `json:"rule"`
	Source string `json:"source"`
	// Cases counts the responses that were judged. FailedCases and WaivedCases are among them; UntestedCases are not.
	Cases         int `json:"cases"`
	FailedCases   int `json:"failedCases,omitempty"`
	WaivedCases   int `json:"waivedCases,omitempty"`
	UntestedCases int `json:"untestedCases,omitempty"`
	// ExcusedCases were not compared, since somebody had changed their accounts.
	ExcusedCases int `json:"excusedCases,omitempty"`
	// Intermittent means that a waiver for a fault that shows only now and then has applied, so WaivedCases varies.
	Intermittent bool `json:"intermittent,omitempty"`
	// Reason explains any status that findings do not.
	Reason string `json:"reason,omitempty"`
	// NoCase marks a requirement that is untested only because the fixture has no test case for it.
	NoCase bool `json:"noCase,omitempty"`
	// Findings has one entry for each of the first few places in which cases miss.
	Findings []Finding `json:"findings,omitempty"`
	Rerun    string    `json:"rerun,omitempty"`
	// SentBy is set if the requirement failed only in requests that others sent. It is the id of one of those others.
	SentBy string `json:"-"`
	// Duration is how long its spec took. Specs share responses, so the first to need one has its time.
	Duration time.Duration `json:"-"`
}

// Finding is the cases that miss in the same places, shown by the first of them.
type Finding struct {
	Count      int             `json:"count"`
	Case       Case            `json:"case"`
	Mismatches []Mismatch      `json:"mismatches"`
	Exchange   target.Exchange `json:"exchange"`
	Curl       string          `json:"curl"`
	// AlsoIn has the first few other such cases.
	AlsoIn []Case `json:"alsoIn,omitempty"`
	// Waiver is the reason of the waiver that covers these cases.
	Waiver string `json:"waiver,omitempty"`
	// OneScenario marks a request by or for an account that was made for one test case, and is never kept.
	OneScenario bool `json:"oneScenario,omitempty"`
}

// Case says who asked for whom.
type Case struct {
	Caller string `json:"caller"`
	// Holds describes the caller's rights.
	Holds   string `json:"holds,omitempty"`
	Subject string `json:"subject"`
	// About gives the requested account's id and tenant.
	About   string `json:"about,omitempty"`
	Details bool   `json:"details"`
	// Note says what is special about the request.
	Note string `json:"note,omitempty"`
}

// Mismatch is one difference between the right response and the server's.
type Mismatch struct {
	// Path is a JSON path, or "status", "body", "url" or "header NAME".
	Path     string `json:"path"`
	Expected string `json:"expected"`
	Actual   string `json:"actual"`
}

// Matrix is who could read in which tenant. A large one is cut down, keeping what went wrong first.
type Matrix struct {
	Tenants []string    `json:"tenants"`
	Rows    []MatrixRow `json:"rows"`
	Cut     bool        `json:"cut,omitempty"`
}

// MatrixRow is one caller, with a cell for each of the matrix's tenants.
type MatrixRow struct {
	Caller string `json:"caller"`
	Holds  string `json:"holds"`
	Cells  []Cell `json:"cells"`
}

// Cell counts how one caller's requests in one tenant were answered.
type Cell struct {
	Allowed bool `json:"allowed"`
	Read    int  `json:"read"`
	Refused int  `json:"refused"`
	Other   int  `json:"other"`
}

// Wrong counts the responses that were not as expected.
func (c Cell) Wrong() int {
	if c.Allowed {
		return c.Refused + c.Other
	}
	return c.Read + c.Other
}

func (c Case) String() string {
	text := c.Caller + " asks for " + c.Subject
	if c.Details {
		text += " with details"
	}
	return text
}

func (m Mismatch) String() string {
	return fmt.Sprintf("%s: expected %s, got %s", m.Path, m.Expected, m.Actual)
}

func (r *Result) having(wanted ...Status) []Requirement {
	var found []Requirement
	for _, status := range wanted {
		for _, requirement := range r.Requirements {
			if requirement.Status == status {
				found = append(found, requirement)
			}
		}
	}
	return found
}

func (r *Result) idsHaving(status Status) (ids []string) {
	for _, q := range r.having(status) {
		ids = append(ids, q.ID)
	}
	return ids
}

// totals is the count of each status that occurs, as "2 failed, 50 passed".
func (r *Result) totals() string {
	var parts []string
	for _, status := range statuses() {
		if n := len(r.having(status)); n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", status))
		}
	}
	waived := 0
	for _, q := range r.Requirements {
		waived += q.WaivedCases
	}
	if waived > 0 {
		return strings.Join(parts, ", ") + "; waivers accept " + counted(waived, "failing test case")
	}
	return strings.Join(parts, ", ")
}

// caseCount is a requirement's numbers in words.
func (r Requirement) caseCount() string {
	var parts []string
	switch missed := r.FailedCases + r.WaivedCases; {
	case missed > 0:
		parts = append(parts, fmt.Sprintf("%d of %s failed", missed, counted(r.Cases, "case")))
	case r.Cases > 0:
		parts = append(parts, counted(r.Cases, "case"))
	}
	if r.WaivedCases > 0 && r.FailedCases > 0 {
		parts = append(parts, fmt.Sprint(r.WaivedCases, " waived"))
	}
	if r.UntestedCases > 0 {
		parts = append(parts, fmt.Sprint(r.UntestedCases, " not checked"))
	}
	if r.ExcusedCases > 0 {
		parts = append(parts, fmt.Sprint(r.ExcusedCases, " not compared"))
	}
	return strings.Join(parts, ", ")
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
