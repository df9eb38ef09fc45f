package logins

import (
	"slices"
	"testing"
	"time"

	. "github.com/onsi/gomega"

	"github.com/hdp-conformance/hdp-conformance/fixtures"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

func TestARetirementStandsUnlessAGatewayCausedIt(t *testing.T) {
	g, guard, callers := NewWithT(t), NewGuard(), model.New(fixtures.Standard(), time.Now()).Callers
	why := []*target.Failure{{Cause: "by the server"}, {Cause: "by a gateway"}}
	for i := range why {
		guard.Retire(&judge.Response{Request: model.Request{Caller: callers[i]}}, why[i])
	}
	g.Expect(guard.JustRetired()).To(BeTrue())
	g.Expect(guard.Review(func(a *judge.Response) bool { return a.Request.Caller == callers[1] })).To(Equal(why[1:]))
	g.Expect(guard.Review(func(*judge.Response) bool { return true })).To(BeEmpty())
	g.Expect([]*target.Failure{guard.Obstacle(callers[0]), guard.Obstacle(callers[1])}).
		To(Equal([]*target.Failure{why[0], nil}))
}

func TestAnAccountGetsOneWrongPasswordAtATimeAndThenItsRightOneOnEveryNode(t *testing.T) {
	g, world := NewWithT(t), model.New(fixtures.Standard(), time.Now())
	admit, admitted := NewRound(), map[*model.Account]int{}
	for _, request := range world.WrongPasswords {
		if admit(request) {
			admitted[request.Login()]++
		}
	}
	g.Expect(admitted).To(And(HaveLen(8), HaveEach(1)))
	g.Expect(admit(world.BestRequest())).To(BeTrue())
	g.Expect(Resets(world, slices.Concat(world.WrongPasswords, world.Inactive))).
		To(And(HaveLen(8), HaveEach(And(HaveLen(Nodes), HaveEach(HaveField("BadLogin", BeNil()))))))
}
