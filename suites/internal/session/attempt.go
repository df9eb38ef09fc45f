package session

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// attempt is a read on its way to an answer that counts.
type attempt struct {
	read model.Read
	// after goes out just before it, on the same connection.
	after *model.Read
	// first is what a control request got when it was first sent, and nil for any other.
	first *judge.Answer
	// answer is nil while the read is yet to be sent, or to be sent again.
	answer *judge.Answer
	// response is kept only where a diagnosis may need it.
	response *target.Response
	// began and ended count the requests sent by then.
	began, ended int
	tries        int
}

func attemptsAt(reads []model.Read) []*attempt {
	attempts := make([]*attempt, len(reads))
	for i, read := range reads {
		attempts[i] = &attempt{read: read}
	}
	return attempts
}

func answersOf(attempts []*attempt) []*judge.Answer {
	answers := make([]*judge.Answer, len(attempts))
	for i, a := range attempts {
		answers[i] = a.answer
	}
	return answers
}

func where(attempts []*attempt, wanted func(*attempt) bool) []*attempt {
	return slices.DeleteFunc(slices.Clone(attempts), func(a *attempt) bool { return !wanted(a) })
}

func (a *attempt) unsent() bool { return a.answer == nil }

func (a *attempt) answered() bool { return a.answer != nil && a.answer.Came() }

// busy returns the status, such as 503, that has kept the attempt from an answer, or 0.
func (a *attempt) busy() int { return a.failure().Busy }

// failure is the zero value unless the attempt has been sent in vain.
func (a *attempt) failure() target.Failure {
	if a.answer == nil || a.answer.Unanswered == nil {
		return target.Failure{}
	}
	return *a.answer.Unanswered
}

// inOutage takes a closed connection for one only where the request has worked before.
func (a *attempt) inOutage() bool {
	return a.busy() >= http.StatusInternalServerError || a.failure().Refused || a.failure().HungUp && a.first != nil
}

// suggestsBlock is for an attempt without a response. A firewall may drop an odd request, and no other.
func (a *attempt) suggestsBlock(mode origin.Mode) bool {
	return !a.answered() && a.ended > a.began && (a.first != nil || a.failure().HungUp && mode != origin.Odd)
}

// works reports a control request that has got its first answer again.
func (a *attempt) works() bool {
	return a.first != nil && a.answered() && a.answer.ShownID() == a.first.ShownID() &&
		(a.answer.Form() == a.first.Form() || a.answer.ShowsSubject())
}

// giveUp replaces the answer by the reason why there is none.
func (a *attempt) giveUp(why *target.Failure) {
	a.answer = &judge.Answer{Read: a.read, Unanswered: why}
}

// sendAgain drops an answer that is not known to be the server's.
func (a *attempt) sendAgain(mode origin.Mode) {
	mostTries := 6
	if mode == origin.Odd {
		mostTries = 3
	}
	switch {
	case a.tries < mostTries || a.first != nil:
		a.answer = nil
	case a.busy() == 0 && !a.inOutage():
		a.giveUp(&target.Failure{
			Stage: target.StageAnswer,
			Cause: fmt.Sprintf("a request was sent %d times, and no answer is known to be the server's", a.tries),
			Fix:   "See the logs of the server and of any gateway before it.", Request: "GET " + a.read.Request().Path,
		})
	}
}

// forOrigin returns nil unless something has answered. An outage has a shape like any answer.
func (a *attempt) forOrigin(mode origin.Mode) *origin.Answer {
	known := &origin.Answer{
		Began: a.began, Ended: a.ended, Control: a.first != nil, WrongPassword: a.read.CountsTowardsLock(),
	}
	odd := a.first == nil && (mode == origin.Odd || a.read.Spelling != nil)
	if !odd {
		known.Kind = a.read.Kind()
	}
	if a.inOutage() || odd && a.busy() != 0 {
		known.Status, known.Right = a.busy(), true
		return known
	}
	if !a.answered() {
		return nil
	}
	answer := a.answer
	known.Form, known.Right = answer.Form(), isRight(answer, odd)
	if !odd {
		known.Faults = answer.Aspects()
	}
	known.Proof = a.works() || a.read.Allowed() && answer.Status == http.StatusOK && answer.ShowsSubject()
	known.Genuine = answer.ShowsRealAccount()
	known.InServersStyle = answer.HoldsAccount() || answer.ErrorCode() != 0 ||
		answer.Status == http.StatusInternalServerError
	return known
}

func isRight(a *judge.Answer, odd bool) bool {
	has := func(aspect judge.Aspect) bool { return a.Problems(aspect) != nil }
	switch {
	case has(judge.Passwords) || has(judge.SubjectData):
		return false
	case odd:
		return true
	case a.Read.Allowed():
		return a.Status == http.StatusOK && a.HoldsAccount()
	case a.Read.Kind() == model.UnusedID && (has(judge.Envelope) || has(judge.Code) || has(judge.NamesID)):
		return false
	}
	return a.Is4xx() && !a.HoldsAccount()
}
