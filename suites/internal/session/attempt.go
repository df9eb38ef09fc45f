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

// attempt is a request on its way to a response that counts.
type attempt struct {
	request model.Request
	// after goes out just before it, on the same connection.
	after *model.Request
	// first is what a health check got when it was first sent, and nil for any other.
	first *judge.Response
	// response is nil while the request is yet to be sent, or to be sent again.
	response *judge.Response
	// received is kept only where a diagnosis may need it.
	received *target.Response
	// began and ended count the requests sent by then.
	began, ended int
	tries        int
}

func attemptsAt(requests []model.Request) []*attempt {
	attempts := make([]*attempt, len(requests))
	for i, request := range requests {
		attempts[i] = &attempt{request: request}
	}
	return attempts
}

func responsesOf(attempts []*attempt) []*judge.Response {
	responses := make([]*judge.Response, len(attempts))
	for i, a := range attempts {
		responses[i] = a.response
	}
	return responses
}

func where(attempts []*attempt, wanted func(*attempt) bool) []*attempt {
	return slices.DeleteFunc(slices.Clone(attempts), func(a *attempt) bool { return !wanted(a) })
}

func (a *attempt) unsent() bool { return a.response == nil }

func (a *attempt) responded() bool { return a.response != nil && a.response.Came() }

// busy returns the status, such as 503, that has kept the attempt from a response, or 0.
func (a *attempt) busy() int { return a.failure().Busy }

// failure is the zero value unless the attempt has been sent in vain.
func (a *attempt) failure() target.Failure {
	if a.response == nil || a.response.NoResponse == nil {
		return target.Failure{}
	}
	return *a.response.NoResponse
}

// inOutage takes a closed connection for one only where the request has worked before.
func (a *attempt) inOutage() bool {
	return a.busy() >= http.StatusInternalServerError || a.failure().Refused || a.failure().HungUp && a.first != nil
}

// suggestsBlock is for an attempt without a response. A firewall may drop a request variant, and no other.
func (a *attempt) suggestsBlock(mode origin.Mode) bool {
	return !a.responded() && a.ended > a.began && (a.first != nil || a.failure().HungUp && mode != origin.Variant)
}

// works reports a health check that has got its first response again.
func (a *attempt) works() bool {
	return a.first != nil && a.responded() && a.response.ShownID() == a.first.ShownID() &&
		(a.response.Form() == a.first.Form() || a.response.ShowsRequestedAccount())
}

// giveUp replaces the response by the reason why there is none.
func (a *attempt) giveUp(why *target.Failure) {
	a.response = &judge.Response{Request: a.request, NoResponse: why}
}

// sendAgain drops a response that is not known to be the server's.
func (a *attempt) sendAgain(mode origin.Mode) {
	mostTries := 6
	if mode == origin.Variant {
		mostTries = 3
	}
	switch {
	case a.tries < mostTries || a.first != nil:
		a.response = nil
	case a.busy() == 0 && !a.inOutage():
		a.giveUp(&target.Failure{
			Stage: target.StageAnswer,
			Cause: fmt.Sprintf("a request was sent %d times, and each response may have come from a gateway", a.tries),
			Fix:   "See the logs of the server and of any gateway before it.", Request: "GET " + a.request.HTTP().Path,
		})
	}
}

// forOrigin returns nil unless something has answered. An outage has a shape like any response.
func (a *attempt) forOrigin(mode origin.Mode) *origin.Response {
	known := &origin.Response{
		Began: a.began, Ended: a.ended, HealthCheck: a.first != nil, WrongPassword: a.request.CountsTowardsLock(),
	}
	unusual := a.first == nil && (mode == origin.Variant || a.request.Variant != nil)
	if !unusual {
		known.Kind = a.request.Kind()
	}
	if a.inOutage() || unusual && a.busy() != 0 {
		known.Status, known.Right = a.busy(), true
		return known
	}
	if !a.responded() {
		return nil
	}
	response := a.response
	known.Form, known.Right = response.Form(), isRight(response, unusual)
	if !unusual {
		known.Faults = response.Aspects()
	}
	known.Proof = a.works() ||
		a.request.Allowed() && response.Status == http.StatusOK && response.ShowsRequestedAccount()
	known.Genuine = response.ShowsRealAccount()
	known.InServersStyle = response.HoldsAccount() || response.ErrorCode() != 0 ||
		response.Status == http.StatusInternalServerError
	return known
}

func isRight(a *judge.Response, unusual bool) bool {
	has := func(aspect judge.Aspect) bool { return a.Problems(aspect) != nil }
	switch {
	case has(judge.Passwords) || has(judge.AccountData):
		return false
	case unusual:
		return true
	case a.Request.Allowed():
		return a.Status == http.StatusOK && a.HoldsAccount()
	case a.Request.Kind() == model.UnusedID && (has(judge.Envelope) || has(judge.Code) || has(judge.NamesID)):
		return false
	}
	return a.Is4xx() && !a.HoldsAccount()
}
