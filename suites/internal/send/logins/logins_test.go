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
	g.Expect(guard.Review(func(resp *judge.Response) bool { return resp.Request.Caller == callers[1] })).
		To(Equal(why[1:]))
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

func standardCallers() []*model.Account { return model.New(fixtures.Standard(), time.Now()).Callers }

func responseTo(caller *model.Account) *judge.Response {
	return &judge.Response{Request: model.Request{Caller: caller}, RejectsLogin: true}
}

func TestALoginIsRestoredOnlyOnceInARow(t *testing.T) {
	g, guard, caller := NewWithT(t), NewGuard(), standardCallers()[0]
	byGateway := func(*judge.Response) bool { return true }
	rejectAndReview := func() []*target.Failure {
		guard.Retire(responseTo(caller), &target.Failure{})
		return guard.Review(byGateway)
	}
	g.Expect(rejectAndReview()).To(HaveLen(1))
	guard.Note(&judge.Response{Request: model.Request{Caller: caller}}) // it works in between
	g.Expect(rejectAndReview()).To(HaveLen(1))
	g.Expect(rejectAndReview()).To(BeEmpty())
	g.Expect(guard.Obstacle(caller)).To(HaveOccurred())
}

func TestAnAccountNeverGetsAThirdWrongPassword(t *testing.T) {
	g, guard, account := NewWithT(t), NewGuard(), standardCallers()[0]
	g.Expect([]*target.Failure{guard.TakeWrongPassword(account), guard.TakeWrongPassword(account)}).
		To(HaveEach(BeNil()))
	g.Expect(guard.TakeWrongPassword(account)).To(MatchError(ContainSubstring("could lock")))
	guard.ReturnWrongPassword(account)
	g.Expect(guard.TakeWrongPassword(account)).To(Succeed())
}

func TestNoAccountGetsAWrongPasswordOnceAnotherMayBeLocked(t *testing.T) {
	g, guard, callers := NewWithT(t), NewGuard(), standardCallers()
	g.Expect(guard.TakeWrongPassword(callers[0])).To(Succeed())
	guard.Retire(responseTo(callers[0]), &target.Failure{})
	g.Expect(guard.TakeWrongPassword(callers[1])).To(MatchError(ContainSubstring("may have locked")))
	g.Expect(guard.WrongPasswords(callers[1])).To(BeZero())
}

func TestAFullerReasonLeavesTheFirstAsItWas(t *testing.T) {
	g, guard, caller := NewWithT(t), NewGuard(), standardCallers()[0]
	first, fuller := &target.Failure{Cause: "rejected"}, &target.Failure{Cause: "rejected, and locked"}
	guard.Retire(responseTo(caller), first)
	guard.Restate(caller, fuller)
	g.Expect([]*target.Failure{guard.Obstacle(caller), guard.Restated(first)}).To(HaveEach(BeIdenticalTo(fuller)))
	g.Expect(first.Cause).To(Equal("rejected"))
}

func TestALockedAccountIsNotOneThatNeverLoggedIn(t *testing.T) {
	g, guard, caller := NewWithT(t), NewGuard(), standardCallers()[0]
	client, err := target.NewClient(target.Config{Timeout: time.Second, Concurrency: 1})
	g.Expect(err).NotTo(HaveOccurred())
	guard.Retire(responseTo(caller), client.Rejection(*caller.Credentials(), target.Failure{}))
	g.Expect(guard.NeverLoggedIn(caller)).To(BeFalse(), "it may have worked at first")
	guard.NoteRejectedAtOnce(caller)
	g.Expect(guard.NeverLoggedIn(caller)).To(BeTrue())
	guard.NoteLocked(caller)
	g.Expect(guard.NeverLoggedIn(caller)).To(BeFalse())
}
