package describe

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/report"
)

// Effort scores how hard a request is for a person to read and to reproduce. A report prefers a request with a low
// score as its example.
func Effort(request model.Request) (n int) {
	const longName = 30
	if s := request.Account; s != nil {
		n += min(longName, len(s.UserName)) + 10*(len(s.Roles)+len(s.Permissions.Permissions)+len(s.AuthUsers()))/3
		if s.StatusInfo != (fixtures.StatusInfo{Status: fixtures.Active}) {
			n += 30
		}
		if len(s.UserName) > longName {
			n += 400
		}
	}
	if request.Query != "" {
		n += 200
	}
	if c := request.Login(); c != nil {
		n += 5 * (len(c.Roles) + len(c.Permissions.Permissions) + len(c.TenantsAdministered))
		if c == request.Account {
			n += 100
		}
	}
	return n + len(request.CallerName())
}

// Compare finds the passing request that is most like a failing one, for a cause's `works` line. It also names the
// conditions in which the two differ. It returns nil if no request of the same kind passed.
func (d Describer) Compare(
	fails *judge.Response, others []*judge.Response, works func(*judge.Response) bool, conditions []model.Condition,
) *report.Works {
	const mostTried, mostWeighed = 2000, 100
	var byParts [requestParts + 1][]*judge.Response
	for _, resp := range others {
		if resp.Request.Kind() == fails.Request.Kind() {
			n := len(differingParts(fails.Request, resp.Request))
			byParts[n] = append(byParts[n], resp)
		}
	}
	var nearest []*judge.Response
	for _, tier := range byParts {
		for _, resp := range tier[:min(mostTried, len(tier))] {
			if len(nearest) < mostWeighed && works(resp) {
				nearest = append(nearest, resp)
			}
		}
		if nearest != nil {
			break
		}
	}
	if nearest == nil {
		return nil
	}
	general := model.Conditions()
	distance := func(resp *judge.Response) int { return len(trueOnlyOf(fails.Request, resp.Request, general)) }
	best := slices.MinFunc(nearest, func(resp, b *judge.Response) int {
		return cmp.Or(cmp.Compare(distance(resp), distance(b)), cmp.Compare(Effort(resp.Request), Effort(b.Request)))
	})
	differs, parts := "", differingParts(fails.Request, best.Request)
	if own := trueOnlyOf(fails.Request, best.Request, conditions); parts == nil {
		differs = "nothing: it is the same request"
	} else if own != nil {
		differs = List(parts) + ". Only in the failing request, " + strings.Join(own[:min(few, len(own))], "; ")
	}
	return &report.Works{Case: d.Case(best), Status: best.Status, Differs: differs}
}

const requestParts = 5

func differingParts(a, b model.Request) (parts []string) {
	partNames := [requestParts]string{
		"the credentials", "the requested id", "the query", "the form or the headers of the request", "the cookies",
	}
	for i, differs := range [requestParts]bool{
		a.Caller != b.Caller || a.BadLogin != b.BadLogin,
		a.Account != b.Account || a.ID != b.ID,
		a.Query != b.Query,
		a.Variant != b.Variant || a.Host() != b.Host() || a.Language() != b.Language(),
		(a.Jar == nil) != (b.Jar == nil),
	} {
		if differs {
			parts = append(parts, partNames[i])
		}
	}
	return parts
}

// trueOnlyOf says how one request differs from another, in statements such as "the requested account is locked". Each
// statement is true of `request` and false of `other`.
func trueOnlyOf(request, other model.Request, conditions []model.Condition) (found []string) {
	for _, condition := range conditions {
		holds, known := condition.Value(request)
		holdsToo, knownToo := condition.Value(other)
		text := condition.Is
		if !holds {
			text = condition.IsNot
		}
		if known && knownToo && holds != holdsToo && text != "" && !slices.Contains(found, text) {
			found = append(found, text)
		}
	}
	return found
}
