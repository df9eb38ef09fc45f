package cause

import (
	"fmt"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/fixtures/lists"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/explain/describe"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// merged groups the explanations that describe the same fault in different places. Each group becomes one cause.
func merged(explanations []*explanation) (causes [][]*explanation) {
	for _, e := range explanations {
		wider := slices.IndexFunc(explanations, e.isPartOf)
		alike := slices.IndexFunc(causes, func(cause []*explanation) bool { return e.isSameFault(cause[0]) })
		switch {
		case wider >= 0:
			explanations[wider].failedCases = append(explanations[wider].failedCases, e.failedCases...)
		case alike >= 0:
			causes[alike] = append(causes[alike], e)
		default:
			causes = append(causes, []*explanation{e})
		}
	}
	return causes
}

// isSameFault reports whether two explanations are alike enough to be stated in one sentence.
func (e *explanation) isSameFault(other *explanation) bool {
	switch {
	case e.state.kind != stateless || other.state.kind != stateless:
		return e.state.kind == other.state.kind
	case e.reach() != other.reach() || e.says != other.says:
		return false
	case e.when != nil && e.when[0].clauses[0].OfRoute: // a wrong route accounts for all that is wrong on it
		return true
	case e.guess != nil && other.guess != nil && e.guess.zone && other.guess.zone:
		return true // summer time makes the offset differ from place to place
	}
	return e.does == other.does
}

// reach describes which requests a fault affects, so that explanations with the same reach can be merged. That is the
// fault's condition, such as "the requested account is locked". If no condition is known and only some requests fail,
// it is the list of their accounts' ids.
func (e *explanation) reach() string {
	if e.when != nil || len(e.right) == 0 {
		return e.when.String()
	}
	ids := each(describe.Accounts(e.wrong, model.OfAccount), func(a *model.Account) int64 { return a.ID })
	slices.Sort(ids)
	return fmt.Sprint(ids)
}

// isPartOf reports whether the other explanation already covers this one. For example, a server that drops a property
// for ordinary requests also drops it for a request with an unusual query.
func (e *explanation) isPartOf(other *explanation) bool {
	if e.groups == nil || other.groups == nil {
		return false
	}
	own, its := e.groups[0].symptom, other.groups[0].symptom
	// Suppose that the server lets an anonymous request inherit the login of the previous request. That also explains
	// why anonymous requests get a wrong error status, such as 403 instead of 401.
	if other.state.kind == afterAnother && other.example.Response.Request.Caller == nil {
		return e.state.kind != afterAnother && own.class == refusalStatus &&
			!slices.ContainsFunc(e.failedCases, func(failed tally.FailedCase) bool {
				return failed.Response.Request.Caller != nil || failed.Response.Request.BadLogin != nil
			})
	}
	if own.request == model.OthersUnusedID && its.request == model.UnusedID {
		return e.does == other.does
	}
	// A fault that shows without a valid login does not explain the failures of requests that do log in.
	if its.request == model.NoGoodLogin {
		return false
	}
	rare := func(s symptom) bool { return s.request == model.UnusualQuery || s.request == model.BadID }
	return e.does == other.does && rare(own) && !rare(its) && (e.when != nil || other.when != nil) &&
		!slices.ContainsFunc(e.failedCases, func(failed tally.FailedCase) bool {
			return own.request == model.BadID && !other.predicts(failed.Response.Request)
		})
}

// byRequirement splits an explanation with a condition such as "the password is wrong, or the account is locked" into
// one explanation for each alternative. It does so only if the alternatives break different requirements, since they
// are then usually separate faults.
func (f *finder) byRequirement(e *explanation) (parts []*explanation) {
	if len(e.when) < 2 || slices.ContainsFunc(e.when, func(t term) bool { return !t.clauses[0].own }) {
		return []*explanation{e}
	}
	var rows []*tally.Row
	terms := map[*tally.Row]predicate{}
	for _, t := range e.when {
		i := slices.IndexFunc(e.failedCases, func(failed tally.FailedCase) bool {
			return failed.Row.Level == report.Must && failed.Against == nil && t.holds(failed.Response.Request)
		})
		if i < 0 {
			return []*explanation{e}
		}
		row := e.failedCases[i].Row
		rows, terms[row] = appendNew(rows, row), append(terms[row], t)
	}
	if len(rows) == 1 {
		return []*explanation{e}
	}
	left := e.failedCases
	for i, row := range rows {
		part := *e
		part.when, part.failedCases = terms[row], nil
		part.wrong = responsesWhere(e.wrong, part.when.holds)
		left = lists.Filter(left, func(failed tally.FailedCase) bool {
			taken := i == len(rows)-1 || part.when.holds(failed.Response.Request)
			if taken {
				part.failedCases = append(part.failedCases, failed)
			}
			return !taken
		})
		if part.failedCases != nil {
			part.example = simplest(part.failedCases)
			parts = append(parts, &part)
		}
	}
	return parts
}
