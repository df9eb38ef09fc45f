package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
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
		return "every MUST that applies was tested and passed" + r.aboutVariants() + r.aboutChanges()
	case Partial:
		return strings.Join(r.whyPartial(), "; ") + r.aboutVariants() + r.aboutChanges()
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

// sentence is the meaning with a capital.
func (r *Result) sentence() string {
	meaning := r.meaning()
	return strings.ToUpper(meaning[:1]) + meaning[1:]
}

// whyPartial has the gravest reason first.
func (r *Result) whyPartial() (reasons []string) {
	if len(r.WaivedDisclosures) > 0 {
		reasons = append(reasons, "the server gives data away, and waivers accept that")
	}
	for _, reason := range []struct {
		status Status
		text   string
	}{
		{Waived, "waivers accept failures of %s"},
		{Untested, "%s could not be tested"},
		{Skipped, "a filter left out %s"},
	} {
		if ids := r.idsHaving(reason.status); ids != nil {
			reasons = append(reasons, fmt.Sprintf(reason.text, fewOrCount(ids)))
		}
	}
	if r.having(Waived) != nil {
		return append(reasons, "no other MUST failed")
	}
	return append(reasons, "no MUST failed")
}

func fewOrCount(ids []string) string {
	const few = 3
	if len(ids) > few {
		return counted(len(ids), "requirement")
	}
	return strings.Join(ids, ", ")
}

// aboutVariants names the requirements on request variants that had no test case, as happens if a firewall bans the
// client. They are not-applicable, so the verdict would otherwise hide that.
func (r *Result) aboutVariants() string {
	ids := lists.Filter(r.idsHaving(NotApplicable), func(id string) bool {
		return id == "AUTHZ-SPELLING" || id == "AUTHZ-BODILESS"
	})
	if len(ids) == 0 {
		return ""
	}
	return "; no request variant was tested for " + strings.Join(ids, " or ")
}

// aboutChanges is "" if the run has tested every requirement on changes.
func (r *Result) aboutChanges() string {
	var tested, others []string
	for _, q := range r.Requirements {
		switch {
		case !strings.HasPrefix(q.ID, "CHANGE-"):
		case slices.Contains([]Status{Passed, Warned, Waived}, q.Status):
			tested = append(tested, q.ID)
		default:
			others = append(others, q.ID)
		}
	}
	switch {
	case others == nil:
		return ""
	case tested == nil:
		return "; changes, such as a revoked right, were not tested"
	}
	return "; of the changes, " + fewOrCount(others) + " went untested"
}

// Policy is how strictly a result is judged.
type Policy struct {
	// Strict makes every SHOULD as binding as a MUST.
	Strict bool
	// AllowUntested excuses a requirement for which the fixture has no case.
	AllowUntested bool
}

// Decide sets the version, the verdict, its summary and the exit code from the rest of the result.
func (r *Result) Decide(policy Policy) {
	r.Version, r.Verdict = formatVersion, r.verdict(policy)
	r.ExitCode, r.Summary = r.Verdict.ExitCode(), r.meaning()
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
