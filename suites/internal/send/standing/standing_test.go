package standing

import (
	"fmt"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/fixtures/live"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

func TestWhatBecomesOfAResponse(t *testing.T) {
	g, world := NewWithT(t), model.New(fixtures.Standard(), time.Now())
	client, err := target.NewClient(target.Config{Timeout: time.Second, Concurrency: 1})
	g.Expect(err).NotTo(HaveOccurred())
	inspector, err := judge.NewInspector(client, world)
	g.Expect(err).NotTo(HaveOccurred())
	got := func(caller int64, status int, name string, active int) *judge.Response {
		body := fmt.Sprintf(`{"id":115,"userName":%q,"tenantId":1,"statusInfo":{"status":%d},`+
			`"passwordInfo":{"passwordStatus":1},"permissions":{"roles":[72]},`+
			`"authenticationInfo":{"authUsers":[{"authUserName":"plain.system","authServiceId":1}]}}`, name, active)
		if status != 200 {
			body = ""
		}
		request := model.Request{Caller: world.Account(caller), Account: world.Account(115)}
		return inspector.Inspect(request, &target.Response{Status: status, Body: []byte(body)})
	}
	const admin, nobody = 101, 70014
	inactive, missing, leak := got(
		admin,
		200,
		"plain.system",
		0,
	), got(
		admin,
		404,
		"",
		0,
	), got(
		nobody,
		200,
		"plain.system",
		1,
	)
	seen := func(property string) []live.Difference {
		return []live.Difference{{Property: property, Confirmed: true}}
	}
	why, status := &target.Failure{}, seen("statusInfo")
	disputed, stillWrong := []live.Difference{{Property: "statusInfo"}}, inactive.ValueProblems()
	for name, c := range map[string]struct {
		response *judge.Response
		evidence Evidence
		kind     Kind
		green    bool
	}{
		"no evidence":      {inactive, Evidence{}, Counts, true},
		"no response":      {&judge.Response{NoResponse: why}, Evidence{}, NoResponse, false},
		"a gateway's":      {missing, Evidence{Gateway: why}, Gateway, false},
		"a rejected login": {missing, Evidence{Rejected: why}, LoginRejected, false},
		"not reproduced":   {inactive, Evidence{Doubt: why}, NotReproduced, false},

		"somebody's edit":       {inactive, Evidence{Account: status}, DataChanged, true},
		"of own data":           {inactive, Evidence{Account: status, Own: true}, DataChanged, false},
		"not in the list":       {inactive, Evidence{Account: disputed}, DataChanged, false},
		"to another value":      {inactive, Evidence{Account: status, UnlikeNow: stillWrong}, DataChanged, false},
		"of another property":   {inactive, Evidence{Account: seen("passwordInfo")}, Counts, true},
		"beside a fault":        {got(admin, 200, "PLAIN", 0), Evidence{Account: status}, Counts, true},
		"a deleted account":     {missing, Evidence{Account: seen("id")}, DataChanged, true},
		"and a crash":           {got(admin, 500, "", 0), Evidence{Account: seen("id")}, DataChanged, false},
		"a lost role":           {missing, Evidence{Caller: seen("role")}, DataChanged, false},
		"a leak after a grant":  {leak, Evidence{Caller: seen("permissions")}, DataChanged, false},
		"a leak after a move":   {leak, Evidence{Account: seen("tenantId")}, DataChanged, false},
		"a leak beside an edit": {leak, Evidence{Account: status, Busy: true}, Counts, true},
	} {
		_, stands := Of(c.response, c.evidence).Sift(c.response.ValueProblems())
		g.Expect(stands.Kind).To(Equal(c.kind), name)
		g.Expect(stands.Why == nil).To(Equal(c.green), name)
	}
}

func TestAComparisonIsWorthNoMoreThanEitherResponse(t *testing.T) {
	excused, doubted := Standing{Kind: DataChanged}, Standing{Kind: NotReproduced, Why: &target.Failure{}}
	NewWithT(
		t,
	).Expect([]Standing{excused.And(doubted), doubted.And(excused), Standing{}.And(doubted)}).
		To(HaveEach(doubted))
	NewWithT(t).Expect([]Standing{excused.And(Standing{}), Standing{}.And(excused)}).To(HaveEach(excused))
}
