package session

import (
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// attempt is a request on its way to a response that counts.
type attempt struct {
	request model.Request
	// after goes out just before it, on the same connection.
	after *model.Request
	// first is what a health check got when it was first sent, and nil for any other.
	first *judge.Response
	mode  origin.Mode
	// forEvidence marks one that is no test case.
	forEvidence bool

	// response is that to the last try, or nil while the request is yet to be sent, or to be sent again.
	response *judge.Response
	ledger   *ledger
	// received is kept only where a diagnosis may need it.
	received *target.Response
	tries    int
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

func (a *attempt) isPending() bool { return a.response == nil }

func (a *attempt) isHealthCheck() bool { return a.first != nil }

func (a *attempt) standing() standing.Standing { return a.ledger.standing(a.response) }

// responded is false for a rejected login, which says nothing of who has responded.
func (a *attempt) responded() bool {
	if a.isPending() || !a.response.Arrived() {
		return false
	}
	kind := a.standing().Kind
	return kind != standing.LoginRejected && kind != standing.LoginUnproved
}

// reachedOut reports that the last try has left the client.
func (a *attempt) wasSent() bool {
	return !a.isPending() && (a.response.Planned || a.response.Ended > a.response.Began && !a.failure().Unsent)
}

// failure is the zero value unless the attempt has been sent in vain.
func (a *attempt) failure() target.Failure {
	if a.isPending() || a.response.NoResponse == nil {
		return target.Failure{}
	}
	return *a.response.NoResponse
}

// inOutage takes a closed connection for one only where the request has worked before.
func (a *attempt) inOutage() bool {
	failure := a.failure()
	return failure.IsOutage() || failure.HungUp && a.isHealthCheck()
}

func (a *attempt) throttled() bool { return a.failure().Busy == http.StatusTooManyRequests }

// suggestsBlock is for an attempt without a response. A firewall may drop a request variant, and no other.
func (a *attempt) suggestsBlock() bool {
	usualRequestDropped := a.failure().HungUp && a.mode != origin.Variant
	return a.failure().Unsent || !a.responded() && a.wasSent() && (a.isHealthCheck() || usualRequestDropped)
}

// works reports a health check that has got its first response again.
func (a *attempt) works() bool {
	return a.first != nil && a.responded() && a.response.ShownID() == a.first.ShownID() &&
		(a.response.Fingerprint() == a.first.Fingerprint() || a.response.ShowsRequestedAccount())
}

// differsFromFirst reports a health check to which the server has responded in another way this time. That makes it
// a test case.
func (a *attempt) differsFromFirst() bool {
	return a.isHealthCheck() &&
		(a.response.Aspects() != a.first.Aspects() || a.response.Differences(a.first, "") != nil)
}

// sendAgain opens the attempt for another try, unless it has had enough. Its last response then stays.
func (a *attempt) sendAgain() {
	mostTries := 6
	if a.mode == origin.Variant {
		mostTries = 3
	}
	if a.tries < mostTries || a.first != nil {
		a.response = nil
	}
}

// forOrigin returns nil unless something has answered. An outage has a shape like any response.
func (a *attempt) forOrigin() *origin.Response {
	resp := a.response
	known := &origin.Response{
		Began: int(resp.Began), Ended: int(resp.Ended), HealthCheck: a.first != nil,
		WrongPassword: a.request.CountsTowardsLock(),
	}
	unusual := a.mode == origin.Variant || a.request.Variant != nil && a.first == nil
	if !unusual {
		known.Kind = a.request.Kind()
	}
	if a.inOutage() || unusual && a.failure().Busy != 0 && !a.throttled() {
		known.Status, known.Right = a.failure().Busy, true
		return known
	}
	if !a.responded() {
		return nil
	}
	known.Fingerprint = resp.Fingerprint()
	if unusual {
		known.Right = !resp.GivesAway()
	} else {
		known.Right, known.WrongAspects = resp.IsOfTheRightKind(), resp.Aspects()
	}
	known.ProvesUnblocked = a.works() ||
		a.request.Allowed() && resp.Status == http.StatusOK && resp.ShowsRequestedAccount()
	known.HoldsRealAccount = resp.ShowsRealAccount() || resp.HoldsServersAccount()
	known.InServersStyle = resp.HoldsAccount() || resp.ErrorCode() != 0 ||
		resp.Status == http.StatusInternalServerError
	return known
}
