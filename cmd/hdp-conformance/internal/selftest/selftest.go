// Package selftest runs the real specs against the reference server, its faults and its legal variants.
package selftest

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/reference"
	"github.com/hdp-conformance/hdp-conformance/suites"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Run prints what caught each fault, and returns the survivors, the false
// alarms and the requirements that no fault trips.
func Run(ctx context.Context, faults, variants []reference.Deviation, out io.Writer) ([]string, error) {
	started := time.Now()
	var problems, proven []string
	try := func(d reference.Deviation, check func(reference.Deviation, *report.Result) (summary, problem string)) error {
		result, err := judge(ctx, d)
		if err != nil {
			return err
		}
		summary, problem := check(d, result)
		if problem != "" {
			summary, problems = problem, append(problems, d.Name+": "+problem)
		} else if !d.Inconclusive && slices.ContainsFunc(faults, func(fault reference.Deviation) bool { return fault.Name == d.Name }) {
			proven = append(proven, d.Trips...)
		}
		fmt.Fprintf(out, "  %-35s %s\n", d.Name, summary)
		return nil
	}
	fmt.Fprintln(out, "Legal servers")
	for _, variant := range slices.Concat([]reference.Deviation{{Name: "reference"}}, variants) {
		if err := try(variant, checkLegal); err != nil {
			return nil, err
		}
	}
	fmt.Fprintln(out, "\nFaults")
	for _, fault := range faults {
		if err := try(fault, checkFault); err != nil {
			return nil, err
		}
	}
	for _, q := range suites.Requirements() {
		if !slices.Contains(proven, q.ID) {
			problems = append(problems, q.ID+": NO FAULT trips this requirement")
		}
	}
	fmt.Fprintf(out, "\n%d faults, %d legal variants and %d requirements in %.1f s: %d problems\n",
		len(faults), len(variants), len(suites.Requirements()), time.Since(started).Seconds(), len(problems))
	for _, problem := range problems {
		fmt.Fprintln(out, "  "+problem)
	}
	return problems, nil
}

// judge runs every spec against one server on a loopback socket.
func judge(ctx context.Context, d reference.Deviation) (*report.Result, error) {
	fixture := fixtures.Standard()
	settings := suites.Settings{Target: cmp.Or(d.URL, "http://hdp.test"), Fixture: fixture, ServerAccessPort: d.ServerAccessPort}
	if d.LoadBalancer {
		settings.Deployment = suites.LoadBalancer
	}
	var certificate *tls.Certificate
	var err error
	if settings.Insecure = strings.HasPrefix(d.URL, "https"); settings.Insecure {
		if certificate, _, err = reference.NewCertificate(); err != nil {
			return nil, err
		}
	}
	listener, err := reference.Listen(ctx, "127.0.0.1:0", d.Handler(fixture), certificate)
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	settings.ConnectTo = listener.Address
	return suites.Run(ctx, settings), ctx.Err()
}

func having(result *report.Result, statuses ...report.Status) []string {
	var ids []string
	for _, q := range result.Requirements {
		if slices.Contains(statuses, q.Status) {
			ids = append(ids, q.ID)
		}
	}
	return ids
}

func without(ids, others []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(others, id) })
}

func checkLegal(d reference.Deviation, result *report.Result) (summary, problem string) {
	flagged := having(result, report.Failed, report.Warned, report.Untested)
	if result.Verdict != report.Conformant || len(without(flagged, d.Trips))+len(without(d.Trips, having(result, report.Warned))) > 0 {
		return "", fmt.Sprintf("FALSE ALARM: expected conformant with warnings %v, got %s with %v %v", d.Trips, result.Verdict, flagged, slices.Concat(result.Errors, result.Obstacles))
	}
	if flagged != nil {
		return "conformant, with a warning from " + strings.Join(flagged, ", "), ""
	}
	return "conformant", ""
}

func checkFault(d reference.Deviation, result *report.Result) (summary, problem string) {
	caught, verb, verdict := having(result, report.Failed, report.Warned), "caught by ", report.Conformant
	if len(without(d.Trips, having(result, report.Warned))) > 0 {
		verdict = report.Nonconformant
	}
	if d.Inconclusive {
		caught, verb, verdict = having(result, report.Untested), "inconclusive, for want of ", report.Inconclusive
	}
	switch missed := without(d.Trips, caught); {
	case len(d.Trips) == 0 || len(missed) > 0:
		return "", fmt.Sprintf("SURVIVED %v: the verdict is %s, with %v", missed, result.Verdict, caught)
	case result.Verdict != verdict:
		return "", fmt.Sprintf("FALSE ALARM: expected %s, got %s with %v", verdict, result.Verdict, caught)
	}
	summary = verb + strings.Join(d.Trips, ", ")
	if more := len(caught) - len(d.Trips); more > 0 {
		summary += fmt.Sprintf(" (and %d more)", more)
	}
	return summary, ""
}
