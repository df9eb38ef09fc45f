package cause

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// explainUnusual explains the test cases that failed with an unusual request, such as a request with cookies or a
// trailing slash. If ordinary requests show the same fault, it adds the test case to their explanation in `usual`. It
// returns new explanations for the rest.
func (f *finder) explainUnusual(
	ctx context.Context, failedCases []tally.FailedCase, usual []*explanation,
) (found []*explanation) {
	variants, stale := &group{symptom: symptom{class: other}}, &explanation{}
	cookies := &explanation{
		says: "the server responds wrongly when a request has cookies that it set for another caller",
	}
	localized, misread := &explanation{}, &explanation{}
	for _, failed := range failedCases {
		resp := failed.Response
		if f.isRightInEnglish(failed) {
			localized.failedCases = append(localized.failedCases, failed)
			continue
		}
		plain, seen := f.asPlainRequest(failed)
		i := slices.IndexFunc(usual, func(e *explanation) bool { return e.shows(seen) && e.predicts(plain) })
		switch {
		case i >= 0:
			usual[i].failedCases = append(usual[i].failedCases, failed)
		case failed.Mismatches[0].IsPassword():
			found = addSaying(found, describeLeak(failed), failed)
		case resp.Request.Change != nil && !isStale(resp, seen):
			found = addAfterChange(found, failed, seen)
		case resp.Request.Change != nil:
			stale.failedCases = append(stale.failedCases, failed)
		case resp.Request.Jar != nil:
			cookies.failedCases = append(cookies.failedCases, failed)
		case resp.Request.Variant != nil && resp.Request.Variant.AnyResponse:
			misread.failedCases = append(misread.failedCases, failed)
		case resp.Request.Allowed() && resp.ShowsRequestedAccount() && !resp.Discloses():
			found = addSaying(found, "the server is wrong in "+failed.Mismatches[0].Path+", "+inSomeRequests, failed)
		default:
			variants.failedCases = append(variants.failedCases, failed)
			variants.occurrences = append(variants.occurrences, occurrence{response: resp})
		}
	}
	if variants.failedCases != nil {
		found = append(found, f.explainVariants(ctx, variants))
	}
	localized.says = "the server responds wrongly to " + joined(localized.failedCases, " and to ", kindOf) +
		" with Accept-Language, and rightly without it"
	misread.says = "the server returns another account than the requested one where " +
		joined(misread.failedCases, ", or ", func(r model.Request) string { return r.Variant.Note })
	for _, e := range []*explanation{cookies, localized, misread} {
		if e.failedCases != nil {
			found = append(found, e)
		}
	}
	if stale.failedCases != nil {
		found = append(found, f.explainStale(stale))
	}
	return found
}

// asPlainRequest converts a failed unusual request to the nearest ordinary request, such as ?details to ?details=true.
// It returns that request and the response's symptoms, so that they can be matched against the faults of ordinary
// requests.
func (f *finder) asPlainRequest(failed tally.FailedCase) (model.Request, []occurrence) {
	resp := *failed.Response
	if strings.Contains(resp.Request.HTTP().Path, "?details") {
		resp.Request.Query = model.DetailsTrue
	}
	seen := f.symptoms(&resp)
	if leak := failed.Mismatches[0]; leak.IsPassword() {
		return resp.Request, slices.DeleteFunc(seen, func(s occurrence) bool {
			return s.class != leaksPassword || s.place != withoutIndexes(leak.Path)
		})
	}
	if resp.Request.Change == nil { // the request was let in, with or without a body, or its id was misread
		seen = append(seen, occurrence{symptom: symptom{request: resp.Request.Kind(), class: admitted}})
		if resp.ShowsKnownAccount() && !resp.ShowsRequestedAccount() {
			seen = append(seen, occurrence{symptom: symptom{request: model.BadID, class: admitted}})
		}
	}
	return resp.Request, seen
}

func kindOf(r model.Request) string { return string(r.Kind()) }

// joined returns the distinct texts that a function gives for the requests of some failed test cases, joined by a
// separator.
func joined(failedCases []tally.FailedCase, separator string, of func(model.Request) string) string {
	var texts []string
	for _, failed := range failedCases {
		texts = appendNew(texts, of(failed.Response.Request))
	}
	return strings.Join(texts, separator)
}

// isRightInEnglish reports whether a test case failed only because of its Accept-Language header. The same request must
// have passed without the header, and no request without the header may have failed this requirement.
func (f *finder) isRightInEnglish(failed tally.FailedCase) bool {
	request := failed.Response.Request
	if request.Language() == "" || failed.Against != nil {
		return false
	}
	plain := f.Session.Known(request.WithLanguage(""))
	return plain != nil && failed.Row.Passed(plain) &&
		!slices.ContainsFunc(f.failedCases, func(other tally.FailedCase) bool {
			return other.Row == failed.Row && other.Response.Request.Language() == ""
		})
}

func (f *finder) explainVariants(ctx context.Context, g *group) *explanation {
	wrong, what := responsesOf(g.occurrences), "a variant of a refused request"
	right := lists.Filter(f.Session.Responses(), func(resp *judge.Response) bool {
		isComparable := resp.Request.Variant != nil && !resp.Request.Variant.AnyResponse
		return f.Table.Passed(resp) && isComparable && resp.Request.Change == nil && !slices.Contains(wrong, resp)
	})
	anonymous := func(r model.Request) bool { return r.Caller == nil }
	switch len(responsesWhere(wrong, anonymous)) {
	case len(wrong):
		what, right = what+" without credentials", responsesWhere(right, anonymous)
	case 0:
		what += " with valid credentials"
		right = responsesWhere(right, func(r model.Request) bool { return !anonymous(r) })
	}
	does := "lets through %s"
	hasWrongStatus := func(failed tally.FailedCase) bool { return failed.Mismatches[0].Path == "status" }
	if !slices.ContainsFunc(g.failedCases, hasWrongStatus) {
		does = "gives an account away to %s"
	}
	e := f.newExplanation([]*group{g}, does, what, wrong, right)
	f.examine(ctx, e)
	return e
}

func (f *finder) explainStale(e *explanation) *explanation {
	conditional := true
	for _, failed := range e.failedCases {
		request := failed.Response.Request
		e.places = appendNew(e.places, fmt.Sprintf(request.Change.Stale, f.Settle))
		conditional = conditional && request.Variant != nil
	}
	e.does = "does not apply a change: %s"
	if conditional {
		e.does = "does not apply a change if a request is conditional: %s"
	}
	if len(e.places) > 1 {
		e.does += " (" + lists.Shorten(e.places, 1)[1] + ")"
	}
	e.places, e.example = e.places[:1], e.failedCases[0]
	e.note("hint", "If the server only takes longer, --settle can give it more time.")
	return e
}

// isStale reports whether a wrong response looks as if the server has missed a change that the run made. Examples are a
// 304, and an account that still has its old value. After a change of rights or of a login, any wrong status below 500
// counts.
func isStale(resp *judge.Response, seen []occurrence) bool {
	before := resp.Request.Change.Before
	switch {
	case resp.Status == http.StatusNotModified:
		return true
	case before == nil:
		return resp.Status < http.StatusInternalServerError
	}
	return slices.ContainsFunc(seen, func(s occurrence) bool {
		return s.class == wrongValue && slices.ContainsFunc(expectedAll(before, s.place), func(old any) bool {
			return same(old, s.got) || isEmpty(old) && isEmpty(s.got)
		})
	})
}

// addAfterChange explains a response that is wrong after a change, but is not simply out of date. The explanation only
// states what is wrong, such as the status.
func addAfterChange(found []*explanation, failed tally.FailedCase, seen []occurrence) []*explanation {
	says := "the server responds with " + target.StatusText(failed.Response.Status) + " after a change"
	if i := slices.IndexFunc(seen, func(s occurrence) bool { return s.class == wrongValue }); i >= 0 {
		says = "the server sends a wrong value as " + seen[i].place
	} else if failed.Response.Status == http.StatusOK {
		says = "the server sends a wrong body after a change"
	}
	return addSaying(found, says, failed)
}

func describeLeak(failed tally.FailedCase) string {
	leak := failed.Mismatches[0]
	return "the server gives away " + leak.Actual + " in " + withoutIndexes(leak.Path) + ", " + inSomeRequests
}

// addSaying adds a failed test case to the explanation that has this sentence, and creates that explanation if needed.
func addSaying(found []*explanation, says string, failed tally.FailedCase) []*explanation {
	i := slices.IndexFunc(found, func(e *explanation) bool { return e.says == says })
	if i < 0 {
		return append(found, &explanation{says: says, failedCases: []tally.FailedCase{failed}})
	}
	found[i].failedCases = append(found[i].failedCases, failed)
	return found
}
