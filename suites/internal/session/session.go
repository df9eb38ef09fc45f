// Package session sends the reads of one run: each at most once unless a
// repeat is the point, and never in a way that could lock an account.
package session

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/hdp-conformance/hdp-conformance/suites/internal/judge"
	"github.com/hdp-conformance/hdp-conformance/suites/internal/model"
	"github.com/hdp-conformance/hdp-conformance/suites/target"
)

// Session is used by one spec at a time.
type Session struct {
	// Answers has every answer so far.
	Answers []*judge.Answer
	// Stopped is why the preflight failed. Nothing is sent after that.
	Stopped *target.Failure
	// Redirect is the answer that sent the preflight to another address, if one did.
	Redirect *judge.Answer

	client    *target.Client
	world     *model.World
	inspector *judge.Inspector
	known     map[model.Read]*judge.Answer
	logins    map[*model.Account]*login
	strangers []*judge.Answer
	proofs    sync.Mutex    // guards Answers while logins are confirmed side by side
	planned   *atomic.Int64 // set in a session that only counts
}

// New returns a session that must pass Preflight before anything else.
func New(client *target.Client, world *model.World) (*Session, error) {
	inspector, err := judge.NewInspector(client, world)
	s := &Session{client: client, world: world, inspector: inspector, known: map[model.Read]*judge.Answer{}, logins: map[*model.Account]*login{}}
	for _, caller := range world.Callers {
		s.logins[caller] = &login{}
	}
	return s, err
}

// PlanOnly makes the session count requests instead of sending them.
func (s *Session) PlanOnly() { s.planned = new(atomic.Int64) }

// Planned returns the count of a PlanOnly session.
func (s *Session) Planned() int { return int(s.planned.Load()) }

// Send returns the answers to the reads, and sends those that have none yet.
func (s *Session) Send(ctx context.Context, reads []model.Read) []*judge.Answer {
	var open, guarded []model.Read
	for _, read := range reads {
		if _, asked := s.known[read]; asked {
			continue
		}
		s.known[read] = nil
		if read.Forgery != nil && read.Forgery.Guarded {
			guarded = append(guarded, read)
		} else {
			open = append(open, read)
		}
	}
	s.keep(s.each(open, func(conn *target.Conn, read model.Read) *judge.Answer { return s.ask(ctx, conn, read) }))
	s.keep(s.sendGuarded(ctx, guarded))
	answers := make([]*judge.Answer, len(reads))
	for i, read := range reads {
		answers[i] = s.known[read]
	}
	return answers
}

// Known returns the answer that Send has for a read, or nil.
func (s *Session) Known(read model.Read) *judge.Answer { return s.known[read] }

// Repeat sends the reads anew, overlapping as far as the concurrency allows.
func (s *Session) Repeat(ctx context.Context, reads []model.Read) []*judge.Answer {
	answers := s.each(reads, func(conn *target.Conn, read model.Read) *judge.Answer { return s.ask(ctx, conn, read) })
	s.Answers = append(s.Answers, answers...)
	return answers
}

// InPairs sends each pair anew on one connection, and returns the answers to the second reads.
func (s *Session) InPairs(ctx context.Context, pairs []model.Pair) []*judge.Answer {
	firsts, seconds := make([]*judge.Answer, len(pairs)), make([]*judge.Answer, len(pairs))
	s.client.Each(len(pairs), func(conn *target.Conn, i int) {
		if firsts[i] = s.ask(ctx, conn, pairs[i].First); firsts[i].Unanswered != nil {
			seconds[i] = &judge.Answer{Read: pairs[i].Then, Unanswered: firsts[i].Unanswered}
			return
		}
		seconds[i] = s.ask(ctx, conn, pairs[i].Then)
		seconds[i].After = &pairs[i].First
	})
	s.Answers = append(append(s.Answers, firsts...), seconds...)
	return seconds
}

func (s *Session) each(reads []model.Read, send func(*target.Conn, model.Read) *judge.Answer) []*judge.Answer {
	answers := make([]*judge.Answer, len(reads))
	s.client.Each(len(reads), func(conn *target.Conn, i int) { answers[i] = send(conn, reads[i]) })
	return answers
}

func (s *Session) keep(answers []*judge.Answer) {
	for _, answer := range answers {
		s.known[answer.Read] = answer
	}
	s.Answers = append(s.Answers, answers...)
}

// ask sends one read. A refusal that looks like a failed login counts only once the login has worked again.
func (s *Session) ask(ctx context.Context, conn *target.Conn, read model.Read) *judge.Answer {
	retry := target.RetryFreely
	if read.Forgery != nil && read.Forgery.Account != nil {
		retry = target.RetryWarily
	}
	answer, _ := s.exchange(ctx, conn, read, retry)
	if read.Caller != nil && answer.LikeBadLogin {
		answer.Unanswered = s.confirm(ctx, conn, read.Caller, "worked at first and was then rejected")
	}
	if read.Subject == nil && answer.Unanswered == nil && answer.Status == http.StatusOK && answer.HoldsAccount() {
		if id := s.world.Fixture.MissingUserID; id != 0 && answer.ShownID() == id && read.ID == strconv.FormatInt(id, 10) {
			answer.Unanswered = missingUserExists(id)
		}
	}
	return answer
}

// missingUserExists explains a missingUserId that an account has.
func missingUserExists(id int64) *target.Failure {
	return &target.Failure{
		Stage: target.StageLogin, Cause: fmt.Sprintf("the fixture's missingUserId %d is an account on the server", id),
		Fix: "Set missingUserId to an id that no account has, or remove it.",
	}
}

// exchange is the one place that sends a read.
func (s *Session) exchange(ctx context.Context, conn *target.Conn, read model.Read, retry target.Retry) (*judge.Answer, *target.Response) {
	if obstacle := s.obstacleFor(read.Login()); obstacle != nil {
		return &judge.Answer{Read: read, Unanswered: obstacle}, nil
	}
	if s.planned != nil {
		s.planned.Add(1)
		return &judge.Answer{Read: read, Planned: true}, nil
	}
	request := read.Request()
	request.Retry = retry
	response, failure := conn.Do(ctx, request)
	if failure != nil {
		return &judge.Answer{Read: read, Unanswered: failure}, nil
	}
	answer := s.inspector.Inspect(read, response)
	answer.LikeBadLogin = answer.Unanswered == nil && s.likeBadLogin(answer)
	return answer, response
}
