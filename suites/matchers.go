package suites

import (
	"net/http"
	"slices"
	"strings"

	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file has the matchers that several areas share. The others stand below their specs.

func passed() tally.Outcome { return tally.Outcome{} }

func missed(mismatches ...report.Mismatch) tally.Outcome {
	return tally.Outcome{Mismatches: mismatches}
}

func blockedBy(requirement string) tally.Outcome { return tally.Outcome{BlockedBy: requirement} }

func wrongStatus(a *judge.Answer, expected string) report.Mismatch {
	return report.Mismatch{Path: "status", Expected: expected, Actual: target.StatusText(a.Status)}
}

func statusAmong(a *judge.Answer, wanted ...int) tally.Outcome {
	if slices.Contains(wanted, a.Status) {
		return passed()
	}
	var texts []string
	for _, status := range wanted {
		texts = append(texts, target.StatusText(status))
	}
	return missed(wrongStatus(a, strings.Join(texts, " or ")))
}

// whenReadable runs a check on an answer that is 200 and JSON. Any other is another requirement's failure.
func whenReadable(a *judge.Answer, check func() tally.Outcome) tally.Outcome {
	switch {
	case a.Status != http.StatusOK:
		return blockedBy("RESPONSE-STATUS")
	case a.Problems(judge.JSON) != nil:
		return blockedBy("RESPONSE-JSON")
	}
	return check()
}

// allBeRightIn matches accounts that have no mismatch in the aspect.
func allBeRightIn(aspect judge.Aspect) types.GomegaMatcher {
	return all(func(a *judge.Answer) tally.Outcome {
		return whenReadable(a, func() tally.Outcome { return missed(a.Problems(aspect)...) })
	})
}

// refused is a 4xx that holds none of the subject's data.
func refused(a *judge.Answer) tally.Outcome {
	if a.Is4xx() {
		return missed(a.Problems(judge.SubjectData)...)
	}
	return missed(append([]report.Mismatch{wrongStatus(a, "a refusal (4xx)")}, a.Problems(judge.SubjectData)...)...)
}

func allBeRefused() types.GomegaMatcher { return all(refused) }

// whenRefused runs a check on how a refusal is made. One that is none is another requirement's failure.
func whenRefused(a *judge.Answer, check func() tally.Outcome) tally.Outcome {
	switch {
	case a.Is4xx():
		return check()
	case a.Read.Caller == nil:
		return blockedBy("AUTHN-")
	}
	return blockedBy("AUTHZ-")
}

// sameAs compares the status, any error code and any account with another answer's.
func sameAs(a, other *judge.Answer, as string) tally.Outcome {
	if other.Unanswered != nil {
		return tally.Outcome{Obstacle: other.Unanswered}
	}
	return missed(a.Differences(other, as)...)
}
