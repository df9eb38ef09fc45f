package standing

import (
	"fmt"
	"net/http"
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
	inactive, missing := got(admin, 200, "plain.system", 0), got(admin, 404, "", 0)
	leak := got(nobody, 200, "plain.system", 1)
	rejection := client.Rejection(target.Credentials{}, target.Failure{})
	throttled := &judge.Response{NoResponse: &target.Failure{Busy: http.StatusTooManyRequests}}
	edited := func(edits Edits) Evidence { return Evidence{Edits: edits} }
	seen := func(property string) []live.Difference {
		return []live.Difference{{Property: property, Confirmed: true}}
	}
	why, status := &target.Failure{}, seen("statusInfo")
	disputed, stillWrong := []live.Difference{{Property: "statusInfo"}}, inactive.ValueMismatches()
	for name, c := range map[string]struct {
		response *judge.Response
		evidence Evidence
		kind     Kind
		green    bool
	}{
		"no evidence":       {inactive, Evidence{}, Counts, true},
		"no response":       {&judge.Response{NoResponse: why}, Evidence{}, NoResponse, false},
		"a gateway's":       {missing, Evidence{Gateway: why}, Gateway, false},
		"a rejected login":  {missing, Evidence{BadLogin: rejection}, LoginRejected, false},
		"an unproved one":   {missing, Evidence{BadLogin: why}, LoginUnproved, false},
		"a firewall's":      {missing, Evidence{Gateway: why, MayMeetFirewall: true}, Firewall, true},
		"no firewall's 429": {throttled, Evidence{MayMeetFirewall: true}, NoResponse, false},
		"a leaking variant": {leak, Evidence{MayMeetFirewall: true}, Counts, true},
		"not reproduced":    {inactive, Evidence{Doubt: why}, NotReproduced, false},

		"somebody's edit":       {inactive, edited(Edits{Account: status}), DataChanged, true},
		"of own data":           {inactive, edited(Edits{Account: status, Own: true}), DataChanged, false},
		"not in the list":       {inactive, edited(Edits{Account: disputed}), DataChanged, false},
		"to another value":      {inactive, edited(Edits{Account: status, UnlikeNow: stillWrong}), DataChanged, false},
		"of another property":   {inactive, edited(Edits{Account: seen("passwordInfo")}), Counts, true},
		"beside a fault":        {got(admin, 200, "PLAIN", 0), edited(Edits{Account: status}), Counts, true},
		"a deleted account":     {missing, edited(Edits{Account: seen("id")}), DataChanged, true},
		"and a crash":           {got(admin, 500, "", 0), edited(Edits{Account: seen("id")}), DataChanged, false},
		"a lost role":           {missing, edited(Edits{Caller: seen("role")}), DataChanged, false},
		"a leak after a grant":  {leak, edited(Edits{Caller: seen("permissions")}), DataChanged, false},
		"a leak after a move":   {leak, edited(Edits{Account: seen("tenantId")}), DataChanged, false},
		"a leak beside an edit": {leak, edited(Edits{Account: status, Busy: true}), Counts, true},
	} {
		_, stands := Of(c.response, c.evidence).Sift(c.response.ValueMismatches())
		g.Expect(stands.Kind).To(Equal(c.kind), name)
		g.Expect(stands.Why == nil).To(Equal(c.green), name)
	}
}

func TestAComparisonIsWorthNoMoreThanEitherResponse(t *testing.T) {
	excused, doubted := Standing{Kind: DataChanged}, Standing{Kind: NotReproduced, Why: &target.Failure{}}
	g := NewWithT(t)
	g.Expect([]Standing{excused.And(doubted), doubted.And(excused), Standing{}.And(doubted)}).To(HaveEach(doubted))
	g.Expect([]Standing{excused.And(Standing{}), Standing{}.And(excused)}).To(HaveEach(excused))
}

func TestWhatBecomesOfATestCase(t *testing.T) {
	client, err := target.NewClient(target.Config{Timeout: time.Second, Concurrency: 1})
	NewWithT(t).Expect(err).NotTo(HaveOccurred())
	why, rejection := &target.Failure{}, client.Rejection(target.Credentials{}, target.Failure{})
	fromGateway := Standing{Kind: Gateway, Why: why, mayBeAGateways: true}
	once := Standing{Kind: NotReproduced, Why: why, cameOnce: &judge.Response{}}
	for name, c := range map[string]struct {
		standing Standing
		scope    Scope
		checked  bool
		effect   Effect
	}{
		"a response that counts":     {Standing{}, Usual, true, Judged},
		"a plan":                     {Standing{Kind: Planned}, Always, false, Judged},
		"an excused edit":            {Standing{Kind: DataChanged}, Usual, false, Excused},
		"a password beside an edit":  {Standing{Kind: DataChanged}, Always, true, Excused},
		"an edit that is no excuse":  {Standing{Kind: DataChanged, Why: why}, Usual, false, Untested},
		"a gateway's":                {fromGateway, Always, false, Untested},
		"a rejected login":           {Standing{Kind: LoginRejected, Why: rejection}, Usual, false, LeftToOtherLogins},
		"the same, for AUTHN-BASIC":  {Standing{Kind: LoginRejected, Why: rejection}, Logins, true, LoginFailed},
		"a login that is not proved": {Standing{Kind: LoginUnproved, Why: why}, Usual, false, Untested},
		"a response that came once":  {once, Usual, false, Postponed},
	} {
		_, testCase := c.standing.TestCase(c.scope, nil)
		NewWithT(t).Expect(c.standing.MayCheck(c.scope)).To(Equal(c.checked), name)
		NewWithT(t).Expect(testCase.Effect).To(Equal(c.effect), name)
	}
}

func TestOnlyANameOrAnotherRunExcusesAnUnknownTenant(t *testing.T) {
	for tenant, want := range map[Tenant]string{
		{Name: "hdpc-abcd2345-OrgA"}:           "another run's",
		{Name: "OrgA"}:                         "compared",
		{}:                                     "compared",
		{Vanished: true}:                       "in doubt",
		{Vanished: true, OtherRunAtWork: true}: "another run's",
	} {
		got := "compared"
		if isAnotherRuns, doubt := OfTenant(tenant); isAnotherRuns {
			got = "another run's"
		} else if doubt != nil {
			got = "in doubt"
		}
		NewWithT(t).Expect(got).To(Equal(want), "%+v", tenant)
	}
}
