package session

import (
	"net/http"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// attempt tracks one request through its tries, until it has a response that counts or the session gives up.
type attempt struct {
	request model.Request
	// after is a request to send just before this one on the same connection, or nil.
	after *model.Request
	// first is set only for a health check. It is the response that the same request got at the start of the run.
	first *judge.Response
	mode  origin.Mode
	// forEvidence is true if the request is not a test case, as with a health check or a repeat.
	forEvidence bool

	// response is the response to the latest try. It is nil while the request is waiting to be sent, or to be sent
	// again.
	response *judge.Response
	ledger   *ledger
	// received is the raw response. It is kept only if an error message may need it.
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

// responded reports whether a response arrived that helps to tell the server from a gateway. A possibly rejected login
// does not help, because gateways reject logins too.
func (a *attempt) responded() bool {
	if a.isPending() || !a.response.Arrived() {
		return false
	}
	kind := a.standing().Kind
	return kind != standing.LoginRejected && kind != standing.LoginUnproved
}

// wasSent reports whether the latest try really left the client, and was not held back.
func (a *attempt) wasSent() bool {
	return !a.isPending() && (a.response.Planned || a.response.Ended > a.response.Began && !a.failure().Unsent)
}

// failure returns why the attempt got no response. It returns the zero value if there is a response, or the attempt is
// still pending.
func (a *attempt) failure() target.Failure {
	if a.isPending() || a.response.NoResponse == nil {
		return target.Failure{}
	}
	return *a.response.NoResponse
}

// inOutage reports whether the server seemed to be down for this attempt. A closed connection counts as an outage only
// for a health check, because a test request might itself have made the server hang up.
func (a *attempt) inOutage() bool {
	failure := a.failure()
	return failure.IsOutage() || failure.HungUp && a.isHealthCheck()
}

func (a *attempt) throttled() bool { return a.failure().Busy == http.StatusTooManyRequests }

// suggestsBlock reports whether the attempt failed in a way that hints at a gateway blocking the client, such as a
// refused or dropped connection. A dropped connection is no hint for a request variant, since a firewall may drop just
// that one odd request.
func (a *attempt) suggestsBlock() bool {
	usualRequestDropped := a.failure().HungUp && a.mode != origin.Variant
	return a.failure().Unsent || !a.responded() && a.wasSent() && (a.isHealthCheck() || usualRequestDropped)
}

// works reports whether the attempt is a health check that got the same kind of response as at the start of the run.
func (a *attempt) works() bool {
	return a.first != nil && a.responded() && a.response.ShownID() == a.first.ShownID() &&
		(a.response.Fingerprint() == a.first.Fingerprint() || a.response.ShowsRequestedAccount())
}

// differsFromFirst reports whether the attempt is a health check whose response differs from the response at the start
// of the run.
func (a *attempt) differsFromFirst() bool {
	return a.isHealthCheck() &&
		(a.response.Aspects() != a.first.Aspects() || a.response.Differences(a.first, "") != nil)
}

// sendAgain marks the attempt for another try. An attempt that has used up its tries keeps its last response instead.
// Health checks have no such limit.
func (a *attempt) sendAgain() {
	mostTries := 6
	if a.mode == origin.Variant {
		mostTries = 3
	}
	if a.tries < mostTries || a.first != nil {
		a.response = nil
	}
}

// forOrigin returns the facts from which package origin decides whether the server or a gateway responded. It returns
// nil if the attempt gives no clue, as after a time-out or a rejected login.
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
