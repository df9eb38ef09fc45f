// Package replay sends the failing requests of a report again, to show whether a fault is gone. A dry run of the specs
// lists all requests with their checks, and replay picks out the requests that the report has as examples.
package replay

import (
	"context"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Causes returns the causes to replay from a report: its failures and warnings, or its waived failures if it has
// neither. A report from an early release of the suite has no causes, so Causes builds them from that report's
// findings.
func Causes(earlier *report.Result) []report.Cause {
	causes := slices.Clone(earlier.Causes)
	for _, q := range earlier.Requirements {
		if earlier.Causes == nil && len(q.Findings) > 0 && (q.Status == report.Failed || q.Status == report.Warned) {
			causes = append(causes, report.Cause{
				Summary: "the server breaks " + q.ID, Requirements: []string{q.ID}, Requirement: q.ID, Status: q.Status,
				// A report without causes does not say whether a fault comes and goes, so assume that it does.
				Example: q.Findings[0], Intermittent: true,
			})
		}
	}
	if len(causes) == 0 {
		return waivedFailures(earlier)
	}
	return causes
}

// waivedFailures returns a stand-in cause for each waived requirement, since a report has no causes for waived
// failures.
func waivedFailures(earlier *report.Result) (causes []report.Cause) {
	for _, q := range earlier.Requirements {
		if q.Status == report.Waived && len(q.Findings) > 0 {
			causes = append(causes, report.Cause{
				Summary: "a waived failure of " + q.ID, Requirements: []string{q.ID}, Requirement: q.ID,
				Status: report.Warned, Example: q.Findings[0], Intermittent: q.Intermittent,
			})
		}
	}
	return causes
}

// WasStrict reports whether the run that wrote a report had --strict.
func WasStrict(earlier *report.Result) bool {
	return slices.Contains(earlier.Settings, report.Setting{Name: "strict", Value: "true"})
}

// Player replays causes. Run the Session's Preflight first. Table and Planned come from a dry run of the specs, and
// hold their checks and their requests.
type Player struct {
	describe.Describer
	Session *session.Session
	Table   *tally.Table
	Planned []*judge.Response
	// Strict is true if the run that wrote the report had --strict.
	Strict bool
}

// Outcome is the result of replaying one cause. If both Wrong and Unknown are empty, the response was right.
type Outcome struct {
	// Sent describes the request and the Response for the console. Both are nil if no request was sent.
	Sent     *report.Finding
	Response *judge.Response
	Wrong    []string
	// Warnings lists the mismatches that break only a SHOULD and do not make the response wrong, since the original run
	// had no --strict.
	Warnings []string
	// Unknown says why the replay cannot tell whether the fault is gone, or is "".
	Unknown string
}

const wholeRun = "it needs a whole run"

// Play sends the request of one cause.
func (p Player) Play(ctx context.Context, cause report.Cause) Outcome {
	if cause.Example.OneScenario {
		return Outcome{Unknown: "its account was made for one test case, so " + wholeRun + " with --provision"}
	}
	var sent []*judge.Response
	outcome := Outcome{
		Unknown: "that request cannot be tested by itself with this fixture and these flags, so " + wholeRun,
	}
	for _, planned := range slices.Concat(p.Session.RetiredLogins(), p.Planned) {
		isRepeat := func(other *judge.Response) bool {
			return other.Request == planned.Request && other.After == planned.After
		}
		if !p.isExample(planned, cause) || slices.ContainsFunc(sent, isRepeat) {
			continue
		}
		sent = append(sent, planned)
		if its, judged := p.try(ctx, cause, planned); judged {
			outcome = its
		}
		if outcome.Wrong != nil || outcome.Sent != nil && outcome.Unknown != "" {
			return outcome
		}
	}
	if outcome.Sent != nil && dependsOnOthers(cause) {
		outcome.Unknown = "the response is right this time, but the fault may show only now and then " +
			"or beside other requests, so " + wholeRun
	}
	return outcome
}

func dependsOnOthers(cause report.Cause) bool {
	if cause.TestCase != nil {
		return cause.Intermittent
	}
	// A report of an earlier release does not record whether a fault depends on other requests. Infer that from its
	// curl line, which then has several requests.
	curl := cause.Example.Curl
	return cause.Intermittent || !strings.HasPrefix(curl, "curl ") || strings.Contains(curl, " --next ") ||
		strings.Contains(curl, "#[")
}

func (p Player) isExample(planned *judge.Response, cause report.Cause) bool {
	if cause.TestCase != nil {
		return p.Table.TestCase(planned, p.Client.Secrets.Line) == *cause.TestCase
	}
	return p.Case(planned).Note == cause.Example.Case.Note && p.hasTheSameAccounts(planned, cause)
}

// send sends a request from the dry run in the same way as a run does, with health checks and with the limits on wrong
// passwords.
func (p Player) send(ctx context.Context, planned *judge.Response) (_ *judge.Response, leftOut string) {
	requests := []model.Request{planned.Request}
	switch {
	case !planned.Planned: // a login that the preflight has just seen rejected
		return planned, ""
	case planned.After != nil:
		return p.Session.InPairs(ctx, []model.Pair{{First: *planned.After, Then: planned.Request}})[0], ""
	case !planned.IsSpecial:
		return p.Session.Send(ctx, requests)[0], ""
	}
	responses, leftOut := p.Session.SendVariants(ctx, requests)
	if len(responses) == 0 {
		return nil, leftOut
	}
	return responses[0], ""
}
