package cause

import (
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
)

// clause is one statement about a request, such as "the requested account is locked" or "the requested account is not
// locked". A cause uses clauses to say which requests fail.
type clause struct {
	model.Condition
	opposite bool
	// own is true if the suite chose this feature of the request on purpose, as in "the id is abc". If such a statement
	// matches the failures, that is no coincidence, and needs no further evidence.
	own bool
}

func (c clause) holds(r model.Request) bool {
	holds, known := c.Value(r)
	return known && holds != c.opposite
}

func (c clause) String() string {
	if c.opposite {
		return c.IsNot
	}
	return c.Is
}

// cost rates how easily a statement about a request could match the failures by chance. A narrow statement, such as
// "the caller has role 7", costs more than a general one.
func (c clause) cost() int {
	if c.Fine {
		return 2
	}
	return 1
}

func clausesOf(conditions []model.Condition, own bool) (all []clause) {
	for _, condition := range conditions {
		all = append(all, clause{Condition: condition, own: own})
		if condition.IsNot != "" {
			all = append(all, clause{Condition: condition, own: own, opposite: true})
		}
	}
	return all
}

// clausesFor returns the statements, such as "the requested account is locked", that might tell the failing requests
// from the passing requests. The likeliest statements come first.
func clausesFor(wrong, right []*judge.Response) []clause {
	request := func(resp *judge.Response) model.Request { return resp.Request }
	all := slices.Concat(clausesOf(model.RequestConditions(each(wrong, request), each(right, request)), true),
		clausesOf(model.CauseConditions(), false))
	for _, c := range singleClauses(wrong, right) {
		if !slices.ContainsFunc(all, c.equals) {
			all = append(all, c)
		}
	}
	return all
}

// singleClauses returns the very narrow statements that are true of every failing request, such as "the caller has role
// 7" or "the caller lacks role 8".
func singleClauses(wrong, right []*judge.Response) []clause {
	all := clausesOf(model.SingleConditions(wrong[0].Request), false)
	if len(right) > 0 {
		lacked := clausesOf(model.SingleConditions(right[0].Request), false)
		lacked = slices.DeleteFunc(lacked, func(c clause) bool { return !c.opposite || c.holdsInAny(right) })
		all = append(all, lacked...)
	}
	return slices.DeleteFunc(all, func(c clause) bool {
		return slices.ContainsFunc(wrong, func(resp *judge.Response) bool { return !c.holds(resp.Request) })
	})
}

func (c clause) equals(other clause) bool { return c.Is == other.Is && c.opposite == other.opposite }

func (c clause) holdsInAny(responses []*judge.Response) bool {
	return slices.ContainsFunc(responses, func(resp *judge.Response) bool { return c.holds(resp.Request) })
}
