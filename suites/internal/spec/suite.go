// Package spec is all that a spec may use: conditions to choose reads, ways to send them, and matchers.
// Like Ginkgo, it is made to be imported with a dot.
package spec

import (
	"context"
	"slices"
	"strings"

	"github.com/onsi/ginkgo/v2"
	"github.com/onsi/gomega"
	"github.com/onsi/gomega/types"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/change"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/contract"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/tally"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// The types that specs name.
type (
	// Read is one request to the endpoint.
	Read = model.Read
	// Answer is what came of a Read. All in it is redacted.
	Answer = judge.Answer
	// Outcome is what a check makes of one Answer.
	Outcome = tally.Outcome
	// Matcher judges Answers.
	Matcher = types.GomegaMatcher
	// Area declares the specs for one part of the vendor's page.
	Area = func(*Suite)
)

// Suite is what a spec works with. It has its own Gomega, so that a host's
// fail handler stays as it is and a missed SHOULD need not fail the spec.
type Suite struct {
	gomega.Gomega
	Server

	within func(node context.Context, do func(run context.Context))
	setup  *Setup
	row    *tally.Row
}

// NewSuite takes the fail handler, and a function that lets a node of Ginkgo work under the run's context.
func NewSuite(miss types.GomegaFailHandler, within func(node context.Context, do func(run context.Context))) *Suite {
	return &Suite{Gomega: gomega.NewGomega(miss), within: within}
}

// Checks labels a spec with its requirement's id and level.
func (s *Suite) Checks(id string) ginkgo.Labels { return ginkgo.Label(id, string(contract.Level(id))) }

// Notice tells the user something that is no finding.
func (s *Suite) Notice(text string) { s.setup.Log.Notice(text) }

// Reads returns the reads of existing accounts by good logins that meet every condition.
func (s *Suite) Reads(conditions ...Condition) []Read { return s.World.Reads(conditions...) }

// Send returns the answers to the reads. One that another spec has sent is not sent again.
func (s *Suite) Send(node context.Context, reads ...[]Read) Answers {
	all := reads[0]
	if len(reads) > 1 {
		all = slices.Concat(reads...)
	}
	return s.gather(node, func(ctx context.Context) []*Answer { return s.setup.Session.Send(ctx, all) })
}

// Repeat sends reads that have been sent before, overlapping.
func (s *Suite) Repeat(node context.Context, reads []Read) Answers {
	return s.gather(node, func(ctx context.Context) []*Answer { return s.setup.Session.Repeat(ctx, reads) })
}

// SendInPairs returns the answers to the second read of each pair. List them
// first: a finding shows its first case, and only a pair reproduces a fault of state.
func (s *Suite) SendInPairs(node context.Context, pairs []model.Pair) Answers {
	return s.gather(node, func(ctx context.Context) []*Answer { return s.setup.Session.InPairs(ctx, pairs) })
}

// SendWithCookies is SendInPairs that leaves out a pair in which the server sets no cookie.
func (s *Suite) SendWithCookies(node context.Context, pairs []model.Pair) Answers {
	got := s.gather(node, func(ctx context.Context) []*Answer {
		return slices.DeleteFunc(s.setup.Session.InPairs(ctx, pairs), func(a *Answer) bool {
			a.Aside = true
			return a.Came() && !a.SentCookies
		})
	})
	got.usual = true
	return got
}

// FirstContact returns the redirect that ended the preflight if one did, and else the answer to the best read.
func (s *Suite) FirstContact(node context.Context) Answers {
	contact := s.Send(node, []Read{s.World.BestRead()})
	if redirect := s.setup.Session.Redirect; redirect != nil {
		contact.list = []*Answer{redirect}
	}
	return contact
}

// LostLogins returns a read without a response for each login that the server has rejected.
func (s *Suite) LostLogins(node context.Context) Answers {
	return s.gather(node, func(context.Context) []*Answer { return s.setup.Session.LostLogins() })
}

// AnswerTo returns the answer that Send has got for a read, or nil.
func (s *Suite) AnswerTo(read Read) *Answer { return s.setup.Session.Known(read) }

func (s *Suite) gather(node context.Context, send func(context.Context) []*Answer) Answers {
	got := Answers{setup: s.setup, row: s.row}
	got.work = func(do func(context.Context)) {
		s.within(node, func(ctx context.Context) { got.setup.work(func() { do(ctx) }) })
	}
	got.work(func(ctx context.Context) { got.list = send(ctx) })
	return got
}

// SendOdd returns the answers to requests that a firewall may dislike. One that gets none is no case.
func (s *Suite) SendOdd(node context.Context, reads []Read) Answers {
	var leftOut string
	got := s.gather(node, func(ctx context.Context) (answers []*Answer) {
		answers, leftOut = s.setup.Session.SendOdd(ctx, reads)
		return answers
	})
	got.leftOut = leftOut
	return got
}

// FreshLogins are the bad logins of an account that is made just now, if the run may and the server will.
func (s *Suite) FreshLogins(node context.Context, kind change.Fresh) (reads []Read) {
	s.gather(node, func(ctx context.Context) []*Answer {
		if lab := s.setup.Lab; lab != nil && s.setup.Session.Stopped == nil {
			var trouble string
			reads, trouble = lab.BadLogins(ctx, kind)
			if trouble != "" && s.stopped(ctx) == nil {
				s.noteTrouble(trouble)
			}
		}
		return nil
	})
	return reads
}

// stopped is for after an admin operation has failed. It returns the reason if that is the end of the whole run.
func (s *Suite) stopped(ctx context.Context) *target.Failure {
	s.setup.Session.CheckWay(ctx)
	if ctx.Err() != nil {
		return target.Interrupted(ctx)
	}
	return s.setup.Session.Stopped
}

func (s *Suite) noteTrouble(trouble string) {
	if trouble != "" {
		s.row.Trouble = trouble
		s.Notice(s.row.ID + " could not be tested in full: " + trouble + ".")
	}
}

// After makes the changes of a kind, and returns the answers once they are right or the time to settle is over.
func (s *Suite) After(node context.Context, kind change.Kind) Answers {
	var refusals []string
	got := s.gather(node, func(ctx context.Context) (answers []*Answer) {
		lab, session := s.setup.Lab, s.setup.Session
		if lab == nil {
			return []*Answer{{Planned: true}}
		}
		if session.Stopped != nil && !lab.Begun() {
			return []*Answer{{Unanswered: session.Stopped}}
		}
		result := lab.Result(ctx, kind)
		for _, c := range result.Cases {
			answers = append(answers, c.Answer)
		}
		if len(result.Refusals)+len(result.Troubles) > 0 || answers == nil {
			if stopped := s.stopped(ctx); stopped != nil {
				return append(answers, &Answer{Unanswered: stopped})
			}
		}
		refusals = result.Refusals
		s.noteTrouble(strings.Join(result.Troubles, "; "))
		return answers
	})
	got.leftOut = strings.Join(refusals, "; ")
	return got
}

// Settled reports whether an answer after a change is the right one.
func (s *Suite) Settled(a *Answer) bool { return s.setup.Lab.Settled(a) }
