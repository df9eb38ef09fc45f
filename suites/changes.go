package suites

import (
	"net/http"
	"slices"
	"strconv"
	"strings"

	. "github.com/onsi/ginkgo/v2"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/expect/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/send/change"
	. "github.com/hdp-conformance/hdp-conformance/suites/internal/verdict/spec"
)

// Each change is made to objects of its own, after a request that warms any cache.
func changeSpecs(s *Suite) {
	follows := followsTheChange(s)
	Describe("Changes", func() {
		It("refuses a caller that has lost its right", s.Checks("CHANGE-REVOKED"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Revoked, follows)).To(All(follows))
		})

		It("lets a caller read that has gained the right", s.Checks("CHANGE-GRANTED"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Granted, follows)).To(All(follows))
		})

		It("refuses a login that has ended", s.Checks("CHANGE-LOGIN"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Login, follows)).To(All(follows))
		})

		It("shows each change of an account", s.Checks("CHANGE-ACCOUNT"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Account, follows)).To(All(follows))
		})

		It("forgets a deleted account", s.Checks("CHANGE-DELETED"), func(ctx SpecContext) {
			s.Expect(s.After(ctx, change.Deleted, follows)).To(All(follows))
		})
	})
}

// followsTheChange is the one check of all five, since their changes are made and awaited together.
func followsTheChange(s *Suite) Check {
	return func(resp *Response) Outcome {
		switch request := resp.Request; {
		case request.Account == nil:
			return isForgotten(s, resp)
		case !request.Allowed():
			return Refused(resp)
		case s.Watched(request.Account) == nil:
			return granted(resp)
		}
		return showsTheChange(resp, s.Watched(resp.Request.Account))
	}
}

// showsTheChange leaves a wrong value in any other aspect to the requirement that it breaks.
func showsTheChange(resp *Response, watched []judge.Aspect) Outcome {
	isWrong := func(aspect judge.Aspect) bool { return resp.Mismatches(aspect) != nil }
	switch {
	case resp.Status != http.StatusOK:
		return StatusAmong(resp, http.StatusOK)
	case resp.ShowsRequestedAccount() && !isWrong(judge.JSON) && !slices.ContainsFunc(watched, isWrong):
		return Passed()
	}
	return FailsFor(slices.Concat(resp.Mismatches(judge.JSON), resp.ValueMismatches())...)
}

// isForgotten is for the id of a deleted account. How the server words a missing account is for the rules on errors.
func isForgotten(s *Suite, resp *Response) Outcome {
	var forgotten bool
	if resp.HoldsAccount() { // somebody else may have been given the id
		isOurs := strings.Contains(strings.ToLower(resp.Body), s.World.Prefix)
		forgotten = strconv.FormatInt(resp.ShownID(), 10) == resp.Request.ID && !isOurs
	} else {
		unused := s.ResponseTo(s.World.MissingUsers()[0])
		likeAnUnusedID := s.Counts(unused) && resp.Differences(unused, "") == nil
		forgotten = resp.Is4xx() && resp.Mismatches(judge.Code) == nil || likeAnUnusedID
	}
	if !forgotten {
		return FailsFor(resp.WrongStatus("a 4xx with error 222207916"))
	}
	return Passed()
}
