package session

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/origin"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/standing"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// SendVariants sends request variants, and returns the responses that can serve as test cases. A firewall may stop a
// variant, or ban the client for it. That does not make the run inconclusive: the affected variants are left out, and
// leftOut says why.
func (s *Session) SendVariants(
	ctx context.Context, requests []model.Request,
) (responses []*judge.Response, leftOut string) {
	if len(requests) == 0 {
		return nil, ""
	}
	if !s.variantsSent { // Check for a block first, so that an existing block is not blamed on the variants.
		s.CheckConnection(ctx)
		s.variantsSent = true
	}
	withoutResponse, unsent, blockedBefore := 0, 0, s.dispatcher.variantsBlocked != nil
	for _, a := range s.dispatcher.send(ctx, origin.Variant, attemptsAt(requests)) {
		if !s.Counts(a.response) && ctx.Err() == nil && s.sender.obstacleFor(a.request.Login()) == nil {
			s.ledger.note(a.response, func(e *standing.Evidence) { e.MayMeetFirewall = true })
		}
		switch {
		case a.standing().Kind != standing.Firewall:
			responses = append(responses, a.response)
		case a.wasSent():
			withoutResponse++
		default:
			unsent++
		}
	}
	s.ledger.addTestCases(responses...)
	switch blocked := s.dispatcher.variantsBlocked; {
	case withoutResponse+unsent == 0:
	case blockedBefore:
		leftOut = fmt.Sprintf("its %d request variants were not sent, since requests were blocked before them: %s",
			len(requests), blocked.Cause)
	case blocked != nil:
		leftOut = "requests were blocked during its request variants, " +
			"as happens if a firewall takes them for an attack: " + blocked.Cause
	case unsent > 0:
		leftOut = fmt.Sprintf("%d of %d request variants got no response, and %d like them were not sent",
			withoutResponse, len(requests), unsent)
	default:
		leftOut = fmt.Sprintf("%d of %d request variants got no response", withoutResponse, len(requests))
	}
	return responses, leftOut
}

func (d *dispatcher) sendVariant(ctx context.Context, conn *target.Conn, a *attempt, dropped *sync.Map) {
	sort := cmp.Or(a.request.Variant, &model.Variant{}).Note
	if _, hopeless := dropped.Load(sort); hopeless {
		d.sender.withhold(a, &target.Failure{Cause: "a similar request got no response"})
		return
	}
	d.sender.sendOne(ctx, conn, a, target.RetryOdd)
	if a.response.NoResponse != nil && a.failure().Busy == 0 && !a.inOutage() && a.wasSent() && sort != "" {
		dropped.Store(sort, true)
	}
}
