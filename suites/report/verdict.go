package report

import (
	"slices"
	"strings"
)

// Verdict is the outcome of a run.
type Verdict string

// The verdicts.
const (
	Conformant    Verdict = "conformant"
	Partial       Verdict = "partial"
	Nonconformant Verdict = "nonconformant"
	Inconclusive  Verdict = "inconclusive"
	None          Verdict = "none"
)

// ExitCode returns the exit code of a run with this verdict.
func (v Verdict) ExitCode() int {
	switch v {
	case Conformant, Partial:
		return 0
	case Nonconformant:
		return 1
	case Inconclusive:
		return 3
	default:
		return 2
	}
}

func (r *Result) meaning() string {
	switch r.Verdict {
	case Conformant:
		return "every MUST that applies was tested and passed"
	case Partial:
		return "nothing failed, but a filter, a waiver or --allow-untested left something out"
	case Nonconformant:
		return "the server breaks at least one requirement"
	case Inconclusive:
		return "no MUST failed, but not everything could be tested"
	default:
	}
	if failed := r.idsHaving(Failed); failed != nil {
		return "a setting or a file must be corrected, AND the server is nonconformant: it fails " +
			strings.Join(failed, ", ")
	}
	return "a setting or a file must be corrected first"
}

// Policy is how strictly a result is judged.
type Policy struct {
	// Strict makes every SHOULD as binding as a MUST.
	Strict bool
	// AllowUntested excuses a requirement for which the fixture has no case.
	AllowUntested bool
}

// Decide sets the version, the verdict and the exit code from the rest of the result.
func (r *Result) Decide(policy Policy) {
	r.Version, r.Verdict = formatVersion, r.verdict(policy)
	r.ExitCode = r.Verdict.ExitCode()
}

func (r *Result) verdict(policy Policy) Verdict {
	binding := func(q Requirement) bool { return q.Level == Must || policy.Strict }
	unexcused := func(q Requirement) bool { return binding(q) && (!q.NoCase || !policy.AllowUntested) }
	switch {
	case len(r.Errors) > 0:
		return None
	case len(r.having(Failed)) > 0:
		return Nonconformant
	case len(r.Obstacles)+len(r.Leftovers) > 0,
		slices.ContainsFunc(r.having(Untested), unexcused),
		len(r.having(Passed, Warned, Waived)) == 0:
		return Inconclusive
	case len(r.having(Waived)) > 0, slices.ContainsFunc(r.having(Untested, Skipped), binding):
		return Partial
	}
	return Conformant
}
