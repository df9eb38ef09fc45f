package spec

import (
	"context"
	"strings"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/session"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// This file has the methods that specs use to test changes and extra accounts. They work only in a provisioned run.

// ExtraLogins returns requests whose login the server must reject, for an account that the run creates just for this
// purpose, such as a locked account. It returns nil without --provision, or if the server does not create the account.
func (s *Suite) ExtraLogins(node context.Context, kind change.ExtraAccount) (requests []Request) {
	s.gather(node, func(ctx context.Context) []*Response {
		if lab := s.setup.Lab; lab != nil && s.setup.Session.Stopped() == nil {
			var serverError string
			requests, serverError = lab.BadLogins(ctx, kind)
			if serverError != "" && s.stopped(ctx) == nil {
				s.noteServerError(serverError)
			}
		}
		return nil
	})
	return requests
}

// stopped checks, after an admin operation has failed, whether the server is still reachable. It returns the reason if
// the run cannot go on, and otherwise nil.
func (s *Suite) stopped(ctx context.Context) *target.Failure {
	s.setup.Session.CheckConnection(ctx)
	if ctx.Err() != nil {
		return target.Interrupted(ctx)
	}
	return s.setup.Session.Stopped()
}

func (s *Suite) noteServerError(serverError string) {
	if serverError != "" {
		s.row.ServerError = serverError
		s.Notice(s.row.ID + " could not be tested in full: " + serverError + ".")
	}
}

// After returns the responses to the requests that test one kind of change, such as a revoked role. The first call
// makes the changes for all selected specs, and polls until the responses are right or the --settle time is over. Later
// calls reuse those results.
func (s *Suite) After(node context.Context, kind change.Kind, check Check) Responses {
	var refusals []string
	got := s.gather(node, func(ctx context.Context) (responses []*Response) {
		lab, stopped := s.setup.Lab, s.setup.Session.Stopped()
		if lab == nil {
			return []*Response{session.Planned(Request{})}
		}
		if stopped != nil && !lab.Begun() {
			return []*Response{session.Untested(Request{}, stopped)}
		}
		lab.Run(ctx, func(resp *Response) bool { return check(resp).Mismatches == nil })
		result := lab.Result(kind)
		for _, c := range result.Cases {
			responses = append(responses, c.Response)
		}
		if len(result.Refusals)+len(result.ServerErrors) > 0 || responses == nil {
			if stopped := s.stopped(ctx); stopped != nil {
				return append(responses, session.Untested(Request{}, stopped))
			}
		}
		if result.WrongBeforeChange != nil {
			responses = append(responses, session.Untested(Request{}, result.WrongBeforeChange))
		}
		refusals = result.Refusals
		s.noteServerError(strings.Join(result.ServerErrors, "; "))
		return responses
	})
	got.leftOut = strings.Join(refusals, "; ")
	return got
}

// Watched returns the aspects to check after the run has changed an account, such as statusInfo after a change of
// status. It returns nil for an account of the fixture, since changes are tested on separate accounts.
func (s *Suite) Watched(account *model.Account) []judge.Aspect { return s.setup.Lab.Watched(account) }
